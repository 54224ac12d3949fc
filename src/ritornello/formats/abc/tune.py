"""One ABC tune: its fields, and which voice each line belongs to."""

import re
from dataclasses import replace

from ritornello.errors import ReadError
from ritornello.formats.abc import fields, prose, repeats
from ritornello.formats.abc.fields import Settings
from ritornello.formats.abc.marks import SYMBOLS, Mark
from ritornello.formats.abc.music import read_music
from ritornello.formats.abc.voice import Voice
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.to_piece import assemble
from ritornello.formats.score.words import mark_of_text
from ritornello.formats.score.written import MODES, Score
from ritornello.music.markings import Sign, Words
from ritornello.music.piece import Piece

_MAX_FIELD = 1_000
_FREE_TIME = ("", "none", "free")
_LONGEST_DIRECTION = 30
_SYMBOL = re.compile(r'([H-Wh-w~]) *= *([!+"].+[!+"])')
_MISTYPED_MINOR = re.compile(rf"[A-G][#b]?n\b(?!\s*(?i:m\b|{'|'.join(MODES)}))")
_PART_LETTER = re.compile(r"[A-Z]\b(?!['.]\w)")


class TuneReader:
    """Takes a tune's lines in order.

    `rests` counts the whole file's multi-bar rests, which cost far more than their few characters.
    `strict` says that the file declares ABC 2.1 or later.
    """

    def __init__(self, rests: Tally, *, strict: bool) -> None:
        self.line_number = 0
        self.symbols = dict(SYMBOLS)
        self._defined = ""
        """The letters that U: fields define."""
        self._tally, self._rests = Tally(), rests
        self._strict = strict
        self._score = Score()
        self._in_header = True
        self._defaults = Settings()
        self._tempo = ""
        self._order: list[str] = []
        self._staves: dict[str, int] = {}
        self._opening_marks: list[Mark] = []
        self._declared: dict[str, list[tuple[str, str]]] = {}
        self._voices: dict[str, Voice] = {}
        self._current: Voice | None = None

    @property
    def voice(self) -> Voice:
        """The voice being written. Music before any V: field belongs to the first."""
        if self._current is None:
            self._current = self._open_voice(next(iter(self._declared), "1"))
        return self._current

    def warn(self, problem: str) -> None:
        self._score.warn(f"line {self.line_number}", problem)

    def read_music(self, line: str, *, is_after_last_bar: bool) -> None:
        has_ended = is_after_last_bar and self._current is not None and self._current.is_after_section
        if prose.is_prose(line, self._defined) or (has_ended and prose.may_be_prose(line, self._defined)):
            self._read_words(line)
            return
        if has_ended and re.search("[A-Ga-g]", prose.without_decorations(line)):
            self.warn("the text after the last double bar is read as notes; if it is words, put % before it")
        if self._in_header:
            self.warn("the music begins before any K: field, so it is read with no key signature")
            self._end_header()
        music, remark = prose.split_remark(line, self._defined)
        read_music(music, self)
        if remark:
            self._read_words(remark)

    def _read_words(self, text: str) -> None:
        """Of words that stand unquoted, only a direction such as "Da capo" is kept."""
        mark = mark_of_text(0, text) if len(text) <= _LONGEST_DIRECTION else None
        if isinstance(mark, Sign) and self._current is not None:
            self._add_mark(mark)
            self._current.end_line()
        else:
            self.warn("words among the music are passed over")

    def _add_mark(self, mark: Mark | None) -> None:
        if mark is not None:
            (self._opening_marks if self._current is None else self._current.marks.waiting).append(mark)

    def read_field(self, name: str, value: str) -> None:
        if name != "w":
            value = value[:_MAX_FIELD]
        if name == "T":
            if self._current is not None and self._current.lyrics.notes:
                self._add_mark(mark_of_text(0, fields.plain_text(value), kind="heading"))
            self._score.title = self._score.title or fields.plain_text(value)
        elif name == "C" and self._in_header:
            self._score.composer = self._score.composer or fields.plain_text(value)
        elif name == "V" and value:
            self._read_voice(*[*value.split(maxsplit=1), ""][:2])
        elif name == "w" and not self._in_header:
            self.voice.lyrics.read(value, self.voice.marks.on_notes, strict=self._strict)
        elif name == "Q":
            self._read_tempo(value)
        elif name == "P":
            self._read_part(fields.plain_text(value))
        elif name == "U" and (match := _SYMBOL.match(value)):
            self._defined += "" if match[1] in self._defined else match[1]
            self.symbols[match[1]] = match[2]
        elif name == "I" and value.startswith(("score", "staves")):
            self._staves |= fields.read_staves(value)
        elif name in "KLMI":
            self._read_setting(name, value)

    def _read_part(self, text: str) -> None:
        """In the header the order of the parts, and in the music the label of one."""
        if self._in_header:
            self._order = repeats.read_order(text)
            if len(self._order) == repeats.LONGEST_ORDER:
                self.warn("the P: field lists too many parts to unfold")
        elif letter := _PART_LETTER.match(text):
            self._add_mark(Words(0, "section", letter[0]))
        else:
            self._add_mark(mark_of_text(0, text, kind="rehearsal"))

    def _read_setting(self, name: str, value: str) -> None:
        words = value.split()
        if name == "I" and len(words) == 2 and words[0] in ("setbarnb", "measurefirst"):
            if words[1].isdecimal() and len(words[1]) < 9 and not self._in_header:
                self.voice.bar.number = int(words[1])
        elif self._current is not None:
            self._current.change(self._apply(self._current.settings, name, value))
        elif name == "I" and self._in_header and self._declared and value.startswith("MIDI"):
            self._declared[next(reversed(self._declared))].append((name, value))
        else:
            self._defaults = self._apply(self._defaults, name, value)
            if name == "K" and self._in_header:
                self._end_header()

    def _apply(self, settings: Settings, name: str, value: str) -> Settings:
        if name == "M":
            metre = fields.read_metre(value)
            if metre is None and value.lower() not in _FREE_TIME:
                self.warn("an M: field that is no metre is read as free time")
            return replace(settings, metre=metre)
        if name == "L":
            return replace(settings, unit=fields.read_unit(value))
        if name == "K" and _MISTYPED_MINOR.match(value):
            self.warn("a key such as K:Bn is read as a slip for K:Bm; for a major key, leave out the n")
            value = value.replace("n", "m", 1)
        change = {"K": fields.with_key, "V": fields.with_properties, "I": fields.with_instruction}[name]
        return change(settings, value)

    def _end_header(self) -> None:
        self._in_header = False
        self._defaults = replace(
            self._defaults, unit=self._defaults.unit or fields.default_unit(self._defaults.metre)
        )

    def _read_tempo(self, value: str) -> None:
        self._add_mark(mark_of_text(0, fields.read_tempo_words(value), kind="tempo"))
        if self._current is None:
            self._tempo = value
        elif tempo := fields.read_tempo(value, self._current.settings.unit):
            self._current.set_tempo(tempo)

    def _read_voice(self, name: str, properties: str) -> None:
        if name not in self._declared and len(self._declared) >= MAX_PARTS:
            raise ReadError(f"more than {MAX_PARTS:,} voices")
        declared = self._declared.setdefault(name, [])
        if self._in_header:
            declared.append(("V", properties))
            return
        self._current = self._voices.get(name) or self._open_voice(name)
        if properties:
            self._current.change(fields.with_properties(self._current.settings, properties))

    def _open_voice(self, name: str) -> Voice:
        settings = replace(self._defaults, name="" if name.isdecimal() else name)
        for field in [*self._declared.get("*", ()), *self._declared.setdefault(name, [])]:
            settings = self._apply(settings, *field)
        voice = self._voices[name] = Voice(settings, self._tally, self._rests)
        if tempo := fields.read_tempo(self._tempo, self._defaults.unit):
            voice.set_tempo(tempo)
        return voice

    def finish(self) -> Piece:
        if self._in_header:
            raise ReadError("the tune ends before its K: field and its music")
        parts = [
            self._voices[name].finish(self._staves.get(name, 0))
            for name in self._declared
            if name in self._voices
        ]
        self._score.parts = [part for part in parts if part.bars]
        if not self._score.parts:
            raise ReadError("the tune has no notes")
        self._score.parts[0].bars[0].marks[:0] = self._opening_marks
        return self._with_playing_order(assemble(self._score))

    def _with_playing_order(self, piece: Piece) -> Piece:
        markings = repeats.with_implied_starts(piece.markings)
        ordered = repeats.with_order(markings, self._order) if self._order else markings
        if ordered is None:
            warning = "the header's P: field names a part that has no label, so its order is not followed"
            return replace(piece, markings=markings, warnings=(*piece.warnings, warning))
        return piece if ordered is piece.markings else replace(piece, markings=ordered)
