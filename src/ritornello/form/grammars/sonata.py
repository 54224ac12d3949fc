"""Sonata form and sonata-rondo: a second group in a new key, which later returns in the tonic."""

import numpy as np

from ritornello.form.bar_table import BarTable
from ritornello.form.grammars.exposition import Exposition, divide_exposition, find_outline
from ritornello.form.grammars.recapitulation import Recapitulation
from ritornello.form.grammars.refrain import refrain_cuts
from ritornello.form.plan import Cut, Plan, in_order
from ritornello.form.returns import extent
from ritornello.texture.harmony import MINOR

_HEAD = 4
_HEAD_RETURNS = 0.45
_SUBDOMINANT_STEPS = 3
_SHORTEST_DEVELOPMENT = 5
_SHORTEST_CODA = 5


def parse_sonata(table: BarTable) -> Plan | None:
    if (outline := find_outline(table)) is None:
        return None
    size, (start, end, is_marked, recap) = len(table), outline
    exposition = divide_exposition(table, outline)
    confidence = min(0.55 + 0.15 * is_marked + 0.4 * recap.moved_bars / (end - start), 0.97)
    second_again = recap.place_of(exposition.second)
    if not is_marked and _refrain_follows(table, exposition, second_again):
        return Plan(refrain_cuts(table), "sonata-rondo", confidence - 0.1)
    first_again = _first_theme_return(table, recap, exposition)
    if first_again is None and size < 2.4 * end and end < 36:
        return None  # Two halves that end alike, with no return of the opening, are a binary form.
    return Plan(
        _sonata(table, recap, exposition, first_again), "sonata", confidence - 0.15 * (first_again is None)
    )


def _head_match(table: BarTable, start: int, bar: int) -> float:
    """How well the opening returns at a bar: in the tonic, or less usually in the subdominant."""
    overall, steps = table.similarities.overall, table.similarities.steps
    length = min(_HEAD, len(table) - bar)
    first, second = np.arange(start, start + length), np.arange(bar, bar + length)
    weight = np.select(
        [steps[first, second] == 0, steps[first, second] == _SUBDOMINANT_STEPS], [1.0, 0.7], 0.2
    )
    return float((overall[first, second] * weight).sum()) / _HEAD


def _first_theme_return(table: BarTable, recap: Recapitulation, exposition: Exposition) -> int | None:
    second_again = recap.place_of(exposition.second)
    expected = second_again - (exposition.second - exposition.start)
    start = max(exposition.start, table.first)
    best, found = 0.0, None
    earliest = max(exposition.end, 2 * expected - second_again - 16)
    for bar in range(earliest, second_again - 1):
        match = _head_match(table, start, bar)
        if match >= _HEAD_RETURNS * 0.8:
            reach = extent(table.same_key, start, bar, second_again - bar)
            value = match + 0.4 * table.boundary[bar] + 0.03 * min(reach, 12)
            value -= 0.4 * abs(bar - expected) / (exposition.second - exposition.start + 8)
            if value > best:
                best, found = value, bar
    if found is not None:
        return found
    # The opening may be an introduction that does not come back, or its return may be rewritten.
    unmoved = [each for each in recap.chain if not each.steps and each.source < exposition.second - 3]
    if unmoved and exposition.end <= unmoved[0].start < second_again - 1:
        return _nearby(table, unmoved[0].start)
    if expected - exposition.end >= max(_SHORTEST_DEVELOPMENT, (second_again - expected) // 2):
        bar = table.best_boundary(expected - 8, second_again - 5, near=expected, pull=0.003)
        is_home = np.mean(table.keys[bar : bar + _HEAD] % MINOR == 0) > 0.5
        return bar if is_home and bar > exposition.end and table.boundary[bar] > 0.05 else None
    return None


def _nearby(table: BarTable, bar: int) -> int:
    return table.best_boundary(bar - 1, bar + 1, near=bar, pull=0.3)


def _statement(exposition: Exposition, group: str) -> list[Cut]:
    names = "first theme", "transition", "second theme", "closing"
    parts = zip(names, exposition, exposition[1:], strict=False)
    return [Cut(bar, name, name, group) for name, bar, stop in parts if bar < stop]


def _restated(
    table: BarTable, recap: Recapitulation, exposition: Exposition, first: int | None
) -> Exposition:
    """The recapitulation's own bars."""
    second = _nearby(table, recap.place_of(exposition.second))
    end = min(_nearby(table, recap.place_of(exposition.end - 1) + 1), len(table))
    closing = min(recap.place_of(exposition.closing), end) if exposition.closing < exposition.end else end
    if first is None:
        return Exposition(second, second, second, max(closing, second + 1), end)
    transition = first + exposition.transition - max(exposition.start, table.first)
    if exposition.transition == exposition.second or transition > second - 3:
        transition = second
    return Exposition(first, transition, second, max(closing, second + 1), end)


def _sonata(table: BarTable, recap: Recapitulation, exposition: Exposition, first: int | None) -> list[Cut]:
    size = len(table)
    again = _restated(table, recap, exposition, first)
    cuts = [Cut(0, "introduction", "introduction", "introduction"), *_statement(exposition, "exposition")]
    if again.start - exposition.end >= _SHORTEST_DEVELOPMENT:
        cuts.append(Cut(exposition.end, "development", "development", "development"))
    cuts += _statement(again, "recapitulation")
    repeats = [strain.end for strain in table.strains if again.closing < strain.end < size]
    coda = min(repeats, default=again.end)
    if size - coda >= max(_SHORTEST_CODA, 0.04 * size) or (repeats and size - coda >= 3):
        cuts.append(Cut(coda, "coda", "coda", "coda"))
    return in_order(cuts, size)


def _refrain_follows(table: BarTable, exposition: Exposition, second_again: int) -> bool:
    """Whether the opening returns in the tonic straight after the exposition, before an episode."""
    start, first_group = max(exposition.start, table.first), exposition.second - exposition.start
    is_titled = "rond" in f"{table.texture.piece.title} {table.texture.piece.movement}".lower()
    for bar in range(exposition.second + 4, exposition.end + max(12, first_group // 2)):
        has_room = second_again - bar > first_group + 14 or is_titled
        if has_room and table.match(start, bar, _HEAD) >= 0.6 and extent(table.same_key, start, bar, 16) >= 6:
            return True
    return False
