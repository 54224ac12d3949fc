"""MusicXML's directions and bar lines as marks."""

import re

from ritornello.formats.musicxml.staves import staff_index
from ritornello.formats.score.dynamics import marks_of_dynamic
from ritornello.formats.score.endings import ending_passes
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.words import mark_of_text
from ritornello.formats.score.written import Bar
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
DIRECTION_PARTS = (
    "words",
    "dynamics",
    "wedge",
    "rehearsal",
    "segno",
    "coda",
    "symbol",
    "sound",
    "staff",
    "other-direction",
)
_COUNT = re.compile(r"\d{1,9}")


def direction_marks(parts: list[Element], time: int, shown_at: int) -> list[Sign | Words | Dynamic]:
    """The marks among a <direction>'s parts. What is to be played outranks what is printed.

    Words and dynamics stand at `shown_at`, where an <offset> puts them. It does not move a sign.
    """
    signs: list[Sign] = []
    printed: list[Sign] = []
    others: list[Sign | Words | Dynamic] = []
    words, staff = "", 0
    for element in reversed(parts):  # The <staff> comes after what it places.
        tag = element.tag
        if tag == "staff":
            staff = staff_index(element.text)
        elif tag == "words":
            words = f"{element.text or ''} {words}"
        elif tag == "dynamics":
            others += reversed(dynamics_marks(element, shown_at, staff))
        elif tag == "wedge":
            if hairpin := _WEDGES.get(element.get("type", "")):
                others.append(Dynamic(shown_at, 0, staff, hairpin))
        elif tag == "sound":
            signs += _sound_signs(element, time)
        elif tag in ("other-direction", "rehearsal"):
            others += _labels(element, time, shown_at)
        elif (symbol := element.text if tag == "symbol" else tag) in ("segno", "coda"):
            printed.append(Sign(time, _SOUND_SIGNS[symbol]))
    others.reverse()
    worded = mark_of_text(shown_at, words, staff=staff) if words else None
    if isinstance(worded, Sign):
        printed = [worded]  # "To Coda" or "D.S." may be followed by the sign that it means.
    elif worded is not None:
        others.append(worded)
    return [*(signs or printed), *others]


def _labels(element: Element, time: int, shown_at: int) -> list[Words]:
    """A rehearsal mark, or the label of a section as our own export writes it."""
    text = element.text or ""
    if element.tag == "rehearsal":
        mark = mark_of_text(shown_at, text, kind="rehearsal")
        return [mark] if isinstance(mark, Words) else []
    return [Words(time, "section", text.removeprefix("section "))] if text.startswith("section ") else []


def _sound_signs(sound: Element, time: int) -> list[Sign]:
    return [
        Sign(time if kind in OPENING_SIGNS else 0, kind, name=str(value) if name in _NAMED else "")
        for name, value in sound.items()
        if (kind := _SOUND_SIGNS.get(str(name))) and value != "no"
    ]


def dynamics_marks(dynamics: Element, time: int, staff: int) -> list[Sign | Words | Dynamic]:
    """The marks of a <dynamics>. Its signs are read as one, as "sf" and "p" make "sfp"."""
    signs, words = "", ""
    for element in dynamics:
        if element.tag == "other-dynamics":
            words += f" {element.text or ''}"
        else:
            signs += element.tag
    others = marks_of_dynamic(time, words, staff) if words else []
    return [Dynamic(time, 0, staff, signs), *others] if signs else others


def read_bar_line(bar_line: Element, bar: Bar, last: Bar, time: int) -> None:
    """Add a bar line's signs to its bar, or for one on the left those that close to the bar before."""
    repeat, style = bar_line.find("repeat"), _BAR_STYLES.get(bar_line.findtext("bar-style"))
    opens_repeat = repeat is not None and repeat.get("direction") == "forward"
    ending = bar_line.find("ending[@type='start']")
    # Some programs leave out the location of a sign that comes before the notes.
    is_opening = time == 0 and (opens_repeat or ending is not None)
    location = bar_line.get("location", "left" if is_opening else "right")
    closed = last if location == "left" else bar
    opens_at = 0 if location == "left" else time if location == "middle" else max(bar.length, time)
    closes_at = time if location == "middle" else 0
    closed.ends_section |= repeat is not None or style is not None
    if opens_repeat:
        bar.marks.append(Sign(opens_at, "repeat start"))
    elif repeat is not None:
        times = _COUNT.fullmatch(repeat.get("times", "").strip())
        closed.marks.append(Sign(closes_at, "repeat end", times=int(times[0]) if times else 0))
    elif style is not None:
        closed.marks.append(Sign(closes_at, style))
    if ending is not None:
        bar.opens_ending = True
        bar.marks.append(Sign(closes_at, "ending", passes=_passes(ending, last)))
    for name in ("segno", "coda"):
        if bar_line.get(name) is not None or bar_line.find(name) is not None:
            bar.marks.append(Sign(opens_at, _SOUND_SIGNS[name], name=bar_line.get(name, "")))
    if bar_line.find("fermata") is not None:
        closed.marks.append(Fermata(closes_at or closed.length, 0, NO_VOICE))


def _passes(ending: Element, last: Bar) -> tuple[int, ...]:
    """An ending with no number is the second if it follows a repeat sign, and else the first."""
    follows_repeat = any(isinstance(mark, Sign) and mark.kind == "repeat end" for mark in last.marks)
    return ending_passes(ending.get("number")) or ending_passes(ending.text) or (2 if follows_repeat else 1,)
