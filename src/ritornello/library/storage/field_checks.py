"""Whether the fields that describe a stored piece make sense. Unlike its notes, they have no checksum."""

import json
import re
from collections.abc import Callable
from typing import Any, get_args

from ritornello.errors import LibraryError
from ritornello.music.key import Mode

DECODING_ERRORS = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)
"""What code raises when it meets a value of the wrong kind."""

_METRES = re.compile(r"(\d+/\d+ ?)*")
_MOST_FIFTHS = 64


def damaged_copy(file: str, field: str) -> LibraryError:
    advice = "remove the file from the library and index it again"
    return LibraryError(f"{file}: the library's copy is damaged in its {field}; {advice}")


def check_fields(row: Any, file: str) -> None:
    """Raise `LibraryError` for the first field of a `PieceRow` that no release could have written."""
    for field, is_sound in _CHECKS.items():
        try:
            if is_sound(getattr(row, field)):
                continue
        except DECODING_ERRORS:
            pass
        raise damaged_copy(file, field)


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_count(value: object) -> bool:
    return isinstance(value, int) and value >= 0


def _is_fifths(value: object) -> bool:
    return isinstance(value, int) and abs(value) <= _MOST_FIFTHS


def _are_parts(text: str) -> bool:
    return all(
        _is_text(name) and all(each is None or _is_count(each) for each in (channel, program, drums))
        for name, channel, program, drums in json.loads(text)
    )


def _are_details(text: str) -> bool:
    ticks_per_quarter, end_ticks, notated, signatures, warnings, *grids = json.loads(text)
    return (
        all(isinstance(number, int) for number in (ticks_per_quarter, end_ticks, notated))
        and ticks_per_quarter > 0
        and all(
            isinstance(tick, int) and _is_fifths(fifths) and mode in (None, *get_args(Mode))
            for tick, fifths, mode in signatures
        )
        and all(map(_is_text, warnings))
        and all(min(steps[1:]) > 0 and denominator > 0 for steps, _, denominator, _ in grids)
    )


_CHECKS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(("title", "composer", "movement", "catalogue"), _is_text),
    **dict.fromkeys(("notes", "reader_version", "melody_version"), _is_count),
    "key_fifths": _is_fifths,
    "key_mode": get_args(Mode).__contains__,
    "metres": _METRES.fullmatch,
    "parts": _are_parts,
    "details": _are_details,
}
