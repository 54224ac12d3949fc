"""Each melody's nearest relatives: candidates, narrowed by a rough alignment, and then aligned in full."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.runtime.parallel import map_when_worthwhile
from ritornello.similarity.families.candidates import find_candidates
from ritornello.similarity.melody_table import Melodies, notes_of
from ritornello.similarity.variants.alignment import NoteFeatures, compare
from ritornello.similarity.variants.prefilter import byte_features, for_size, rough_scores

CANDIDATES, ALIGNED = 100, 12
"""For each melody, so many others are aligned roughly, and so many of those in full."""
RELATIVES, RELATED = 10, 0.25
"""So many of a melody's nearest are aligned with each other, if they are this similar to it."""

_PAIRS_PER_TASK = 4000


class Links(NamedTuple):
    """Pairs of melodies, each once and with the lower number first, and their similarities."""

    one: Ints
    other: Ints
    similarity: Floats

    def nearest_first(self) -> tuple[Ints, Ints, Floats, Ints]:
        """Every link from both ends, by melody: the melody, its neighbour, their similarity, and its rank."""
        melody, neighbour = np.concatenate([self.one, self.other]), np.concatenate([self.other, self.one])
        similarity = np.tile(self.similarity, 2)
        order = np.lexsort((-similarity, melody))
        melody = melody[order]
        return (
            melody,
            neighbour[order],
            similarity[order],
            np.arange(len(melody)) - melody.searchsorted(melody),
        )


def find_links(melodies: Melodies, features: NoteFeatures, jobs: int, cluster: str | None) -> Links:
    """A second round tries relatives of relatives, which strangers crowd out in a large collection."""

    def aligned(pairs: Ints) -> Links:
        one, other = np.divmod(pairs, len(melodies))
        tasks = _tasks(features, one, other)
        with closing(map_when_worthwhile(_align_pairs, tasks, jobs=jobs, cluster=cluster)) as similarities:
            return Links(one, other, np.concatenate([np.empty(0), *similarities]))

    pairs = _promising_pairs(melodies)
    first = aligned(pairs)
    second = aligned(np.setdiff1d(_pairs_with_a_common_relative(first, len(melodies)), pairs))
    return Links._make(map(np.concatenate, zip(first, second, strict=True)))


def _pair_codes(one: Ints | int, other: Ints, count: int) -> Ints:
    """Each pair as one number, whichever way round it is given."""
    codes: Ints = np.minimum(one, other) * count + np.maximum(one, other)
    return codes


def _pairs_with_a_common_relative(links: Links, count: int) -> Ints:
    melody, relative, similarity, rank = links.nearest_first()
    is_near = (similarity >= RELATED) & (rank < RELATIVES)
    melody, relative = melody[is_near], relative[is_near]
    pairs = [
        _pair_codes(relative[:-apart], relative[apart:], count)[melody[:-apart] == melody[apart:]]
        for apart in range(1, RELATIVES)
    ]
    return np.concatenate(pairs)


def _promising_pairs(melodies: Melodies) -> Ints:
    """Their codes, in ascending order."""
    count, start, sizes = len(melodies), melodies.start, np.diff(melodies.start)
    rough_features = byte_features(melodies)
    pairs = [np.empty(0, np.int64)]
    for melody, row in enumerate(find_candidates(melodies, CANDIDATES)):
        others = row[row >= 0].astype(np.int64)
        if len(others) > ALIGNED:
            query = rough_features[:, start[melody] : start[melody + 1]].copy()
            notes, edges = notes_of(start, others)
            scores = rough_scores(query, rough_features.take(notes, axis=1), edges)
            best = np.argsort(-for_size(scores, sizes[others], sizes[melody]), kind="stable")
            others = others[best[:ALIGNED]]
        pairs.append(_pair_codes(melody, others, count))
    return np.unique(np.concatenate(pairs))


def _tasks(features: NoteFeatures, one: Ints, other: Ints) -> Iterator[tuple[NoteFeatures, Ints, Ints]]:
    """Some pairs at a time, with just the melodies that they need, numbered anew."""
    for first in range(0, len(one), _PAIRS_PER_TASK):
        pairs = slice(first, first + _PAIRS_PER_TASK)
        needed = np.union1d(one[pairs], other[pairs])
        yield features.take(needed), needed.searchsorted(one[pairs]), needed.searchsorted(other[pairs])


def _align_pairs(task: tuple[NoteFeatures, Ints, Ints]) -> Floats:
    features, one, other = task
    queries, firsts = np.unique(one, return_index=True)
    groups = zip(queries, np.split(other, firsts[1:]), strict=True)
    return np.concatenate([compare(features.melody(query), features.take(rest))[0] for query, rest in groups])
