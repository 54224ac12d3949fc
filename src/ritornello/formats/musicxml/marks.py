"""MusicXML's directions, bar lines, slurs, fermatas and lyrics as marks."""

import re
from functools import lru_cache

from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.words import mark_of_text
from ritornello.formats.score.written import Bar, Note, NoteMarks
from ritornello.music.markings import NO_VOICE, OPENING_SIGNS, Dynamic, Fermata, Sign, SignKind, Words

_BAR_STYLES: dict[str | None, SignKind] = {
    "light-light": "double bar",
    "heavy-light": "double bar",
    "heavy-heavy": "double bar",
    "light-heavy": "final bar",
}
_SOUND_SIGNS: dict[str, SignKind] = {
    "segno": "segno",
    "coda": "coda",
    "tocoda": "to coda",
    "dalsegno": "dal segno",
    "dacapo": "da capo",
    "fine": "fine",
    "forward-repeat": "repeat start",
}
_NAMED = ("segno", "coda", "tocoda", "dalsegno")
_WEDGES = {"crescendo": "cresc", "diminuendo": "dim"}
_COUNT = re.compile(r"\d{1,9}")


@lru_cache(maxsize=64)
def staff_index(text: str | None) -> int:
    """A staff's number, counted from 0."""
    return min(max(int(match[0]) - 1, 0), 99) if text and (match := _COUNT.search(text)) else 0


def direction_marks(direction: Element, time: int) -> list[Sign | Words | Dynamic]:
    """The marks of a <direction> or a <sound>. What is to be played outranks what is printed."""
    signs: list[Sign] = []
    others: list[Words | Dynamic] = []
    words, printed, staff = [], list[Sign](), 0
    for element in direction.iter(
        "words", "dynamics", "wedge", "rehearsal", "segno", "coda", "sound", "staff"
    ):
        tag = element.tag
        if tag == "words":
            words.append(element.text or "")
        elif tag == "staff":
            staff = staff_index(element.text)
        elif tag == "sound":
            signs += _sound_signs(element, time)
        elif tag in ("segno", "coda"):
            printed.append(Sign(time, _SOUND_SIGNS[tag]))
        elif tag == "rehearsal":
            others += [Words(time, "rehearsal", text)] if (text := (element.text or "").strip()) else []
        elif text := _dynamic_text(element):
            others.append(Dynamic(time, 0, 0, text))
    worded = mark_of_text(time, " ".join(words)) if words else None
    if isinstance(worded, Sign):
        printed = [worded]  # "To Coda" or "D.S." may be followed by the sign that it means.
    elif worded is not None:
        others.append(worded)
    if staff:
        others = [mark._replace(staff=staff) if isinstance(mark, Dynamic) else mark for mark in others]
    return [*(signs or printed), *others]


def _sound_signs(sound: Element, time: int) -> list[Sign]:
    return [
        Sign(time if kind in OPENING_SIGNS else 0, kind, name=str(value) if name in _NAMED else "")
        for name, value in sound.items()
        if (kind := _SOUND_SIGNS.get(str(name))) and value != "no"
    ]


def _dynamic_text(element: Element) -> str:
    if element.tag == "wedge":
        return _WEDGES.get(element.get("type", ""), "")
    return "".join(
        (sign.text or "").strip() if sign.tag == "other-dynamics" else sign.tag for sign in element
    )


def read_bar_line(bar_line: Element, bar: Bar, last: Bar, time: int) -> None:
    """Add a bar line's signs to its bar, or for one on the left those that close to the bar before."""
    location = bar_line.get("location", "right")
    closed = last if location == "left" else bar
    opens_at = 0 if location == "left" else time if location == "middle" else max(bar.length, time)
    closes_at = time if location == "middle" else 0
    repeat, style = bar_line.find("repeat"), _BAR_STYLES.get(bar_line.findtext("bar-style"))
    closed.ends_section |= repeat is not None or style is not None
    if repeat is None:
        closed.marks += [Sign(closes_at, style)] if style else []
    elif repeat.get("direction") == "forward":
        # Some programs leave out the location of a sign that comes before the notes.
        bar.marks.append(Sign(opens_at if time else 0, "repeat start"))
    else:
        times = _COUNT.fullmatch(repeat.get("times", "").strip())
        closed.marks.append(Sign(closes_at, "repeat end", times=int(times[0]) if times else 0))
    for ending in bar_line.iterfind("ending[@type='start']"):
        bar.opens_ending = True
        passes = _COUNT.findall(ending.get("number", "")) or _COUNT.findall(ending.text or "") or ["1"]
        bar.marks.append(Sign(0, "ending", passes=tuple(map(int, passes))))
    for element in bar_line.iter("segno", "coda"):
        bar.marks.append(Sign(opens_at, _SOUND_SIGNS[element.tag], name=bar_line.get(element.tag, "")))
    if bar_line.find("fermata") is not None:
        closed.marks.append(Fermata(closes_at or closed.length, 0, NO_VOICE))


class NoteMarksReader:
    """Gathers the slurs, fermatas and lyrics of one part's notes."""

    def __init__(self) -> None:
        self.marks = NoteMarks()
        self._slurs: dict[str | None, tuple[Note, Bar]] = {}
        self._early_ends: dict[str | None, tuple[Note, Bar]] = {}
        """The end of a slur across staves can come before its start in the file."""

    def read_notations(self, element: Element, note: Note, bar: Bar) -> None:
        """Take the ties, slurs, fermata and dynamics of a <note>."""
        for mark in element.iter("tie", "tied", "slur", "fermata", "dynamics"):
            tag = mark.tag
            if tag == "slur":
                self._read_slur(mark.get("number", "1"), mark.get("type"), note, bar)
            elif tag == "fermata":
                self.marks.fermatas.append(note)
            elif tag == "dynamics":
                bar.marks.append(Dynamic(note.offset, 0, note.staff, _dynamic_text(mark)))
            else:
                note.starts_tie |= mark.get("type") == "start"
                note.ends_tie |= mark.get("type") == "stop"

    def _read_slur(self, number: str, kind: str | None, note: Note, bar: Bar) -> None:
        if kind == "start":
            last, its_bar = self._early_ends.pop(number, (note, None))
            if its_bar is bar and last.offset > note.offset:
                self.marks.slurs.append((note, last, False))
                return
            if number in self._slurs:  # The stop of the last slur may follow on this same note.
                self._slurs[f"{number} before"] = self._slurs[number]
            self._slurs[number] = note, bar
        elif kind == "stop":
            is_just_begun = number in self._slurs and self._slurs[number][0] is note
            if begun := self._slurs.pop(f"{number} before" if is_just_begun else number, None):
                self.marks.slurs.append((begun[0], note, False))
            else:
                self._early_ends[number] = note, bar

    def read_lyrics(self, element: Element, note: Note) -> None:
        """Take a <note>'s syllable of each verse."""
        for place, lyric in enumerate(element.iterfind("lyric"), 1):
            text, continues = "", False
            for child in lyric:
                if child.tag == "text":
                    text += child.text or ""
                elif child.tag == "syllabic":
                    continues = child.text in ("begin", "middle")
                elif child.tag == "elision":
                    text += " "
            if text := text.strip():
                numbers = _COUNT.findall(lyric.get("number", ""))
                note.has_lyric = True
                self.marks.lyrics.append((note, int(numbers[-1]) if numbers else place, text, continues))
