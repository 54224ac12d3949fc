"""Played notes as a copyist would write them: without the stray rests and ties of exact key releases."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import groupby

from ritornello.export.notation.model import QUARTER, Tone


def tidy(tones: list[Tone], beats: Sequence[int]) -> None:
    """Move the starts and ends of one staff's tones, given the times of the beats."""
    for _, together in groupby(tones, lambda tone: (tone.start + QUARTER // 16) // QUARTER):
        _share_a_grid(list(together))
    tones.sort(key=lambda tone: (tone.start, tone.pitch))
    starts = sorted({tone.start for tone in tones})
    for tone in tones:
        tone.end = _plain_end(tone, starts, beats)


def _share_a_grid(tones: list[Tone]) -> None:
    """Put the starts in one quarter on a simple grid, if that moves none by much of its own length."""
    for divisions in ((4, 3), (8, 6)):
        choices = []
        for step in (QUARTER // division for division in divisions):
            moves = [(tone.start + step // 2) // step * step - tone.start for tone in tones]
            if all(3 * abs(move) <= tone.end - tone.start for move, tone in zip(moves, tones, strict=True)):
                choices.append(moves)
        if choices:
            for tone, move in zip(tones, min(choices, key=lambda moves: sum(map(abs, moves))), strict=True):
                tone.start += move
            return


def _plain_end(tone: Tone, starts: list[int], beats: Sequence[int]) -> int:
    """The start of a nearby note, or else a beat."""
    length = tone.end - tone.start
    following, at = bisect_right(starts, tone.start), bisect_left(starts, tone.end)
    later = starts[at] if at < len(starts) else None
    if later == tone.end:
        return later
    if at > following and 2 * (tone.end - starts[at - 1]) <= min(length, QUARTER):
        return starts[at - 1]
    if later is not None and later - tone.end <= QUARTER // 2:
        return later
    beat = max(bisect_left(beats, tone.end - QUARTER // 3), bisect_right(beats, tone.start))
    end = beats[beat] if beat < len(beats) else tone.end
    return end if later is None else min(end, later)
