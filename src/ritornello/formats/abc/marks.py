"""What ABC's bar lines, decorations and annotations mean."""

import re
from functools import lru_cache
from typing import NamedTuple

from ritornello.formats.abc.fields import plain_text
from ritornello.formats.score.words import mark_of_text
from ritornello.music.markings import NO_VOICE, Dynamic, Fermata, Sign, Words

Mark = Sign | Words | Dynamic | Fermata

_MOST_PASSES = 100
_DECORATIONS: dict[str, Mark] = {
    "coda": Sign(0, "coda"),
    "dacoda": Sign(0, "to coda"),
    "dalsegno": Sign(0, "dal segno"),
    "fermata": Fermata(0, 0, NO_VOICE),
    "invertedfermata": Fermata(0, 0, NO_VOICE),
    "<(": Dynamic(0, 0, 0, "cresc"),
    ">(": Dynamic(0, 0, 0, "dim"),
}
SYMBOLS = {"H": "!fermata!", "O": "!coda!", "S": "!segno!"}
"""The letters that stand for markings, until a U: field says otherwise."""

_CHORD_SYMBOL = re.compile(r"[\W\d]*(?:[A-Ga-g](?:maj|min|dim|aug|sus|add|[Mmo\W\d])*+)++|N\.?C\.?")
_BAR_LINE = re.compile(r"(:*)([^:\d]*)(:*)(.*)")


class BarLine(NamedTuple):
    """The signs that a bar line gives to the bars before and after it."""

    ends_section: bool
    closing: tuple[Sign, ...] = ()
    opening: tuple[Sign, ...] = ()


@lru_cache(maxsize=256)
def read_bar_line(text: str) -> BarLine:
    """A bar line, with the numbers of any ending that follows it."""
    ((before, lines, after, numbers),) = _BAR_LINE.findall(text)[:1]
    if not lines:  # "::" is short for ":|:".
        before = after = before[: len(before) // 2]
    closing: tuple[Sign, ...] = ()
    if before:
        closing = (Sign(0, "repeat end", times=len(before) + 1 if len(before) > 1 else 0),)
    elif lines not in ("|", "[|]") and not after:
        closing = (Sign(0, "final bar" if lines.endswith("]") else "double bar"),)
    opening = [Sign(0, "repeat start")] if after else []
    if numbers:
        opening.append(read_ending(numbers))
    return BarLine(before + lines + after != "|", closing, tuple(opening))


def read_ending(text: str) -> Sign:
    """An ending such as "[2" or "[1,3,5-7"."""
    passes: set[int] = set()
    for first, last in re.findall(r"(\d{1,4})(?:-(\d{1,4}))?", text):
        passes.update(range(int(first), min(int(last or first), _MOST_PASSES) + 1))
    return Sign(0, "ending", passes=tuple(sorted(passes)) or (1,))


@lru_cache(maxsize=4096)
def read_decoration(text: str) -> Mark | None:
    """The mark for a !decoration!, a +decoration+ or a quoted text. Ornaments and chord symbols have none."""
    name = text[1:-1]
    if text[0] == '"':
        return _read_annotation(name)
    if name.lower() in _DECORATIONS:
        return _DECORATIONS[name.lower()]
    if name.endswith(")"):  # The end of a hairpin or a trill.
        return None
    mark = mark_of_text(0, re.sub("al(fine|coda)", r" al \1", name))
    return None if isinstance(mark, Words) and mark.kind == "text" else mark


def _read_annotation(text: str) -> Mark | None:
    """Words should begin with a sign that places them, but are often written as chord symbols are."""
    words = re.sub(r"^(?:[\^_<>]|@[-\d.]+,[-\d.]+)", "", text)
    if not re.search(r"[^\W\d_]|[𝄋𝄌]", words):  # Fingerings and brackets.
        return None
    mark = mark_of_text(0, plain_text(words.replace("\\n", " ")))
    if words == text and not isinstance(mark, Sign) and _CHORD_SYMBOL.fullmatch(text):
        return None
    return mark
