"""Choosing parts by pitch, entropy, loudness and pitch-class histogram: the channel methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ritornello.arrays import Floats, Ints, SmallInts
from ritornello.melody.skylines import skyline
from ritornello.music.piece import Piece

_MAX_CLUSTERS = 4
_ROUNDING = 1e-12
_ENTROPY_WEIGHT = 128
"""Brings the entropy, from 0 to 1, to the scale of MIDI pitches."""


@dataclass(frozen=True, eq=False)
class Channels:
    """Measures of the skyline of each pitched part that has notes, one row a part.

    Attributes
    ----------
    part : ndarray of int64
        Indexes into the piece's parts.
    distance : ndarray of float64
        From the part's pitch-class histogram to the mean of all parts' histograms.
    cluster : ndarray of int64
        Groups of parts at similar distances, numbered from 0, nearest first.
    """

    part: Ints
    mean_pitch: Floats
    entropy: Floats
    mean_velocity: Floats
    distance: Floats
    cluster: Ints

    @property
    def combined(self) -> Floats:
        return self.mean_pitch + _ENTROPY_WEIGHT * self.entropy

    def chosen_by(self, method: str) -> Ints:
        """The parts whose skyline is a method's melody. Ties go to the better part by `combined`."""
        if method in ("partial-skyline", "top-rank"):
            best = best_of_clusters(self.cluster, self.combined)
            ranked = np.argsort(-self.combined, kind="stable")
            return self.part[best if method == "partial-skyline" else ranked[: len(best)]]
        score = {
            "top-channel": self.mean_pitch,
            "entropy-channel": self.entropy,
            "velocity-channel": self.mean_velocity,
            "combined": self.combined,
        }[method]
        return self.part[np.lexsort((-self.combined, -score))[:1]]


def measure_channels(piece: Piece) -> Channels:
    """Measure and cluster the parts of a piece."""
    rows = piece.pitched_rows[np.argsort(piece.part[piece.pitched_rows], kind="stable")]
    parts, starts = np.unique(piece.part[rows], return_index=True)
    lines = [skyline(piece, own) for own in np.split(rows, starts)[1:]]
    distance, threshold = histogram_distances([piece.pitch[line] for line in lines])
    return Channels(
        part=parts.astype(np.int64),
        mean_pitch=np.array([piece.pitch[line].mean() for line in lines]),
        entropy=np.array([entropy(piece.pitch[line]) for line in lines]),
        mean_velocity=np.array([piece.velocity[line].mean() for line in lines]),
        distance=distance,
        cluster=cluster(distance, threshold),
    )


def entropy(pitches: SmallInts) -> float:
    """The conditional entropy of a pitch class given the one before, scaled to run from 0 to 1."""
    classes = pitches % 12
    pairs = np.bincount(12 * classes[:-1] + classes[1:], minlength=12 * 12).reshape(12, 12)
    before, after = np.nonzero(pairs)
    counts = pairs[before, after]
    surprisal = np.log(pairs.sum(axis=1)[before] / counts)
    return float(counts @ surprisal / max(counts.sum(), 1) / np.log(12))


def histogram_distances(lines: Sequence[SmallInts]) -> tuple[Floats, float]:
    """How far each line's pitch-class histogram is from the mean one, and the threshold for clustering."""
    if not lines:
        return np.empty(0), 0.0
    counts = np.array([np.bincount(pitches % 12, minlength=12) for pitches in lines])
    histograms = counts / counts.sum(axis=1, keepdims=True)
    mean = histograms.mean(axis=0)
    mean_by_notes = counts.sum(axis=0) / counts.sum()
    return np.linalg.norm(histograms - mean, axis=1), float(np.linalg.norm(mean_by_notes - mean)) / 2


def cluster(distances: Floats, threshold: float) -> Ints:
    """Agglomerative clustering by average linkage, until no two clusters are within the threshold.

    On a line, clusters are runs of the sorted numbers, and their linkage is the difference of their means.
    They are numbered from the lowest.
    """
    order = np.argsort(distances, kind="stable")
    sums, sizes = distances[order], np.ones(len(order), np.int64)
    while len(sizes) > 1:
        gaps = np.diff(sums / sizes)
        at = gaps.argmin()
        if gaps[at] > threshold + _ROUNDING:
            break
        sums[at + 1] += sums[at]
        sizes[at + 1] += sizes[at]
        sums, sizes = np.delete(sums, at), np.delete(sizes, at)
    labels = np.empty(len(order), np.int64)
    labels[order] = np.arange(len(sizes)).repeat(sizes)
    return labels


def best_of_clusters(clusters: Ints, scores: Floats) -> Ints:
    """The position of the best score in each of the four nearest clusters."""
    ranked = np.lexsort((-scores, clusters))
    return ranked[np.unique(clusters[ranked], return_index=True)[1][:_MAX_CLUSTERS]]
