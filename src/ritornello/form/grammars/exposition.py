"""A sonata's exposition: where it lies, and where its transition, second theme and closing begin."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats
from ritornello.form.bar_table import BarTable
from ritornello.form.grammars.recapitulation import Recapitulation, align_recapitulation
from ritornello.form.parameters import SECOND_THEME_WEIGHTS
from ritornello.texture.harmony import DOMINANT, MINOR

EARLIEST_SECOND, LATEST_SECOND = 4, 3
"""The second theme begins at least so many bars from the exposition's start, and from its end."""

_FEWEST_BARS, _SHORTEST_EXPOSITION = 30, 10
_LEAST_MOVED, _LEAST_MOVED_SHARE = 5, 0.2
"""The bars that must come back in another key, and their share of the exposition."""
_HEAD = 4
_RELATIVE_MAJOR = 3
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


def second_theme_cues(table: BarTable, outline: Outline) -> dict[str, Floats]:
    """For each bar of the exposition, the signs that the second theme begins with it."""
    start, end, _, recap = outline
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


def divide_exposition(table: BarTable, outline: Outline) -> Exposition:
    """The second theme is where the cues weigh most. The transition and the closing are found around it."""
    start, end = outline.start, outline.end
    cues = second_theme_cues(table, outline)
    value = sum(SECOND_THEME_WEIGHTS[name] * cue for name, cue in cues.items())
    second = start + EARLIEST_SECOND + int(np.round(value, 6)[EARLIEST_SECOND:-LATEST_SECOND].argmax())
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
