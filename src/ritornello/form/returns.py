"""Passages that come back: the maximal-scoring stripes of a self-similarity matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Floats
from ritornello.form.self_similarity import Matrix
from ritornello.runtime.jit import kernel

THRESHOLD = 0.4
"""A bar more similar than this adds to its passage's gain, and a less similar one takes away."""
_LEAST_GAIN = 0.9
_MOST_LOST = 1.0
"""A stripe ends once it has lost this much of its gain."""
_MOST_RETURNS = 1500


class Return(NamedTuple):
    """The `length` bars from `source` come back at `start`, so many `steps` higher."""

    source: int
    start: int
    length: int
    steps: int
    gain: float

    @property
    def lag(self) -> int:
        return self.start - self.source

    @property
    def end(self) -> int:
        return self.start + self.length

    @property
    def source_end(self) -> int:
        return self.source + self.length


def find_returns(similarity: Matrix, steps: NDArray[np.int8]) -> list[Return]:
    """The stripes that keep one transposition, best first."""
    found = np.empty((len(similarity) ** 2 // 4 + 1, 5))
    found = found[: _stripes(similarity, steps, found)]
    best = found[np.argsort(-found[:, 4].round(4), kind="stable")[:_MOST_RETURNS]]
    return [
        Return(int(a), int(b), int(length), int(moved), gain) for a, b, length, moved, gain in best.tolist()
    ]


def extent(similarity: Matrix, first: int, second: int, most: int) -> int:
    """For how many bars, up to `most`, two passages go on matching."""
    diagonal = similarity[first : first + most, second : second + most].diagonal()
    totals = np.concatenate([[0.0], np.cumsum(diagonal - THRESHOLD)])
    lost = np.flatnonzero(np.maximum.accumulate(totals) - totals > _MOST_LOST)
    return int(totals[: lost[0] if len(lost) else None].round(4).argmax())


@kernel
def _stripes(similarity: Matrix, steps: NDArray[np.int8], found: Floats) -> int:
    count, size = 0, len(similarity)
    for lag in range(1, size):
        first = 0
        while first < size - lag:
            moved, total, gain, stop = steps[first, first + lag], 0.0, 0.0, first + 1
            for bar in range(first, size - lag):
                total += similarity[bar, bar + lag] * (steps[bar, bar + lag] == moved) - THRESHOLD
                if total > gain:
                    gain, stop = total, bar + 1
                if total <= 0 or total < gain - _MOST_LOST:
                    break
            if gain >= _LEAST_GAIN:
                found[count, 0], found[count, 1], found[count, 2] = first, first + lag, stop - first
                found[count, 3], found[count, 4] = moved, gain
                count += 1
            first = stop
    return count
