"""The labelled sets of themes, and the MIREX three-layer score.

A set is a folder of note lists `X.csv`, each with `X.truth.json`: `{"patterns": [{"label", "occurrences"}]}`,
where an occurrence is a list of `[onset, pitch]`.
"""

import json
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import ritornello as rt
from ritornello.arrays import Floats, Ints
from ritornello.themes.results import Kind

SETS: dict[str, Kind | None] = {
    "jkupdd-mono": None,
    "jkupdd-poly": None,
    "bps-motif": "motif",
    "wtc1-fugues": "theme",
    "pop909-phrases": "section",
}
Patterns = Sequence[Sequence[Ints]]
"""For each pattern, for each occurrence, its rows in the piece."""


class Labelled:
    """A piece with the patterns that analysts named in it."""

    def __init__(self, path: Path) -> None:
        with warnings.catch_warnings(action="ignore"):
            self.piece = rt.read(path)
        self._points: dict[tuple[float, int], int] = {}
        self._point_of_row = self._numbers((note.onset, note.pitch) for note in self.piece)
        patterns = json.loads(path.with_suffix(".truth.json").read_text())["patterns"]
        self.labels = [pattern["label"] for pattern in patterns]
        truth = [self._numbers(points) for pattern in patterns for points in pattern["occurrences"]]
        self._counts = np.array([len(pattern["occurrences"]) for pattern in patterns])
        self._holds = np.zeros((len(self._points), len(truth)), np.float32)
        for column, points in enumerate(truth):
            self._holds[points, column] = 1

    def _numbers(self, points: Iterable[tuple[float, int]]) -> Ints:
        keys = ((round(onset + 1e-4, 2), pitch) for onset, pitch in points)
        return np.array([self._points.setdefault(key, len(self._points)) for key in keys])

    def patterns_to_find(self) -> list[list[set[int]]]:
        """The points of each pattern's occurrences, earliest first, its inversions and augmentations too."""
        places = list(self._points)
        patterns: dict[str, list[set[int]]] = {}
        for label, column in zip(np.repeat(self.labels, self._counts), self._holds.T, strict=True):
            name = label.removesuffix("inv").removesuffix("aug")
            patterns.setdefault(name, []).append(set(np.flatnonzero(column).tolist()))
        ordered = [
            sorted(each, key=lambda points: min(places[at] for at in points)) for each in patterns.values()
        ]
        return [each for each in ordered if len(each) > 1 and len({places[at][0] for at in each[0]}) > 2]

    def top_line(self, points: set[int]) -> rt.Piece:
        """The highest of some points at each onset, as a piece apart."""
        rows = np.flatnonzero(np.isin(self._point_of_row, list(points)))
        return self.piece.take(rows[np.diff(self.piece.onset_ticks[rows], append=np.inf) > 0])

    def occurrence_score(self, pattern: list[set[int]], found: Sequence[Ints]) -> float:
        """The F1 of the occurrences after the first. Passages are one if their notes have an F1 of 0.5."""

        def overlap(one: set[int], other: set[int]) -> float:
            return 2 * len(one & other) / (len(one) + len(other))

        given, *wanted = pattern
        left = [set(self._point_of_row[rows].tolist()) for rows in found]
        left = [points for points in left if overlap(given, points) < 0.5]
        size, hits = len(left) + len(wanted), 0
        for points in wanted:
            best = max(left, key=partial(overlap, points), default=set())
            if overlap(points, best) >= 0.5:
                left.remove(best)
                hits += 1
        return 2 * hits / size

    def agreement(self, found: Patterns) -> Floats:
        """The second-layer F1 of each labelled pattern (a row) with each found one (a column)."""
        occurrences = [np.unique(self._point_of_row[rows]) for pattern in found for rows in pattern]
        counts = np.array([len(pattern) for pattern in found])
        shared = np.array([self._holds[points].sum(axis=0) for points in occurrences]).T
        first_layer = 2 * shared / (self._holds.sum(axis=0)[:, None] + [len(each) for each in occurrences])
        theirs, ours = np.cumsum(self._counts) - self._counts, np.cumsum(counts) - counts
        precision = np.add.reduceat(np.maximum.reduceat(first_layer, theirs, 0), ours, 1) / counts
        recall = np.add.reduceat(np.maximum.reduceat(first_layer, ours, 1), theirs, 0) / self._counts[:, None]
        return 2 * precision * recall / np.maximum(precision + recall, 1e-9)

    def span_agreement(self, rows: Ints) -> Callable[[Ints, Ints], Floats]:
        """A quick `agreement` for one pattern, given its occurrences' first and last places in `rows`."""
        held_before = np.cumsum(np.insert(self._holds[self._point_of_row[rows]], 0, 0, axis=0), axis=0)
        sizes, theirs = self._holds.sum(axis=0), np.cumsum(self._counts) - self._counts

        def agreement(first: Ints, last: Ints) -> Floats:
            shared = held_before[last + 1] - held_before[first]
            first_layer = 2 * shared / (sizes + (last + 1 - first)[:, None])
            precision = np.maximum.reduceat(first_layer, theirs, 1).mean(axis=0)
            recall = np.add.reduceat(first_layer.max(axis=0), theirs) / self._counts
            return 2 * precision * recall / np.maximum(precision + recall, 1e-9)

        return agreement

    def score(self, found: Patterns) -> float:
        """The three-layer F1, as mir_eval gives it but quickly enough to tune by."""
        if not found:
            return 0.0
        agreement = self.agreement(found)
        precision, recall = agreement.max(axis=0).mean(), agreement.max(axis=1).mean()
        return float(2 * precision * recall / max(precision + recall, 1e-9))


def load_set(data: Path, name: str) -> list[Labelled]:
    paths = sorted((data / name).glob("*.csv"))
    if not paths:
        raise SystemExit(f"no note lists in {data / name}")
    return [Labelled(path) for path in paths]
