"""What the interpretations of one **kern spine say, and the notes found in it."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import get_args

from ritornello.formats.score.written import MODES, Bar, Grace, Metre, Note, NoteMarks, sum_metres
from ritornello.music.key import Key, Mode
from ritornello.music.markings import NO_VOICE, Dynamic, Fermata, Sign, Words
from ritornello.music.piece import Part

MAX_BRANCHES = 64

_INSTRUMENTS = {
    "soprn": ("Soprano", 52),
    "cant": ("Cantus", 52),
    "mezzo": ("Mezzo-soprano", 52),
    "calto": ("Contralto", 52),
    "alto": ("Alto", 52),
    "ctenor": ("Countertenor", 52),
    "tenor": ("Tenor", 52),
    "barit": ("Baritone", 52),
    "bass": ("Bass", 52),
    "vox": ("Voice", 52),
    "piano": ("Piano", 0),
    "forte": ("Fortepiano", 0),
    "cemba": ("Harpsichord", 6),
    "clavi": ("Clavichord", 7),
    "organ": ("Organ", 19),
    "guitr": ("Guitar", 24),
    "liuto": ("Lute", 24),
    "violn": ("Violin", 40),
    "viola": ("Viola", 41),
    "cello": ("Cello", 42),
    "cbass": ("Double bass", 43),
    "arpa": ("Harp", 46),
    "timpa": ("Timpani", 47),
    "tromp": ("Trumpet", 56),
    "tromt": ("Tenor trombone", 57),
    "tromb": ("Bass trombone", 57),
    "tuba": ("Tuba", 58),
    "cor": ("Horn", 60),
    "oboe": ("Oboe", 68),
    "cangl": ("English horn", 69),
    "fagot": ("Bassoon", 70),
    "clar": ("Clarinet", 71),
    "clars": ("Clarinet", 71),
    "picco": ("Piccolo", 72),
    "flt": ("Flute", 73),
}
_METRE = re.compile(r"\*M(\d{1,4}(?:\+\d{1,4}){0,30})/(\d{1,4})(?:%(\d{1,3}))?")
_TEMPO = re.compile(r"\*MM(\d{1,4}(?:\.\d{1,9})?)")
_KEY = re.compile(r"\*([A-Ga-g])(#{0,2}|-{0,2}):([a-z]*)")
_MOST_OPEN_SLURS = 16
_STAFF = re.compile(r"\*staff(\d{1,4})")
_KEYBOARDS = ("piano", "forte", "cemba", "clavi", "organ", "arpa")
_MINOR_MODES = ("minor", "dorian", "phrygian", "locrian")


@dataclass
class Staff:
    """A spine with all its branches. Marks are kept by the index of the next line of notes."""

    group: str = ""
    name: str = ""
    code: str = ""
    family: str = ""
    number: int = 0
    """That of its *staff, from 1."""
    percussion: bool = False
    notes: list[Note] = field(default_factory=list)
    metres: dict[int, Metre | None] = field(default_factory=dict)
    tempos: dict[int, float] = field(default_factory=dict)
    signatures: dict[int, int] = field(default_factory=dict)
    keys: dict[int, Key] = field(default_factory=dict)
    graces: list[Grace] = field(default_factory=list)
    """With the index of the next line of notes for an offset."""
    bar_marks: list[tuple[int, Sign | Words | Dynamic | Fermata]] = field(default_factory=list)
    note_marks: NoteMarks = field(default_factory=NoteMarks)
    signs_due: str = ""
    """Slurs and phrases that were opened on a rest."""
    _open_slurs: list[tuple[str, int, Note]] = field(default_factory=list)

    def add_signs(self, signs: str, note: Note) -> None:
        """Take the slurs, phrase marks and fermata of a note. A slur may end in another branch."""
        signs, self.signs_due = self.signs_due + signs, ""
        for closing, opening in (")", "("), ("}", "{"):
            for _ in range(signs.count(closing)):
                begun = [each for each in self._open_slurs if each[0] == opening]
                if own := [each for each in begun if each[1] == note.voice] or begun:
                    self._open_slurs = [each for each in self._open_slurs if each is not own[-1]]
                    self.note_marks.slurs.append((own[-1][2], note, opening == "{"))
                else:  # One that begins and ends here must not stay open.
                    signs = signs.replace(opening, "", 1)
        self._open_slurs += [(sign, note.voice, note) for sign in signs if sign in "({"]
        del self._open_slurs[:-_MOST_OPEN_SLURS]
        if ";" in signs:
            self.note_marks.fermatas.append(note)

    def add_signs_of_rest(self, signs: str, row: int) -> None:
        """A phrase that ends or begins on a rest is moved to the nearest note inside it."""
        due, self.signs_due = self.signs_due, ""
        if self.notes:
            self.add_signs("".join(sign for sign in signs if sign in ")}"), self.notes[-1])
        self.signs_due = (due + "".join(sign for sign in signs if sign in "({"))[-_MOST_OPEN_SLURS:]
        if ";" in signs:
            self.bar_marks.append((row, Fermata(0, 0, NO_VOICE)))

    @property
    def keyboard(self) -> str:
        """A name for its instrument if that is written on several staves, or else nothing."""
        return self.code if self.code in _KEYBOARDS else self.family if self.family == "klav" else ""

    @property
    def part(self) -> Part:
        name, program = _INSTRUMENTS.get(self.code, (self.code, None))
        return Part(self.name or name, program=program)

    def interpret(self, token: str, row: int) -> None:
        """*ITr is passed over: kern is at sounding pitch, and it only says how to print the part."""
        if match := _METRE.match(token):
            self.metres[row] = _metre(*match.groups())
        elif token in ("*MX", "*M?"):
            self.metres[row] = None
        elif match := _TEMPO.match(token):
            self.tempos[row] = float(match[1])
        elif token.startswith("*k[") and len(token) < 40:
            self.signatures[row] = token.count("#") - token.count("-")
        elif match := _KEY.fullmatch(token):
            self.keys[row] = _key(*match.groups())
        elif token.startswith(('*I"', "*I:")):
            self.name = self.name or " ".join(token[3:].replace("\\n", " ").strip("[]").split())
        elif token.startswith("*I") and token[2:3].islower():
            self.code = self.code or token[2:]
        elif token.startswith("*IC"):
            self.family = token[3:]
        elif match := _STAFF.match(token):
            self.number = self.number or int(match[1])
        elif token.startswith("*clef"):
            self.percussion = token.startswith("*clefX")
        elif token.startswith("*part"):
            self.group = self.group or token

    def mark_bars(self, bars: list[Bar], starts: list[int], times: list[int]) -> None:
        """Give the bars their metres, keys and tempos. `times` says when each line of notes begins."""

        def locate(row: int) -> tuple[Bar, int]:
            index = bisect_right(starts, times[row]) - 1
            return bars[index], times[row] - starts[index]

        changes = [times[row] for row in self.metres]
        metres = [None, *self.metres.values()]
        for bar, start in zip(bars, starts, strict=True):
            bar.metre = metres[bisect_right(changes, start)]
        for row, tempo in self.tempos.items():
            bar, offset = locate(row)
            bar.tempos.append((offset, tempo))
        fifths = None
        for row in sorted(self.signatures.keys() | self.keys.keys()):
            key, fifths = self.keys.get(row), self.signatures.get(row, fifths)
            bar, offset = locate(row)
            if row in self.signatures:
                bar.keys.append(
                    (offset, self.signatures[row], _mode_under(self.signatures[row], key) if key else None)
                )
            elif key and fifths in (None, key.fifths):
                bar.keys.append((offset, key.fifths, key.mode))


def _metre(beats: str, unit: str, wholes: str | None) -> Metre | None:
    count = sum(map(int, beats.split("+"))) * int(wholes or 1)
    return sum_metres([(count, int(unit)) if int(unit) else (count << len(unit), 1)])


def _key(letter: str, accidentals: str, mode_name: str) -> Key:
    mode = MODES.get(mode_name[:3], "major" if letter.isupper() else "minor")
    tonic = "FCGDAEB".index(letter.upper()) - 1 + 7 * (accidentals.count("#") - accidentals.count("-"))
    return Key(tonic - Key(0, mode).tonic_fifths, mode)


def _mode_under(fifths: int, key: Key) -> Mode | None:
    """The mode that keeps a key's tonic and third under a signature, as D minor with no flat is dorian."""
    for mode in get_args(Mode):
        if Key(fifths, mode).tonic_fifths == key.tonic_fifths:
            return mode if (mode in _MINOR_MODES) == (key.mode in _MINOR_MODES) else None
    return None
