"""Tell words from music, so that their letters are not taken for notes."""

import re

from ritornello.formats.abc.music import NOT_NOTES

_UNUSUAL = re.compile(r"[h-tw]")
"""Letters that are no notes, rests or standard symbols."""
_LETTER = re.compile(r"[A-Za-z]")
_YEAR_OR_BY = re.compile(r"(?<![\d/])\d{4}|\b[Bb]y [A-Z]")
_WORDS_BEFORE_BARS = 2


def is_prose(line: str, symbols: str = "") -> bool:
    """Whether a line is words, though it may quote some bars. `symbols` are letters that the tune defines."""
    opening, bar_line, _ = line.partition("|")
    if line.endswith("\\") or not _UNUSUAL.search(opening):
        return False
    bare = without_decorations(line, symbols).partition("|")[0]
    unusual = len(_UNUSUAL.findall(bare))
    if unusual < 2 or 4 * unusual < len(_LETTER.findall(bare)):
        return False
    words = [word for word in bare.split() if word.isalpha() and word[1:].islower() and _UNUSUAL.search(word)]
    return not bar_line or len(words) > _WORDS_BEFORE_BARS


def may_be_prose(line: str, symbols: str) -> bool:
    """Whether a line with no bars holds anything that music should not. After a tune, that is enough."""
    bare = without_decorations(line, symbols)
    return "|" not in line and bool(_UNUSUAL.search(bare) or _YEAR_OR_BY.search(bare))


def split_remark(line: str, symbols: str) -> tuple[str, str]:
    """A line's music, and any words after its last bar line."""
    remark = line.rpartition("|")[2].lstrip(":]")
    is_remark = "|" in line and remark.count('"') % 2 == 0 and "]" not in remark and is_prose(remark, symbols)
    return (line.removesuffix(remark), remark) if is_remark else (line, "")


def without_decorations(line: str, symbols: str = "") -> str:
    bare = NOT_NOTES.sub("", line)
    return bare.translate(dict.fromkeys(map(ord, symbols))) if symbols else bare
