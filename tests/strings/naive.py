"""Slow, obvious twins of the finders, straight from the definitions."""

from functools import cache
from itertools import combinations, pairwise


def intervals_of(pitches):
    return tuple(after - before for before, after in pairwise(pitches))


@cache
def edit_distance(first, second):
    if not first or not second:
        return len(first) + len(second)
    return min(
        edit_distance(first[1:], second[1:]) + (first[0] != second[0]),
        edit_distance(first[1:], second) + 1,
        edit_distance(first, second[1:]) + 1,
    )


def segments(string, min_length, max_length):
    lengths = range(min_length, max_length + 1)
    return [(start, size) for start in range(len(string)) for size in lengths if start + size <= len(string)]


def similar(pivot, segment, similarity):
    longer = max(len(pivot), len(segment))
    return longer - edit_distance(pivot, segment) >= similarity * longer


def compatible(first, second, overlap):
    shared = min(sum(first), sum(second)) - max(first[0], second[0])
    return shared <= overlap * min(first[1], second[1])


def largest_compatible_set(spans, overlap):
    """Try every subset, assuming nothing about chains."""

    @cache
    def best(left):
        if not left:
            return 0
        fitting = tuple(span for span in left[1:] if compatible(left[0], span, overlap))
        return 1 + best(fitting) if fitting == left[1:] else max(1 + best(fitting), best(left[1:]))

    return best(tuple(spans))


def support(pivot, string, *, min_length, max_length, similarity, overlap):
    spans = segments(string, min_length, max_length)
    found = [(start, size) for start, size in spans if similar(pivot, string[start:][:size], similarity)]
    return largest_compatible_set(found, overlap)


def prototypes(string, *, min_support, **thresholds):
    spans = segments(string, thresholds["min_length"], thresholds["max_length"])
    pivots = {string[start:][:size] for start, size in spans}
    supports = {pivot: support(pivot, string, **thresholds) for pivot in pivots}
    return {pivot: count for pivot, count in supports.items() if count >= min_support}


def common_prototypes(strings, *, min_works, min_support, **thresholds):
    found = {}
    for pivot in {
        pivot for one in strings for pivot in prototypes(one, min_support=min_support, **thresholds)
    }:
        supports = {work: support(pivot, string, **thresholds) for work, string in enumerate(strings)}
        found[pivot] = {work: count for work, count in supports.items() if count >= min_support}
    return {pivot: works for pivot, works in found.items() if len(works) >= min_works}


def maximal_pairs(sets, min_length=1):
    """Triples (length, first, second) over a string of sets or masks, which match when they meet."""
    found = set()
    for first, second in combinations(range(len(sets)), 2):
        length = 0
        while second + length < len(sets) and sets[first + length] & sets[second + length]:
            length += 1
        if length >= min_length and not (first and sets[first - 1] & sets[second - 1]):
            found.add((length, first, second))
    return found


def holes(sets, min_length=1):
    return {
        (length, first, first + length + 1)
        for length in range(min_length, len(sets))
        for first in range(len(sets) - 2 * length)
        if all(sets[at] & sets[at + length + 1] for at in range(first, first + length))
    }


def full_length_patterns(sequence, min_length):
    """Repeated runs with their starts, except those inside a longer run that is as frequent."""
    starts = {}
    for start, size in segments(sequence, 1, len(sequence)):
        starts.setdefault(tuple(sequence[start : start + size]), []).append(start)
    repeated = {run: places for run, places in starts.items() if len(places) > 1}
    return {
        run: places
        for run, places in repeated.items()
        if len(run) >= min_length
        and not any(
            len(other) > len(run) and len(others) >= len(places) and contains(other, run)
            for other, others in repeated.items()
        )
    }


def contains(whole, part):
    return any(whole[start : start + len(part)] == part for start in range(len(whole)))
