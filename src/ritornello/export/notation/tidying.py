"""Played notes as a copyist would write them: without the stray rests and ties of exact key releases."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import groupby

from ritornello.export.notation.model import EIGHTH, QUARTER, WrittenNote

_EARLIEST = QUARTER // 16
"""A note that begins so far before a quarter belongs to it."""
_GRIDS = (4, 3), (8, 6)
"""The divisions of a quarter to try: the better of the first two, and failing both the better of the next."""
_LONGEST_FILLED_REST = EIGHTH
_LONGEST_CUT_TO_A_BEAT = QUARTER // 3


def tidy(notes: list[WrittenNote], beats: Sequence[int]) -> None:
    """Move the starts and ends of one staff's notes, given the times of the beats."""
    for _, together in groupby(notes, lambda note: (note.start + _EARLIEST) // QUARTER):
        _share_a_grid(list(together))
    notes.sort(key=lambda note: (note.start, note.pitch))
    starts = sorted({note.start for note in notes})
    for note in notes:
        note.end = _plain_end(note, starts, beats)


def _share_a_grid(notes: list[WrittenNote]) -> None:
    """Put the starts in one quarter on a simple grid, if that moves none by over a third of its length."""
    for divisions in _GRIDS:
        choices = []
        for step in (QUARTER // division for division in divisions):
            moves = [(note.start + step // 2) // step * step - note.start for note in notes]
            if all(3 * abs(move) <= note.end - note.start for move, note in zip(moves, notes, strict=True)):
                choices.append(moves)
        if choices:
            for note, move in zip(notes, min(choices, key=lambda moves: sum(map(abs, moves))), strict=True):
                note.start += move
            return


def _plain_end(note: WrittenNote, starts: list[int], beats: Sequence[int]) -> int:
    """The start of a nearby note, or else a beat."""
    length = note.end - note.start
    following, at = bisect_right(starts, note.start), bisect_left(starts, note.end)
    later = starts[at] if at < len(starts) else None
    if later == note.end:
        return later
    if at > following and 2 * (note.end - starts[at - 1]) <= min(length, QUARTER):
        return starts[at - 1]
    if later is not None and later - note.end <= _LONGEST_FILLED_REST:
        return later
    beat = max(bisect_left(beats, note.end - _LONGEST_CUT_TO_A_BEAT), bisect_right(beats, note.start))
    end = beats[beat] if beat < len(beats) else note.end
    return end if later is None else min(end, later)
