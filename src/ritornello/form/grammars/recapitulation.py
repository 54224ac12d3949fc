"""Aligning the first half of a movement with its return, in which the later part has moved to the tonic."""

from typing import NamedTuple

import numpy as np

from ritornello.form.bar_table import BarTable
from ritornello.form.returns import Return
from ritornello.texture.harmony import MINOR

_LEAST_LAG, _LATEST_SOURCE = 0.27, 0.56
"""As shares of the movement."""
_MOST_CONSIDERED = 120
_PER_BAR_OF_DRIFT, _PER_BAR_SKIPPED = 0.06, 0.025
_OVERLAP = 2
_STEPS_HOME = {3: 1.0, 5: 1.0, 2: 0.7, 4: 0.5, 1: 0.3, 6: 0.3}
"""How likely a second theme is to come back so many steps higher: 3 from the dominant, 5 from the mediant."""


class Recapitulation(NamedTuple):
    """A chain of returns in order of time. `moved` are those of the second group, which change key."""

    chain: list[Return]
    moved: list[Return]

    @property
    def moved_bars(self) -> int:
        return sum(each.length for each in self.moved)

    def place_of(self, bar: int) -> int:
        """Where a bar of the exposition comes back, by the nearest return that the chain holds."""
        nearest = min(self.chain, key=lambda each: max(each.source - bar, bar + 1 - each.source_end, 0))
        return bar + nearest.lag


def align_recapitulation(table: BarTable, exposition_end: int | None) -> Recapitulation | None:
    """The best chain, by dynamic programming, or None if nothing in it moves."""
    size = len(table)
    latest = exposition_end or _LATEST_SOURCE * size
    usable = [
        each._replace(length=min(each.length, exposition_end - each.source)) if exposition_end else each
        for each in table.returns
        if each.lag >= _LEAST_LAG * size
        and each.source < latest - 1
        and each.start >= (exposition_end or 0) - 1
    ]
    returns = sorted(usable[:_MOST_CONSIDERED])
    if not returns:
        return None
    source, start, length = np.array([each[:3] for each in returns]).T
    is_moved = np.array([each.steps != 0 for each in returns])
    gains = np.array([each.gain * _plausibility(table, each) for each in returns])
    totals, origins = gains.copy(), np.full(len(returns), -1)
    for at in range(1, len(returns)):
        skipped, waited = source[at] - (source + length)[:at], start[at] - (start + length)[:at]
        overlap = np.maximum(-np.minimum(skipped, waited), 0)
        value = (
            totals[:at] - _PER_BAR_OF_DRIFT * np.abs(waited - skipped) - _PER_BAR_SKIPPED * np.abs(skipped)
        )
        value -= overlap * gains[at] / length[at]
        value[(overlap > max(_OVERLAP, length[at] // 2)) | (start[:at] >= start[at])] = -np.inf
        if not is_moved[at]:  # The first theme does not follow the second.
            value[is_moved[:at] & (source[at] > 0.2 * size)] -= gains[at]
        if value.max() > 0:
            origins[at] = value.round(6).argmax()
            totals[at] += value[origins[at]]
    chain, at = list[Return](), int(totals.round(6).argmax())
    while at >= 0:
        chain.insert(0, returns[at])
        at = origins[at]
    moved = [each for each in chain if each.steps and _plausibility(table, each) >= 0.5]
    return Recapitulation(chain, moved) if moved else None


def _plausibility(table: BarTable, each: Return) -> float:
    """A second group leaves from a foreign key, and comes back in the tonic."""
    if not each.steps:
        return 1.0
    away = np.mean(table.keys[each.source : each.source_end] % MINOR != 0)
    home = np.mean(table.keys[each.start : each.end] % MINOR == 0)
    return _STEPS_HOME[each.steps] * float(0.3 + 0.35 * away + 0.35 * home) * 1.2
