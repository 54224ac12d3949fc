"""Checks of the options that the finders share. They import nothing heavy, so commands can run them first."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral

from ritornello.errors import InputError, LimitError
from ritornello.validation import whole_number

Share = float | Fraction | str

MAX_WRITTEN = 2_000_000
"""The most pairs or occurrences in one JSON object, and the most notes in the patterns of one result."""
_MAX_EXPONENT_LENGTH = 4
"""For a longer exponent, `Fraction` would work out a huge power of ten."""
_MAX_COUNT_DIGITS = 19


def exact_share(value: Share, name: str) -> Fraction:
    """A number from 0 to 1 as an exact fraction. A float means its shortest decimal text.

    >>> from ritornello.repeats.options import exact_share
    >>> [str(exact_share(value, "similarity")) for value in (0.8, "2/3", "75%", 1)]
    ['4/5', '2/3', '3/4', '1']
    """
    problem = f"{name} must be from 0 to 1, as in 0.75, 3/4 or 75%, got {value!r}"
    text = str(value).strip()
    _, _, exponent = text.lower().partition("e")
    if len(exponent) > _MAX_EXPONENT_LENGTH:
        raise InputError(problem)
    try:
        share = Fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(problem) from None
    if not 0 <= share <= 1:
        raise InputError(problem)
    return share


def check_written(count: int, what: str, advice: str) -> None:
    """Refuse to write out more than `MAX_WRITTEN` of something, with advice on getting fewer."""
    if count > MAX_WRITTEN:
        raise LimitError(f"more than {MAX_WRITTEN:,} {what} to write out: {advice}")


@dataclass(frozen=True)
class PrototypeOptions:
    """The thresholds of a search for prototypes, checked and exact."""

    min_length: int
    max_length: int
    similarity: Fraction
    overlap: Fraction
    min_support: int

    @classmethod
    def checked(
        cls, min_length: int, max_length: int, similarity: Share, overlap: Share, min_support: int
    ) -> "PrototypeOptions":
        """The options as the user gave them. Raises `InputError` if one is out of range."""
        min_length = whole_number(min_length, "the minimum length")
        max_length = whole_number(max_length, "the maximum length")
        if max_length < min_length:
            raise InputError(
                f"the maximum length, {max_length}, is below the minimum, {min_length}: raise it"
            )
        return cls(
            min_length=min_length,
            max_length=max_length,
            similarity=exact_share(similarity, "similarity"),
            overlap=exact_share(overlap, "overlap"),
            min_support=whole_number(min_support, "the minimum support"),
        )


def works_needed(min_works: int | Share, works: int) -> int:
    """A count of works, from a count or a share of them all, rounded up.

    >>> from ritornello.repeats.options import works_needed
    >>> works_needed(3, 10), works_needed("30%", 11), works_needed(0.5, 10), works_needed("2", 10)
    (3, 4, 5, 2)
    """
    if isinstance(min_works, Integral):
        return whole_number(min_works, "the minimum of works")
    if isinstance(min_works, str) and min_works.isdecimal() and len(min_works) <= _MAX_COUNT_DIGITS:
        return whole_number(int(min_works), "the minimum of works")
    try:
        share = exact_share(min_works, "")
    except InputError:
        share = Fraction(0)
    if not share:
        raise InputError(f"the minimum of works must be a count or a share such as 30%, got {min_works!r}")
    return max(math.ceil(share * works), 1)
