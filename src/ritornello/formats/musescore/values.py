"""The numbers, lengths and styled texts inside MuseScore's elements."""

import re
from functools import lru_cache

from ritornello.errors import ReadError
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import WHOLE

_INTEGER = re.compile(r"\s*[-+]?\d{1,12}\s*")
_FRACTION = re.compile(r"\s*(-?\d{1,9})(?:/(\d{1,9}))?\s*")
_VALUES = "long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th 1024th"
_VALUE_LENGTHS = {name: 4 * WHOLE >> index for index, name in enumerate(_VALUES.split())}
_MOST_DOTS = 4
_SYMBOLS = {
    "dynamicPiano": "p",
    "dynamicMezzo": "m",
    "dynamicForte": "f",
    "dynamicRinforzando": "r",
    "dynamicSforzando": "s",
    "dynamicZ": "z",
    "dynamicNiente": "n",
    "accidentalFlat": "♭",
    "accidentalSharp": "♯",
    "accidentalNatural": "♮",
    "segno": "𝄋",
    "coda": "𝄌",
    "space": " ",
    "lyricsElision": " ",
    "lyricsElisionNarrow": " ",
    "lyricsElisionWide": " ",
}
"""Text for the SMuFL glyphs that have a meaning here."""


@lru_cache(maxsize=1024)
def to_integer(text: str | None) -> int | None:
    """The whole number that a text is, if it is one."""
    return int(text) if text and _INTEGER.fullmatch(text) else None


def integer(parent: Element, path: str) -> int:
    """The value of an optional child, or 0."""
    return to_integer(parent.findtext(path)) or 0


def fraction_length(text: str | None, element: Element) -> int:
    """The time that a fraction of a whole note stands for, such as "3/8" or "-1/4"."""
    match = _FRACTION.fullmatch(text or "")
    if match is None or int(match[2] or 1) == 0:
        raise ReadError(
            f"line {element.sourceline}: expected a length such as 3/4, not {(text or '')[:20]!r}"
        )
    return WHOLE * int(match[1]) // int(match[2] or 1)


def written_length(element: Element, children: dict[str, Element]) -> int | None:
    """The length of a chord or rest outside any tuplet, or None for a whole-bar rest."""
    name = (children["durationType"].text or "").strip() if "durationType" in children else ""
    if name == "measure":
        return None
    if "duration" in children:  # Each chord of a two-note tremolo is drawn at twice its length.
        stated = children["duration"]
        length = fraction_length(stated.text or f"{stated.get('z')}/{stated.get('n')}", stated)
    else:
        length = _VALUE_LENGTHS.get(name, 0)
        dots = (to_integer(children["dots"].text) or 0) if "dots" in children else 0
        length = 2 * length - (length >> min(max(dots, 0), _MOST_DOTS))
    if length <= 0:
        raise ReadError(f"line {element.sourceline}: a <{element.tag}> has no valid duration")
    return length


def plain_text(element: Element | None) -> str:
    """A styled text on one line, without its fonts."""
    return "" if element is None else " ".join(_unstyled(element).split())


def _unstyled(element: Element) -> str:
    if element.tag == "sym":
        return _SYMBOLS.get(element.text or "", "")
    inner = "".join(_unstyled(child) + (child.tail or "") for child in element)
    return (" " if element.tag == "br" else element.text or "") + inner
