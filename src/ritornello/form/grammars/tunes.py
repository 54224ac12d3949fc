"""The strains of an unaccompanied tune.

The tune is parsed in playing order, so it has the same strains whether its repeats are signs or written out.
"""

from typing import NamedTuple, cast

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.form.bar_table import BarTable
from ritornello.form.plan import Cut, Plan, in_order
from ritornello.form.written import played_spans

_MOST_BARS, _MOST_PLAYED = 130, 400
_LONGEST_UNREPEATED = 48
_ONE_LINE = 0.8
"""The share of a tune's notes that are its melody; the rest are double stops."""
_LENGTH_COSTS = {8: 0.0, 16: 0.5, 4: 0.9, 12: 0.7, 6: 1.1, 10: 1.3}
_ODD_LENGTH_COST = 2.2
_LONGEST_STRAIN = 32
_REPEAT_REWARD = 0.3
"""For each bar of a strain that is played twice."""
_LOOSE_REPEAT = 0.62
_SAME_STRAIN, _UNCHANGED = 0.66, 0.9
_USUAL_STRAIN, _PHRASE = 8, 4


class _Strain(NamedTuple):
    start: int
    length: int
    times: int


def parse_tune(table: BarTable) -> Plan | None:
    texture = table.texture
    order = _played_bars(table)
    is_one_line = len(texture.phrases.rows) >= _ONE_LINE * len(texture.piece.pitched_rows)
    is_unbroken = np.mean(table.chroma.sum(axis=1) == 0) < 0.05
    if not (is_one_line and is_unbroken and 0 < len(order) <= _MOST_PLAYED and len(table) <= _MOST_BARS):
        return None
    similarity = table.similarities.literal[np.ix_(order, order)].astype(np.float64)
    strains = _cut_into_strains(similarity)
    if len(order) > _LONGEST_UNREPEATED and all(each.times == 1 for each in strains):
        return None
    strains = _song_phrases(similarity, strains) or strains
    played = _lettered(similarity, [part for whole in strains for part in _statements(similarity, whole)])
    # A strain is a section where the page first has it.
    firsts = [cut for cut in played if order[cut.bar] > order[: cut.bar].max(initial=-1)]
    cuts = in_order([cut._replace(bar=int(order[cut.bar])) for cut in firsts], len(table))
    places = np.searchsorted([cut.bar for cut in cuts], order[[cut.bar for cut in played]], "right") - 1
    regular = sum(each.length * each.times for each in strains if each.times > 1 or each.length % 4 == 0)
    if len(order) < _USUAL_STRAIN or regular < 0.7 * len(order) or table.sung.any():
        return Plan([cut._replace(role=None) for cut in cuts], order=places.tolist())
    is_repeated = any(each.times > 1 for each in strains)
    return Plan(cuts, "strains", 0.9 if is_repeated else 0.6, places.tolist())


def _lettered(similarity: Floats, statements: list[_Strain]) -> list[Cut]:
    """Each statement's material, and whether it is changed. One played again at once keeps its label."""
    cuts: list[Cut] = []
    for at, strain in enumerate(statements):
        before = statements[at - 1]
        body = max(strain.length * 2 // 3, 1)
        if (
            at
            and before.length == strain.length
            and _mean(similarity, before.start, strain.start, body) >= _UNCHANGED
        ):
            cuts.append(cuts[-1]._replace(bar=strain.start))
            continue
        earlier = (
            cut.material
            for cut, other in zip(cuts, statements, strict=False)
            if _is_same(similarity, other, strain)
        )
        material = next(earlier, at)
        model = statements[cast(int, material)]
        body = max(min(model.length, strain.length) * 3 // 4, 1)
        is_changed = (
            model.length != strain.length or _mean(similarity, model.start, strain.start, body) < _UNCHANGED
        )
        cuts.append(Cut(strain.start, material, "strain", is_changed=is_changed))
    return cuts


def _played_bars(table: BarTable) -> Ints:
    """The rows in playing order. A pickup, and a last note held over a bar line, are not bars."""
    lines = table.texture.metre.lines
    edges = np.searchsorted(lines[:-1], table.texture.to_grid(played_spans(table.texture)))
    order = np.concatenate([np.arange(low, high) for low, high in edges[:_MOST_PLAYED]])
    return order[order >= table.first]


def _mean(similarity: Floats, first: int, second: int, length: int) -> float:
    return float(similarity[first : first + length, second : second + length].diagonal().mean())


def _cut_into_strains(similarity: Floats) -> list[_Strain]:
    """Dynamic programming over strains of usual lengths, each played once or twice."""
    size = len(similarity)
    best, last = np.full(size + 1, -np.inf), dict[int, _Strain]()
    best[0] = 0.0
    along = [np.concatenate([[0], np.cumsum(similarity.diagonal(lag))]) for lag in range(_LONGEST_STRAIN + 1)]
    for end in range(1, size + 1):
        for length in range(min(2, size), min(_LONGEST_STRAIN, end) + 1):
            cost = _LENGTH_COSTS.get(length, _ODD_LENGTH_COST + (length < 4) + length / _LONGEST_STRAIN)
            options = [(-cost - 0.1, _Strain(end - length, length, 1))]
            if (start := end - 2 * length) >= 0 and length >= 4:
                body = length - 1  # The endings may differ.
                same = (along[length][start + body] - along[length][start]) / body
                reward = _REPEAT_REWARD * min(length, 16) * (same - _LOOSE_REPEAT) / (1 - _LOOSE_REPEAT)
                options += [(reward - cost, _Strain(start, length, 2))] if reward > 0 else []
            for value, strain in options:
                if best[strain.start] + value > best[end] + 1e-6:
                    best[end], last[end] = best[strain.start] + value, strain
    strains: list[_Strain] = []
    while size > 0:
        strains.insert(0, last[size])
        size = last[size].start
    return strains


def _song_phrases(similarity: Floats, strains: list[_Strain]) -> list[_Strain]:
    """A short song that ends as it began, such as A A B A, is told by its four-bar phrases."""
    size = len(similarity)
    if (
        size % _PHRASE
        or not 3 * _PHRASE <= size <= 6 * _PHRASE
        or any(each.times > 1 and each.length > _PHRASE for each in strains)
    ):
        return []
    phrases = [_Strain(start, _PHRASE, 1) for start in range(0, size, _PHRASE)]
    is_rounded = _is_same(similarity, phrases[0], phrases[-1]) and not _is_same(
        similarity, phrases[0], phrases[-2]
    )
    return phrases if is_rounded else []


def _statements(similarity: Floats, strain: _Strain) -> list[_Strain]:
    """Each time through. A long strain whose eight-bar parts differ is really several."""
    start, length, times = strain
    parts = [_Strain(at, _USUAL_STRAIN, 1) for at in range(start, start + length, _USUAL_STRAIN)]
    is_several = length % _USUAL_STRAIN == 0 and any(
        not _is_same(similarity, parts[0], part) for part in parts
    )
    once = parts if is_several else [_Strain(start, length, 1)]
    return [part._replace(start=part.start + turn * length) for turn in range(times) for part in once]


def _is_same(similarity: Floats, model: _Strain, other: _Strain) -> bool:
    """Strains often end alike, so it is their first halves that tell them apart."""
    length = min(model.length, other.length)
    opening = _mean(similarity, model.start, other.start, max(length // 2, 1))
    return min(opening, _mean(similarity, model.start, other.start, length) + 0.15) >= _SAME_STRAIN
