"""Which tree each line goes into, and in what order, both by letter histograms."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Ints
from ritornello.library.engines.suffix_tree.settings import END, TreeSettings

_Frequencies = NDArray[np.float64]

_LINES_PER_BLOCK = 1024
_K_MEANS_ROUNDS = 10


class Lines:
    """The lines among some letters, without the empty ones."""

    def __init__(self, letters: bytes, letter_count: int) -> None:
        self._letters, self._letter_count = letters, letter_count
        edges = np.flatnonzero(np.diff(np.frombuffer(letters, np.uint8) != END, prepend=False, append=False))
        self.starts, self.sizes = edges[::2], edges[1::2] - edges[::2]

    def __len__(self) -> int:
        return len(self.starts)

    def histograms(self, lines: Ints) -> Ints:
        sizes = self.sizes[lines]
        spans = zip(self.starts[lines].tolist(), sizes.tolist(), strict=True)
        letters = np.frombuffer(b"".join(self._letters[at : at + size] for at, size in spans), np.uint8)
        cells = (np.arange(len(lines)) * self._letter_count).repeat(sizes) + letters
        return np.bincount(cells, minlength=len(lines) * self._letter_count).reshape(len(lines), -1)

    def in_blocks(self) -> Iterator[tuple[Ints, Ints]]:
        """The lines and their histograms, a few at a time to bound the memory."""
        for first in range(0, len(self), _LINES_PER_BLOCK):
            block = np.arange(first, min(first + _LINES_PER_BLOCK, len(self)))
            yield block, self.histograms(block)


def assign_lines(lines: Lines, counts: Ints, settings: TreeSettings) -> tuple[list[Ints], Ints]:
    """Each tree's new lines in order, and the letters in each tree afterwards, given the `counts` before."""
    tree, counts_after = np.zeros(len(lines), np.int64), counts.copy()
    centres = _cluster(lines, counts) if settings.trees > 1 and len(lines) else _normalise(counts)
    for block, histograms in lines.in_blocks():
        tree[block] = _distances(histograms, centres).argmin(1)
        counts_after += _totals(histograms, tree[block], settings.trees)
    order = np.arange(len(lines))
    if settings.order == "farthest":
        mean, distance = _normalise(counts_after.sum(0, keepdims=True)), np.zeros(len(lines))
        for block, histograms in lines.in_blocks():
            distance[block] = _distances(histograms, mean)[:, 0]
        order = np.argsort(-distance, kind="stable")
    return [order[tree[order] == number] for number in range(settings.trees)], counts_after


def _cluster(lines: Lines, counts: Ints) -> _Frequencies:
    """The centres by k-means on a sample of the new lines. What the trees hold already stays where it is."""
    rng = np.random.default_rng(0)
    sample = lines.histograms(rng.permutation(len(lines))[:_LINES_PER_BLOCK])
    centres = _normalise(counts)
    empty = np.flatnonzero(~counts.any(1))[: len(sample)]
    centres[empty] = _normalise(sample[: len(empty)])
    for _ in range(_K_MEANS_ROUNDS):
        totals = counts + _totals(sample, _distances(sample, centres).argmin(1), len(counts))
        centres = np.where(totals.any(1, keepdims=True), _normalise(totals), centres)
    return centres


def _normalise(histograms: Ints) -> _Frequencies:
    frequencies: _Frequencies = histograms / np.maximum(histograms.sum(1, keepdims=True), 1)
    return frequencies


def _distances(histograms: Ints, centres: _Frequencies) -> _Frequencies:
    """Squared Euclidean distances, with a row for each histogram."""
    frequencies = _normalise(histograms)
    return np.stack([np.square(frequencies - centre).sum(1) for centre in centres], 1)


def _totals(histograms: Ints, tree: Ints, trees: int) -> Ints:
    return np.stack([histograms[tree == number].sum(0) for number in range(trees)])
