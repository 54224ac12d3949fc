"""Written-out repeats, as MIDI has them, folded into strains so that one grammar serves both."""

from typing import NamedTuple

import numpy as np

from ritornello.form.bar_table import BarTable
from ritornello.form.plan import Cut
from ritornello.form.written import Strain

_LITERAL = 0.85
"""A bar at least this similar is the same bar again."""
_LEAST_SHARE = 0.88
_SHORTEST_STRAIN = 8
_MOST_STRAINS = 28
_LONGEST_ENDING = 2


class Fold(NamedTuple):
    """The `length` bars from `start` are written out again at once. All but an ending of them are `same`."""

    start: int
    length: int
    same: int


def find_folds(literal: np.ndarray) -> list[Fold]:
    """Immediate literal repeats, longest first. None overlaps the second copy of another."""
    size, found = len(literal), list[Fold]()
    shortest = max(_SHORTEST_STRAIN, size // _MOST_STRAINS)
    is_same = literal >= _LITERAL
    for length in range(size // 2, shortest - 1, -1):
        same = is_same.diagonal(length)
        ending = min(_LONGEST_ENDING, length // 4)
        if same.sum() < _LEAST_SHARE * (length - ending):
            continue
        totals = np.concatenate([[0], np.cumsum(same)])
        starts = np.arange(size - 2 * length + 1)
        body = totals[starts + length - ending] - totals[starts]
        whole = totals[starts + length] - totals[starts]
        opens = same[starts] | (starts == 0)  # A pickup has no bar of its own the second time.
        fits = np.flatnonzero(opens & (body >= _LEAST_SHARE * (length - ending) - (starts == 0)))
        for start in fits[np.argsort(-whole[fits] - (fits == 0), kind="stable")].tolist():
            matched = length - int(np.argmax(same[start : start + length][::-1]))
            if all(_is_compatible(start, length, other) for other in found):
                found.append(Fold(start, length, max(matched, length - ending)))
    return found


def _is_compatible(start: int, length: int, other: Fold) -> bool:
    end = start + 2 * length
    is_apart = end <= other.start or start >= other.start + 2 * other.length
    return is_apart or (
        other.start <= start and end <= other.start + other.length and other.length > 2 * length
    )


def fold(table: BarTable, folds: list[Fold]) -> BarTable:
    """The table without the second copies, and with a strain for each. A second ending stays."""
    kept = np.ones(len(table), np.bool_)
    for start, length, same in folds:
        kept[start + length : start + length + same] = False
    row_of = np.concatenate([[0], np.cumsum(kept)]).tolist()
    strains = [Strain(row_of[start], row_of[start + 2 * length]) for start, length, _ in folds]
    return table.take(np.flatnonzero(kept), table.written.renumbered(row_of, strains))


def unfold_cuts(cuts: list[Cut], folds: list[Fold], bar_count: int) -> list[Cut]:
    """Give each second copy the sections of the first. A repeat within one section stays inside it."""
    by_bar = {cut.bar: cut for cut in cuts}
    for start, length, _ in reversed(folds):
        inner = [cut for bar, cut in by_bar.items() if start < bar < start + length]
        end = start + 2 * length
        opening = max(bar for bar in by_bar if bar <= start)
        is_closed = end >= bar_count - 1 or any(abs(bar - end) <= 1 for bar in by_bar)
        if inner or (start - opening <= 1 and is_closed):
            by_bar[start + length] = by_bar[opening]._replace(bar=start + length)
            by_bar |= {cut.bar + length: cut._replace(bar=cut.bar + length) for cut in inner}
    return sorted(by_bar.values(), key=lambda cut: cut.bar)
