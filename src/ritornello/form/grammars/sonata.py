"""Sonata form and sonata-rondo: a second group in a new key, which later returns in the tonic."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats
from ritornello.form.bar_table import BarTable
from ritornello.form.grammars.recapitulation import Recapitulation, align_recapitulation
from ritornello.form.grammars.refrain import refrain_cuts
from ritornello.form.parameters import SECOND_THEME_WEIGHTS
from ritornello.form.plan import Cut, Plan, in_order
from ritornello.form.returns import extent
from ritornello.texture.harmony import DOMINANT, MINOR

_FEWEST_BARS, _SHORTEST_EXPOSITION = 30, 10
_LEAST_MOVED, _LEAST_MOVED_SHARE = 5, 0.2
"""The bars that must come back in another key, and their share of the exposition."""
_HEAD = 4
_HEAD_RETURNS = 0.45
_SUBDOMINANT_STEPS, _RELATIVE_MAJOR = 3, 3
_SHORTEST_DEVELOPMENT = 5
_SHORTEST_CODA = 5
_SHORTEST_TO_DIVIDE = 14, 16
"""The bars that a first group needs to hold a transition, and a second group to hold a closing."""


class Exposition(NamedTuple):
    """The bars where each part begins. A part that is missing begins with the next."""

    start: int
    transition: int
    second: int
    closing: int
    end: int


class Outline(NamedTuple):
    """The bounds of an exposition, whether a repeat sign gave them, and its alignment with its return."""

    start: int
    end: int
    is_marked: bool
    recap: Recapitulation


def find_outline(table: BarTable) -> Outline | None:
    """The exposition, if enough of its later part is in another key and comes back moved."""
    if len(table) < _FEWEST_BARS:
        return None
    start, marked_end = _marked_exposition(table)
    recap = align_recapitulation(table, marked_end)
    if recap is None:
        return None
    end = marked_end or _exposition_end(table, recap)
    recap = Recapitulation(*([each for each in part if each.source < end] for part in recap))
    if not recap.moved or end - start < _SHORTEST_EXPOSITION:
        return None
    needed = max(_LEAST_MOVED, _LEAST_MOVED_SHARE * (end - start)) * (0.6 if marked_end else 1.0)
    if recap.moved_bars < needed or np.mean(table.keys[(start + end) // 2 : end] % MINOR != 0) < 0.4:
        return None
    late = table.keys[(start + end) // 2 : end] % MINOR
    usual_keys = (DOMINANT, _RELATIVE_MAJOR) if table.texture.harmony.home_key == MINOR else (DOMINANT,)
    if not marked_end and np.isin(late, usual_keys).mean() < 0.3:
        return None
    return Outline(start, end, marked_end is not None, recap)


def parse_sonata(table: BarTable) -> Plan | None:
    if (outline := find_outline(table)) is None:
        return None
    size, (start, end, is_marked, recap) = len(table), outline
    exposition = _divide(table, recap, start, end)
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


def _marked_exposition(table: BarTable) -> tuple[int, int | None]:
    """Where the exposition begins, after any slow introduction, and where its repeat sign ends it."""
    size, written = len(table), table.written
    for strain in table.strains:
        if strain.start < 0.25 * size and 0.16 * size <= strain.length and strain.end < 0.62 * size:
            return (strain.start if strain.start > 4 else 0), strain.end
    early = [bar for bar in written.metre_changes | written.tempo_changes if 5 <= bar < 0.2 * size]
    marked = [bar for bar in early if bar in written.metre_changes | written.double_bars]
    for bar in sorted(marked):
        if _best_return(table, bar) > _best_return(table, 0) + 0.2:
            return bar, None
    return 0, None


def _best_return(table: BarTable, bar: int) -> float:
    return max(table.match(bar, later, _HEAD) for later in range(len(table) // 2, len(table)))


def _exposition_end(table: BarTable, recap: Recapitulation) -> int:
    """With no repeat sign, the exposition ends about where the second group stops coming back."""
    steps = max(recap.moved, key=lambda each: each.gain).steps
    own = [each for each in recap.moved if each.steps == steps]
    last = min(own[-1].source_end, recap.chain[0].start, round(0.56 * len(table)))
    return table.best_boundary(last - 4, last + 8, near=last, pull=0.02)


def second_theme_cues(table: BarTable, recap: Recapitulation, start: int, end: int) -> dict[str, Floats]:
    """For each bar of the exposition, the signs that the second theme begins with it."""
    bars = np.arange(start, end)
    keys = table.keys[start:end] % MINOR
    late = keys[len(keys) // 2 :]
    goal = np.bincount(late[late != 0], minlength=MINOR).argmax()
    in_goal = np.concatenate([[0], np.cumsum(keys == goal)])
    at = np.arange(len(bars))
    is_moved = np.zeros(len(table) + 8)
    for each in recap.moved:
        is_moved[each.source : each.source_end] = 1
    moved = np.concatenate([[0], np.cumsum(is_moved)])
    place = at / len(bars)
    boundary = table.boundary[bars].clip(1e-4, 1 - 1e-4)
    again = table.boundary[np.clip([recap.place_of(bar) for bar in bars.tolist()], 0, len(table))].clip(
        1e-4, 1 - 1e-4
    )
    return {
        "boundary": np.log(boundary / (1 - boundary)),
        "boundary on its return": np.log(again / (1 - again)),
        "silence before": table.cues["silence before"][bars],
        "dominant before": table.cues["dominant before"][bars],
        "cadence before": np.maximum(table.cues["cadence before"], table.cues["cadence here"])[bars],
        "softer": table.cues["softer"][bars],
        "opening returns": table.cues["opening returns"][bars] * (keys == 0),
        "in the new key": (in_goal[np.minimum(at + 4, len(bars))] - in_goal[at]) / 4,
        "new key so far": np.log1p(in_goal[at]),
        "comes back moved": (moved[bars + 4] - moved[bars]) / 4,
        "moved so far": np.log1p(moved[bars] - moved[start]),
        "place": place,
        "place squared": place**2,
    }


def _divide(table: BarTable, recap: Recapitulation, start: int, end: int) -> Exposition:
    cues = second_theme_cues(table, recap, start, end)
    value = sum(SECOND_THEME_WEIGHTS[name] * cue for name, cue in cues.items())
    second = start + 4 + int(np.round(value, 6)[4:-3].argmax())
    transition, closing = second, end
    if second - start >= _SHORTEST_TO_DIVIDE[0]:
        # The transition often sets out as a restatement, and is where the recapitulation goes its own way.
        low, high = start + max(6, (second - start) // 4), second - 4
        transition = table.best_boundary(low, high, near=start + 0.48 * (second - start), pull=0.004)
    if end - second >= _SHORTEST_TO_DIVIDE[1]:
        places = np.arange(second + (end - second) * 2 // 5, end - 3)
        cadence = np.maximum(table.cues["cadence here"], table.cues["cadence before"])[places]
        value = np.log(table.boundary[places]) + 2.5 * cadence + 1.5 * table.cues["restated at once"][places]
        value -= 8 * ((places - second) / (end - second) - 0.7) ** 2
        closing = int(places[value.round(6).argmax()])
    return Exposition(start, transition, second, closing, end)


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
