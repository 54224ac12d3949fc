"""Humdrum's bar lines, section labels, texts and syllables as marks."""

import html
import re

from ritornello.formats.score.words import mark_of_text
from ritornello.music.markings import NO_VOICE, Dynamic, Fermata, Sign, Words

_LAYOUT_TEXT = re.compile(r"!!?LO:(TX|RH):(?:.*?:)?t=([^:]*)")
_ENDING_LABEL = re.compile(r"(.*\D)(\d)|()([1-9])(?:st|nd|rd|th)? ?ending", re.IGNORECASE)
_TAG = re.compile(r"(?<=K)<sup>\d</sup>|</?\w+>")
"""HTML, and the edition of Köchel's catalogue."""
_LONGEST_COMMENT = 30
_HAIRPINS = {"<": "cresc", ">": "dim"}


def plain_text(text: str) -> str:
    """A record's text without its HTML."""
    return " ".join(html.unescape(_TAG.sub("", text.replace("\\n", " "))).split())


def closing_marks(bar_line: str, length: int) -> list[Sign | Fermata]:
    """What a bar line says of the bar before it, which has this length."""
    marks: list[Sign | Fermata] = []
    if ":|" in bar_line or ":!" in bar_line:
        marks.append(Sign(0, "repeat end"))
    elif "==" in bar_line or "|!" in bar_line:
        marks.append(Sign(0, "final bar"))
    elif "||" in bar_line or "!!" in bar_line:
        marks.append(Sign(0, "double bar"))
    if ";" in bar_line:
        marks.append(Fermata(length, 0, NO_VOICE))
    return marks


def opens_repeat(bar_line: str) -> bool:
    return "|:" in bar_line or "!:" in bar_line


def mark_of_comment(comment: str, staff: int = 0) -> Sign | Words | Dynamic | None:
    """The mark of a layout text, of a movement's designation, or of a short comment such as "!! Trio"."""
    if comment.startswith("!!!OMD"):
        return mark_of_text(0, plain_text(comment.partition(":")[2]), kind="tempo")
    if match := _LAYOUT_TEXT.match(comment):
        if ":problem" in comment:  # An editor's note.
            return None
        return mark_of_text(
            0, plain_text(match[2]), staff=staff, kind="rehearsal" if match[1] == "RH" else "text"
        )
    if comment.startswith(("!!!", "!LO:", "!!LO:")) or len(comment) > _LONGEST_COMMENT:
        return None
    mark = mark_of_text(0, plain_text(comment.lstrip("!")), staff=staff)
    return mark if isinstance(mark, Sign) or (isinstance(mark, Words) and mark.kind == "heading") else None


def dynamics_in(token: str) -> list[str]:
    """The dynamics and hairpins that begin in a token of a **dynam spine."""
    marks = (mark_of_text(0, _HAIRPINS.get(word, word)) for word in re.findall(r"[<>]|[a-z]+", token))
    return [mark.text for mark in marks if isinstance(mark, Dynamic)]


def ending_number(label: str, labels: set[str]) -> int | None:
    """The pass of a section that is an ending, as A1 is where there is an A."""
    match = _ENDING_LABEL.fullmatch(label)
    if match is None or (match[1] and match[1] not in labels):
        return None
    return int(match[2] or match[4])


def syllable_of(token: str) -> tuple[str, bool]:
    """A token of a **text spine as its text, and whether the word goes on."""
    return plain_text(token).strip("-_| "), token.rstrip().endswith("-")
