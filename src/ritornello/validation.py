"""Checks of the arguments that users give. Each raises `InputError`, and none imports anything heavy."""

from collections.abc import Collection
from numbers import Integral
from typing import TypeVar

from ritornello.errors import InputError

_Choice = TypeVar("_Choice", bound=str)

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
