"""Choosing one pattern to stand for all its nested, shifted and slightly altered versions.

Patterns are ranked by minimum description length (MDL), and then kept greedily if they cover something new.
"""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.strings.approximate_repeats.budget import Deadline
from ritornello.strings.approximate_repeats.occurrences import occurrences
from ritornello.strings.approximate_repeats.segments import Pivots, Segments, Text, Thresholds

_MOST_BITS = 5.0
"""The most bits for a symbol, so that a chance oddity beside a pattern does not outweigh its edit."""
_LEAST_BITS_SAVED = 0.01
"""For each symbol. It ranks the patterns that save nothing, such as very short ones, by what they cover."""
_DECIMALS = 4
_PLACES_AT_ONCE = 4096


def information(text: Text, segments: Segments) -> Floats:
    """Each segment's information content in bits, from the frequencies of symbols in the text."""
    counts = np.bincount(text.symbols, minlength=text.alphabet) + 1
    each = np.minimum(np.log2(counts.sum() / counts), _MOST_BITS)
    bits = np.concatenate([[0], np.cumsum(each[text.symbols])])
    # Rounded, so that segments of equal content tie wherever they stand.
    each_segment: Floats = np.round(bits[segments.start + segments.length] - bits[segments.start], _DECIMALS)
    return each_segment


def rank(text: Text, segments: Segments, supports: Ints, thresholds: Thresholds) -> Ints:
    """Order patterns by how much shorter the text becomes when their repeats refer to them.

    `supports` has a row for the given similarity, one for a similarity halfway to 1, and one for 1. Each
    repeat saves the pattern's bits, less those for its edits and its place. Counting edits keeps a pattern
    ahead of its own padded versions, which are just as frequent but fit worse.
    """
    bits = information(text, segments)
    repeats = -np.diff(supports, axis=0, append=1)
    allowed = thresholds.tables.edits[segments.length]
    edits = np.array([allowed, allowed // 2, np.zeros_like(allowed)])
    edit_bits = _MOST_BITS + np.log2(segments.length)
    place_bits = np.log2(len(text) + 1)
    saved = np.maximum(bits - edits * edit_bits - place_bits, _LEAST_BITS_SAVED * (segments.length - edits))
    return np.argsort(-(repeats * saved).sum(axis=0), kind="stable")


def representatives(text: Text, ranked: Pivots, thresholds: Thresholds, deadline: Deadline) -> Ints:
    """The numbers of the ranked patterns whose occurrences lie mostly outside those of all better ones kept.

    A pattern is not even tried when half of each exact copy lies in occurrences of patterns tried before.
    """
    order = np.argsort(ranked.place_pivot, kind="stable")
    covered, tried = np.zeros(len(text), np.bool_), np.zeros(len(text), np.bool_)
    tried_before = np.zeros(len(text) + 1, np.int64)
    kept, best = [], -1
    for first in range(0, len(order), _PLACES_AT_ONCE):
        places = order[first : first + _PLACES_AT_ONCE]
        pivot, start = ranked.place_pivot[places], ranked.place_start[places]
        length = ranked.distinct.length[pivot]
        while True:
            tried_symbols = tried_before[start + length] - tried_before[start]
            untried = (2 * tried_symbols < length) & (pivot > best)
            if not untried.any():
                break
            deadline.check()
            best = pivot[untried.argmax()]
            found = occurrences(text, ranked.distinct.symbols_at(best), thresholds)
            inside = _positions(found.start, found.length)
            if 2 * np.count_nonzero(covered[inside]) < len(inside):
                kept.append(best)
                covered[inside] = True
            tried[inside] = True
            np.cumsum(tried, out=tried_before[1:])
    return np.array(kept, np.int64)


def _positions(start: Ints, length: Ints) -> Ints:
    """The positions, each once, of segments given in order of start."""
    end = np.maximum.accumulate(start + length)
    new = end - np.maximum(start, np.concatenate([[0], end[:-1]]))
    positions: Ints = np.arange(new.sum()) + (end - np.cumsum(new)).repeat(new)
    return positions
