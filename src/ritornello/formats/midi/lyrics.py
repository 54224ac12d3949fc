"""Which notes the syllables of a MIDI file are sung to. The file gives only their times."""

from collections.abc import Sequence

import numpy as np

from ritornello.arrays import Flags, Ints


def sung_notes(
    syllables: dict[int, list[int]], onset: Ints, part: Ints, tracks: Sequence[int | None], tolerance: int
) -> Flags:
    """Give each track's syllables to the part that begins notes with them, preferring that track's own.

    `syllables` maps a track to ticks, and `tracks` has the track of each part, or None for drums.
    """
    sung = np.zeros(onset.size, np.bool_)
    rows = np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1])
    pitched = [index for index, track in enumerate(tracks) if track is not None]
    wordless = [index for index in pitched if tracks[index] not in syllables]
    own = {track: [index for index in pitched if tracks[index] == track] for track in set(tracks)}
    # Words in a track without notes: the longest such text is the song's, and the rest are credits.
    loose = max(syllables, key=lambda track: (not own.get(track), len(syllables[track])))
    for track, ticks in syllables.items():
        times = np.unique(ticks)
        best, best_rows = 0.0, None
        for index in own.get(track) or (wordless if track == loose else []):
            starts = onset[rows[index]]
            met = _nearest(starts, times, tolerance)
            # Both ways round, or a busy accompaniment would win by meeting every syllable.
            fit = met.size / (times.size + np.unique(starts).size)
            if fit > best and 2 * met.size >= times.size:
                best, best_rows = fit, rows[index][np.isin(starts, met)]
        if best_rows is not None:
            sung[best_rows] = True
    return sung


def _nearest(starts: Ints, times: Ints, tolerance: int) -> Ints:
    """The distinct values of the ascending `starts` that are nearest to some time, and near enough."""
    nearest = starts[np.searchsorted((starts[1:] + starts[:-1]) / 2, times)]
    return np.unique(nearest[np.abs(nearest - times) <= tolerance])
