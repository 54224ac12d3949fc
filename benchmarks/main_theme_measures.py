"""Whether a listed pattern names a theme of Barlow and Morgenstern's dictionary."""

from statistics import mean
from typing import Any

import numpy as np

Json = dict[str, Any]
Line = frozenset[tuple[int, int]]
GRID = 48  # Steps to the quarter note.
HEAD, LONGEST, ALIKE, LISTED = 12, 48, 0.6, 5


def step(onset: float) -> int:
    return int(onset * GRID + 0.501)


def line(notes: list[Json]) -> Line:
    return frozenset((step(note["onset"]), note["pitch"]) for note in notes)


def resembles(one: Line, model: Line) -> bool:
    """Half the notes of both keep their time from the start, and one transposition to within a tone."""
    pitch_at = {at - min(model)[0]: pitch for at, pitch in model}
    gaps = [pitch - pitch_at[at - min(one)[0]] for at, pitch in one if at - min(one)[0] in pitch_at]
    return 4 * max(sum(abs(gap - other) <= 2 for other in gaps) for gap in gaps) >= len(one) + len(model)


def passages(pattern: Json) -> list[Line]:
    """The model, and the occurrences that are really like it: listing unrelated passages earns nothing."""
    lines = [line(occurrence["notes"]) for occurrence in pattern["occurrences"]]
    return [one for one in lines if one and resembles(one, lines[pattern["model"]])]


def names(lines: list[Line], theme: Json) -> bool:
    """Whether a passage is a statement of the theme, or its first 12 notes or more, to a note F1 of 0.6.

    So a passage needs 6 of the first 12 notes, in any octave. The dictionary prints only a theme's beginning,
    so a passage of up to 48 notes is not charged for going on beyond it.
    """
    for statement in theme["statements"]:
        wanted = [(step(onset), pitch % 12) for onset, pitch in statement]
        for one in lines:
            if min(one)[0] <= wanted[-1][0] and max(one)[0] >= wanted[0][0]:
                have = {(at, pitch % 12) for at, pitch in one}
                size = len(one) if len(one) > LONGEST else sum(at <= wanted[-1][0] for at, _ in one)
                f1 = (
                    2
                    * np.cumsum([point in have for point in wanted])
                    / (np.arange(1, len(wanted) + 1) + size)
                )
                if f1[min(HEAD, len(wanted)) - 1 :].max() >= ALIKE:
                    return True
    return False


def is_clean(lines: list[Line], theme: Json) -> bool:
    """Whether a passage begins with the theme's first eight notes, and no stray note among them."""
    wanted = [(step(onset), pitch % 12) for onset, pitch in theme["notes"]][:8]
    return any([(at, pitch % 12) for at, pitch in sorted(one)][: len(wanted)] == wanted for one in lines)


def top_lines(notes: list[Json], bars: list[float]) -> list[list[Line]]:
    """The baseline: the top line of four bars (48 notes at most), at the opening and each later fifth."""
    tops = dict(sorted(line(notes)))
    starts = [(len(bars) - 1) * n // LISTED for n in range(LISTED)]
    spans = [(step(bars[start]), step(bars[min(start + 4, len(bars) - 1)])) for start in starts]
    lines = [[(at, pitch) for at, pitch in tops.items() if low <= at < high] for low, high in spans]
    return [[frozenset(one[:LONGEST])] for one in lines if one]


def theme_marks(listed: list[list[Line]], themes: list[Json]) -> dict[str, list[bool]]:
    """A listed pattern names one theme at most."""
    found: list[int | None] = []
    for lines in listed[:LISTED]:
        found.append(
            next((n for n, theme in enumerate(themes) if n not in found and names(lines, theme)), None)
        )
    return {
        "first_is_main": [bool(found) and found[0] is not None],
        "first_is_clean": [bool(found) and found[0] is not None and is_clean(listed[0], themes[found[0]])],
        "found_in_5": [n in found for n in range(len(themes))],
        "first_theme_in_5": [0 in found],
        "later_themes_in_5": [n in found for n in range(1, len(themes))],
    }


def shares(rows: list[dict[str, list[bool]]]) -> Json:
    columns = {name: [int(mark) for row in rows for mark in row[name]] for name in rows[0]}
    return {name: round(mean(column), 3) for name, column in columns.items() if column}
