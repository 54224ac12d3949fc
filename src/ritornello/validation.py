"""Checks of the arguments that users give. Each raises `InputError`, and none imports anything heavy."""

import re
from collections.abc import Collection
from numbers import Integral
from typing import TypeVar

from ritornello.errors import InputError

_Choice = TypeVar("_Choice", bound=str)

_BAR_RANGE = re.compile(r"([0-9]{1,9})(\s*[-–:]\s*([0-9]{1,9})?)?")
_LARGEST_COUNT = 2**40
"""No real count comes near this, and kernels need numbers that fit 64 bits."""


def whole_number(value: object, name: str, least: int = 1) -> int:
    """A count of at least `least`, as a Python `int`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least}, got {value!r}")
    return min(int(value), _LARGEST_COUNT)


def one_of(value: object, name: str, choices: Collection[_Choice]) -> _Choice:
    """One of some words. Give the words of a `Literal` type with `typing.get_args`."""
    for choice in choices:
        if isinstance(value, str) and value == choice:
            return choice
    raise InputError(f"{name} must be one of {', '.join(choices)}, got {value!r}")


def true_or_false(value: object, name: str) -> bool:
    """A switch. Numbers and None count as they do in Python, but text such as "false" is refused."""
    is_numpy_bool = getattr(value, "dtype", None) == "bool" and getattr(value, "shape", None) == ()
    if not (value is None or isinstance(value, Integral) or is_numpy_bool):
        raise InputError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def bar_range(value: object, name: str = "bars") -> tuple[int, int | None]:
    """The first and last of some printed bar numbers; no last means to the end.

    >>> bar_range((1, 48)), bar_range("9-16"), bar_range("9-"), bar_range(5)
    ((1, 48), (9, 16), (9, None), (5, 5))
    """
    problem = InputError(f"{name} must be a bar or a range of bars, such as 1-16, got {value!r}")
    if isinstance(value, str):
        if not (match := _BAR_RANGE.fullmatch(value.strip())):
            raise problem
        value = int(match[1]), int(match[3]) if match[3] else None if match[2] else int(match[1])
    elif isinstance(value, range) and value and value.step == 1:
        value = value[0], value[-1]
    pair = (value, value) if isinstance(value, Integral) else value
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise problem
    try:
        first = whole_number(pair[0], name, -_LARGEST_COUNT)
        return first, None if pair[1] is None else whole_number(pair[1], name, first)
    except InputError:
        raise problem from None
