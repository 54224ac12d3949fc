"""Played notes as a copyist would write them: without the stray rests and ties of exact key releases."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from ritornello.export.notation.model import QUARTER, Tone


def tidy(tones: list[Tone], beats: Sequence[int]) -> None:
    """Move the starts and ends of one staff's tones, given the times of the beats."""
    for tone in tones:
        tone.start = _plain_start(tone)
    tones.sort(key=lambda tone: (tone.start, tone.pitch))
    starts = sorted({tone.start for tone in tones})
    for tone in tones:
        tone.end = _plain_end(tone, starts, beats)


def _plain_start(tone: Tone) -> int:
    """A note that is long beside its distance from a sixteenth or a triplet is meant to begin there."""
    choices = ((tone.start + grid // 2) // grid * grid for grid in (QUARTER // 4, QUARTER // 3))
    nearest = min(choices, key=lambda time: abs(time - tone.start))
    length = tone.end - tone.start
    return nearest if length > QUARTER // 5 and 3 * abs(nearest - tone.start) <= length else tone.start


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
