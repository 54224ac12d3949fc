"""The numbers over a first or second ending."""

import re

_MOST_PASSES = 100
_RANGE = re.compile(r"(\d{1,9})(?:[.\s]{0,3}[-\N{EN DASH}\N{EM DASH}]\s{0,3}(\d{1,9}))?")


def ending_passes(text: str | None) -> tuple[int, ...]:
    """The times through that a label such as "1, 2" or "1.-3." names, in rising order."""
    passes: set[int] = set()
    for first, last in _RANGE.findall(text or ""):
        passes.update(range(max(int(first), 1), min(int(last or first), _MOST_PASSES) + 1))
    return tuple(sorted(passes))
