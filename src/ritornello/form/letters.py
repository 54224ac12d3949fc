"""The letters that name the sections of a form."""

from collections.abc import Iterator
from itertools import count, product
from string import ascii_uppercase

PRIME = "'"
"""Follows the letter of a return that is changed."""
FRAME_LETTERS = {"introduction": "I", "transition": "T", "coda": "Z", "postlude": "Z", "outro": "Z"}
"""For what frames a form rather than makes it. A sonata's transition takes an ordinary letter."""


def letters() -> Iterator[str]:
    """A to Z, then AA, AB and so on."""
    return ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))
