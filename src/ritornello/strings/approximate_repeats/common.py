"""Approximate repeating patterns that several strings have in common."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import LimitError
from ritornello.runtime.parallel import core_count, map_when_worthwhile
from ritornello.strings.approximate_repeats.budget import check_table_size
from ritornello.strings.approximate_repeats.segments import Pivots, Segments, Text, Thresholds, find_pivots
from ritornello.strings.approximate_repeats.single import PatternSearch
from ritornello.strings.approximate_repeats.support_bound import may_reach
from ritornello.strings.approximate_repeats.support_scan import SupportScan, row_words

if TYPE_CHECKING:
    from ritornello.strings.approximate_repeats.rtree_search import TreeSearch

_GROUP_SYMBOLS = 12_000
"""Strings are taken in groups of about this size: long enough to vectorise, short enough to stay in cache."""
_PIVOTS_PER_TASK = 8_000
_TREE_TASKS_PER_CORE = 4
"""Few, because each task carries the tree."""
_MAX_KEY_BYTES = 300_000_000


class CommonPatterns(NamedTuple):
    """Patterns, in how many strings each has enough support, and the sum of those supports."""

    pivots: Pivots
    strings: Ints
    support: Ints


def find_common(
    text: Text,
    thresholds: Thresholds,
    *,
    min_support: int,
    min_strings: int,
    method: str,
    jobs: int = 1,
    cluster: str | None = None,
) -> CommonPatterns:
    """The patterns of any one string that have `min_support` in at least `min_strings` strings."""
    if method == "rtree":
        from ritornello.strings.approximate_repeats.rtree_search import TreeSearch, check_size

        lengths_at_each_start = np.minimum(text.room, thresholds.longest) - thresholds.shortest + 1
        check_size(int(np.maximum(lengths_at_each_start, 0).sum()))
    parallel_map = partial(map_when_worthwhile, jobs=jobs, cluster=cluster)
    own_places = parallel_map(partial(_places_of_patterns, thresholds, min_support, method), _groups(text))
    candidates = _distinct(text, own_places)
    distinct, size = candidates.distinct, _PIVOTS_PER_TASK
    if method == "rtree" and len(distinct):
        tree = TreeSearch(text, find_pivots(text, thresholds.shortest, thresholds.longest))
        tree.check_queries(len(distinct))
        count_support = partial(_count_by_tree, tree, thresholds, min_support, min_strings)
        size = len(distinct) // (_TREE_TASKS_PER_CORE * core_count()) + 1
    else:
        bare = Text(text.symbols, text.edges, text.alphabet)  # Leaves out the cached columns.
        count_support = partial(_count_by_scan, bare, thresholds, min_support, min_strings)
    tasks = (distinct.take(slice(first, first + size)) for first in range(0, len(distinct), size))
    strings, support = np.hstack([np.empty((2, 0), np.int64), *parallel_map(count_support, tasks)])
    chosen = np.flatnonzero(strings >= min_strings)
    return CommonPatterns(candidates.take(chosen), strings[chosen], support[chosen])


def _groups(text: Text) -> Iterator[Text]:
    """Consecutive strings, about `_GROUP_SYMBOLS` symbols at a time."""
    cuts = np.flatnonzero(np.diff(text.edges[:-1] // _GROUP_SYMBOLS, prepend=-1)).tolist()
    return (text.strings(first, stop) for first, stop in pairwise([*cuts, text.count]))


def _distinct(text: Text, own_places: Iterable[Ints]) -> Pivots:
    """The distinct segments among the starts and lengths found in each group of strings."""
    gathered, offset, count = [np.empty((2, 0), np.int64)], 0, 0
    for group, (start, length) in zip(_groups(text), own_places, strict=True):
        gathered.append(np.array([offset + start, length]))
        offset, count = offset + len(group), count + len(start)
        if count * length.max(initial=0) > _MAX_KEY_BYTES:
            raise LimitError("too many prototypes to compare: raise --min-support or lower --max-length")
    places = Segments(text.symbols, *np.hstack(gathered))
    _, first, pivot = np.unique(places.keys(), return_index=True, return_inverse=True)
    return Pivots(places.take(first), pivot, places.start)


def _places_of_patterns(thresholds: Thresholds, min_support: int, method: str, group: Text) -> Ints:
    """The starts and the lengths of the exact copies of each string's patterns."""
    places = []
    for string in range(group.count):
        own = group.strings(string, string + 1)
        search = PatternSearch(own, thresholds.shortest, thresholds.longest, method=method)
        chosen, _ = search.find(search.thresholds(thresholds.similarity, thresholds.overlap), min_support)
        found = search.pivots.take(chosen)
        places.append([group.edges[string] + found.place_start, found.distinct.length[found.place_pivot]])
    return np.hstack(places)


def _count_by_scan(
    text: Text, thresholds: Thresholds, min_support: int, min_strings: int, pivots: Segments
) -> Ints:
    """For each pivot, its strings and its total support; exact only for those with `min_strings`.

    The cheap bound goes over the whole text first, and drops a pivot once too few strings are left.
    """
    alive, strings_left = np.arange(len(pivots)), np.full(len(pivots), text.count)
    to_measure = []
    for group in _groups(text):
        possible = may_reach(group, pivots.take(alive), thresholds, min_support)
        strings_left[alive] -= group.count - possible.sum(axis=1)
        to_measure += [
            (group.strings(string, string + 1), alive[possible[:, string]])
            for string in np.flatnonzero(possible.any(axis=0)).tolist()
        ]
        alive = alive[strings_left[alive] >= min_strings]
        if not len(alive):
            break
    support = np.zeros(len(pivots), np.int64)
    for own, candidates in to_measure:
        alive = candidates[strings_left[candidates] >= min_strings]
        if len(alive):
            longest = int(pivots.length[alive].max())
            check_table_size((longest + 1) * row_words(len(own), thresholds.radius(longest)))
            supports = SupportScan(own, thresholds, longest).supports(pivots.take(alive))
            strings_left[alive] -= supports < min_support
            support[alive] += np.where(supports < min_support, 0, supports)
    return np.array([strings_left, support])


def _count_by_tree(
    tree: "TreeSearch", thresholds: Thresholds, min_support: int, min_strings: int, pivots: Segments
) -> Ints:
    """As `_count_by_scan`, with zeros for the pivots that the tree prunes."""
    counts = np.zeros((2, len(pivots)), np.int64)
    for index, pivot in enumerate(pivots):
        supports = tree.supports(pivot, thresholds, min_support, min_strings)
        if supports is not None:
            enough = supports[supports >= min_support]
            counts[:, index] = len(enough), enough.sum()
    return counts
