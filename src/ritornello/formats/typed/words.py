"""Splitting typed text into words, and errors that point at the wrong one."""

import re
from collections.abc import Callable
from typing import TypeVar

from ritornello.errors import InputError

_Value = TypeVar("_Value")

WILDCARD = "?"
WORD = re.compile(r"[^\s,|]+")
_LETTER = re.compile(r"[^\s,|]")
_CHARACTERS_SHOWN = 30


def syntax_error(text: str, start: int, stop: int, expected: str) -> InputError:
    """An error about `text[start:stop]`, which it shows in context."""
    word = text[start:stop][:_CHARACTERS_SHOWN]
    before = text[max(start - _CHARACTERS_SHOWN, 0) : start]
    after = text[stop : stop + _CHARACTERS_SHOWN]
    shown = " ".join(f"{before}>>{word}<<{after}".split())
    return InputError(
        f"cannot read {word!r} at character {start + 1} of the query, {shown}: expected {expected}"
    )


def read_words(
    text: str, read: Callable[[str], _Value | None], expected: str, *, letters: bool = False
) -> list[_Value | None]:
    """Read each word, or each letter, with a function that gives None for a wrong one. `?` becomes None."""
    values: list[_Value | None] = []
    for match in (_LETTER if letters else WORD).finditer(text.replace("−", "-")):
        word = match[0]
        if word == WILDCARD:
            values.append(None)
        elif (value := read(word)) is not None:
            values.append(value)
        else:
            raise syntax_error(text, *match.span(), expected)
    return values
