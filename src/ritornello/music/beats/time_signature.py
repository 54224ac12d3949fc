"""A metre, as the user gives it."""

import re
from typing import NamedTuple

from ritornello.errors import InputError

_WRITTEN = re.compile(r"\s*([2-79]|12)\s*/\s*(2|4|8|16)\s*")


class TimeSignature(NamedTuple):
    """A metre. In 6/8, 9/8, 12/8, 6/4 and the like, the beat is dotted."""

    numerator: int
    denominator: int

    @property
    def compound(self) -> bool:
        return self.numerator > 3 and self.numerator % 3 == 0

    @property
    def beats(self) -> int:
        return self.numerator // 3 if self.compound else self.numerator


def parse_time_signature(text: object, name: str = "metre") -> TimeSignature:
    """A metre from text such as "6/8"."""
    if isinstance(text, str) and (match := _WRITTEN.fullmatch(text)):
        metre = TimeSignature(int(match[1]), int(match[2]))
        if metre.compound or metre.denominator < 16:
            return metre
    raise InputError(f"{name} must be a metre of 2 to 7 beats, such as 3/4, 2/2 or 6/8, got {text!r}")
