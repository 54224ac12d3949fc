"""The names that a notation program keeps for a score and its parts."""

import re

_PLACEHOLDER = re.compile(
    r"Untitled( [Ss]core)?|\[?(Title|Composer)\]?|Composer / arranger|MusicXML (Part|Default)( \d+)?"
    r"|\[Staff \d+\]|SmartMusic SoftSynth( \d+)?|ARIA Player|Music21( Fragment)?"
    r"|.*\.(?i:xml|mxl|musicxml|mscz|mscx)"
)
"""What editors write where nobody has given a name. Some put the file's name there, or a synthesiser's."""


def given_name(text: str | None) -> str:
    """A name on one line, or "" if it is only a placeholder."""
    name = " ".join((text or "").split())
    return "" if _PLACEHOLDER.fullmatch(name) else name


def movement_name(work: str, number: str, title: str) -> str:
    """A movement's number and title. With no number and no work above it, the title is the piece's own."""
    number = number.rstrip(".")
    if not number:
        return title if work not in ("", title) else ""
    if not title:
        return f"Movement {number}" if len(number.split()) == 1 else number
    is_numbered = re.match(rf"{re.escape(number)}\b", title)
    return title if is_numbered else f"{number}. {title}"
