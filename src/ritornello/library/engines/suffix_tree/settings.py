"""The settings of a suffix tree."""

from dataclasses import dataclass
from typing import Any, Self

from ritornello.errors import InputError
from ritornello.library.engines.protocol import FOLD, Settings
from ritornello.validation import one_of, whole_number

LAYOUTS = ("array", "list", "paal")
POLICIES = ("lru", "fifo", "top-q")
PAGE_SIZES = (2048, 4096, 8192, 16384)
MOST_TREES = 64

END = 0
"""The letter after the last of each line."""

_FULL = bytes([END, *(symbol % 128 + 1 for symbol in range(1, 256))])
"""128 letters, as in the thesis. Only leaps of over five octaves share one."""

_CHOICES: dict[str, tuple[str | int, ...]] = {
    "layout": LAYOUTS,
    "policy": POLICIES,
    "page_size": PAGE_SIZES,
    "order": ("given", "farthest"),
    "attach": ("head", "tail"),
    "alphabet": ("full", "folded"),
}
_RANGES = {"buffer_pages": (1, None), "trees": (1, MOST_TREES), "regroup": (0, 8)}
_MOST_DIGITS = 18
"""Any number this long fits 64 bits."""


@dataclass(frozen=True)
class TreeSettings:
    """One value for each setting. docs/reference/library.md says what they do."""

    layout: str = "paal"
    policy: str = "lru"
    page_size: int = 4096
    buffer_pages: int = 1024
    order: str = "given"
    attach: str = "tail"
    trees: int = 1
    alphabet: str = "full"
    regroup: int = 0

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        """Check a user's settings, whose values may be text."""
        return cls(**{name: _checked(name, value) for name, value in settings.items()})

    @property
    def letters(self) -> bytes:
        """A table for `bytes.translate`, from the library's symbols to the tree's letters."""
        return FOLD if self.alphabet == "folded" else _FULL

    @property
    def letter_count(self) -> int:
        """The size of the alphabet, with `END`."""
        return max(self.letters) + 1


def _checked(name: str, given: object) -> Any:
    text = str(given).strip().lower()
    value = int(text) if text.isdecimal() and len(text) <= _MOST_DIGITS else text
    label = f"the setting {name}"
    if name in _CHOICES:
        one_of(str(value), label, [str(choice) for choice in _CHOICES[name]])
    elif name in _RANGES:
        least, most = _RANGES[name]
        count = whole_number(value, label, least)
        if most is not None and count > most:
            raise InputError(f"{label} must be a whole number from {least} to {most}, got {given!r}")
    else:
        names = ", ".join(vars(TreeSettings()))
        raise InputError(f"the suffix tree has no setting {name!r}: choose from {names}")
    return value
