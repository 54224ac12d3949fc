"""Lay the bars of all parts on one grid."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from ritornello.formats.score.written import QUARTER, WHOLE, Bar, Metre, Score


@dataclass(slots=True)
class GridBar:
    """A bar that all parts share. `lead` is the time missing at its start."""

    start: int
    length: int
    metre: Metre | None
    number: int
    lead: int


def lay_out(score: Score) -> tuple[list[GridBar], list[list[int]]]:
    """The shared bars, and where each bar of each part starts.

    The n-th bars of all parts start together, so a wrong rhythm in one bar makes no part drift. A part that
    is barred differently from the others keeps its own time.
    """
    parts = [part.bars for part in score.parts]
    model = max(parts, key=len)
    in_step = [len(bars) == len(model) or _is_in_step(bars, model) for bars in parts]
    columns: list[list[Bar]] = [[] for _ in model]
    for bars, together in zip(parts, in_step, strict=True):
        for column, bar in zip(columns, bars if together else (), strict=False):
            column.append(bar)
    grid = _join(columns, score)
    shared = [bar.start for bar in grid]
    return grid, [
        shared[: len(bars)] if together else [0, *accumulate(_lengths(bars[:-1]))]
        for bars, together in zip(parts, in_step, strict=True)
    ]


def _lengths(bars: list[Bar]) -> list[int]:
    return [bar.length or (bar.metre.length if bar.metre else WHOLE) for bar in bars]


def _is_in_step(bars: list[Bar], model: list[Bar]) -> bool:
    """Whether a part with fewer bars fits the model at least as well bar by bar as it does by the clock."""
    own, others = _lengths(bars), _lengths(model[: 2 * len(bars) + 64])
    lines = set(accumulate(others))
    unequal = sum(mine != theirs for mine, theirs in zip(own, others, strict=False))
    reach = max(lines, default=0)
    return unequal <= sum(line not in lines for line in accumulate(own) if line < reach)


def _join(columns: list[list[Bar]], score: Score) -> list[GridBar]:
    grid: list[GridBar] = []
    start, after_section = 0, True
    overfull = []
    for index, column in enumerate(columns):
        metre = next((bar.metre for bar in column if bar.metre), None)
        full = metre.length if metre else 0
        length = _shared_length(column, full)
        ends_section = index == len(columns) - 1 or any(bar.ends_section for bar in column)
        last = grid[-1] if grid else None
        lead, number = 0, last.number + 1 if last else 1
        if length < full:
            alternative = after_section and any(bar.opens_ending for bar in column)
            if last and last.metre == metre and last.lead + last.length + length == full and not alternative:
                lead, number = full - length, last.number
            elif after_section and (not ends_section or (not last and len(columns) > 1)):
                lead, number = full - length, number - 1
        number = next((bar.number for bar in column if bar.number is not None), number)
        if length > full > 0:
            overfull.append(number)
        grid.append(GridBar(start, length, metre, number, lead))
        start, after_section = start + length, ends_section
    if overfull and len(grid) > 1:
        others = f" and {len(overfull) - 1:,} more" if len(overfull) > 1 else ""
        score.warn(f"bar {overfull[0]}{others}", "longer than the metre allows; every part waits for its end")
    return grid


def _shared_length(column: list[Bar], full: int) -> int:
    """The longest of the parts' bars. Rests do not stretch a bar that another part fills exactly."""
    length = max(bar.length for bar in column)
    if length > full > 0 and any(bar.length == full for bar in column):
        ends = (min(note.offset + note.duration, bar.length) for bar in column for note in bar.notes)
        return max(full, max(ends, default=0))
    if length < full and any(bar.is_full_rest for bar in column):
        return full
    return length or full or WHOLE


def metre_of(bar: GridBar) -> Metre:
    """A bar's metre, or in free time one that is as long as the bar."""
    if bar.metre:
        return bar.metre
    quarters = Fraction(bar.length, QUARTER).limit_denominator(16)
    return Metre(max(quarters.numerator, 1), 4 * quarters.denominator)
