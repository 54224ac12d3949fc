"""The settings of a suffix tree."""

from dataclasses import dataclass
from typing import Any, Self

from ritornello.errors import InputError
from ritornello.library.engines.protocol import FOLD, Settings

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


@dataclass(frozen=True)
class Design:
    """One value for each setting. docs/suffix-tree.md says what they do."""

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
    value = int(text) if text.isdecimal() and len(text) < 19 else text
    if name in _CHOICES:
        if value in _CHOICES[name]:
            return value
        wanted = f"one of {', '.join(map(str, _CHOICES[name]))}"
    elif name in _RANGES:
        least, most = _RANGES[name]
        if isinstance(value, int) and least <= value <= (most or value):
            return value
        wanted = f"a whole number from {least} {f'to {most}' if most else 'up'}"
    else:
        raise InputError(f"the suffix tree has no setting {name!r}: choose from {', '.join(vars(Design()))}")
    raise InputError(f"the setting {name} must be {wanted}, got {given!r}")
