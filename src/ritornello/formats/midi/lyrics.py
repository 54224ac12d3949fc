"""The syllables of a MIDI file, and which notes they are sung to. The file gives only their times."""

import re
from collections.abc import Sequence

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.music.markings import Syllable

TimedText = tuple[int, str, bool]
"""A syllable's tick and text, and whether its word goes on."""

_BREAKS = " \t\r\n/\\\0\u3000"
_SUNG = re.compile(r"(?![@%]).*[A-Za-z\x80-\U0010ffff]", re.DOTALL).match


def syllables_of(events: list[tuple[int, str]]) -> list[TimedText]:
    """The syllables among a track's texts.

    A word ends at a space or a line break, on either side. If none is marked so, only a hyphen joins.
    """
    syllables = []
    following = " "
    has_spaces = any(text[:1] == " " or text[-1:] == " " for _, text in events)
    for tick, text in reversed(events):
        if _SUNG(text):
            bare = text.strip(_BREAKS)
            runs_on = has_spaces and text[-1] not in _BREAKS and following not in _BREAKS
            syllables.append((tick, bare.strip("- "), runs_on or bare.endswith("-") or following == "-"))
        following = text[:1] or following
    return syllables[::-1]


def place_syllables(
    syllables: dict[int, list[TimedText]],
    onset: Ints,
    part: Ints,
    tracks: Sequence[int | None],
    tolerance: int,
) -> tuple[Flags, list[Syllable]]:
    """Give each track's syllables to the part that begins notes with them, preferring that track's own.

    `tracks` has the track of each part, or None for drums. Gives whether each note is sung, and the lyrics.
    """
    sung = np.zeros(onset.size, np.bool_)
    lyrics: list[Syllable] = []
    rows = np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1])
    pitched = [index for index, track in enumerate(tracks) if track is not None]
    wordless = [index for index in pitched if tracks[index] not in syllables]
    own = {track: [index for index in pitched if tracks[index] == track] for track in set(tracks)}
    # Words in a track without notes: the longest such text is the song's, and the rest are credits.
    loose = max(syllables, key=lambda track: (not own.get(track), len(syllables[track])))
    for track, texts in syllables.items():
        times = np.array([text[0] for text in texts])
        count = _count_distinct(times)
        best, singer, ticks = 0.0, None, times
        for index in own.get(track) or (wordless if track == loose else []):
            starts = onset[rows[index]]
            nearest = starts[np.searchsorted((starts[1:] + starts[:-1]) / 2, times)]
            is_near = np.abs(nearest - times) <= tolerance
            met = _count_distinct(nearest[is_near])
            # Both ways round, or a busy accompaniment would win by meeting every syllable.
            fit = met / (count + _count_distinct(starts))
            if fit > best and 2 * met >= count:
                best, singer, ticks = fit, index, np.where(is_near, nearest, times)
        if singer is not None:
            sung[rows[singer][np.isin(onset[rows[singer]], ticks)]] = True
            lyrics += [
                Syllable(tick, singer, 0, 1, text, continues)
                for tick, (_, text, continues) in zip(ticks.tolist(), texts, strict=True)
            ]
    return sung, lyrics


def _count_distinct(ascending: Ints) -> int:
    return int(np.count_nonzero(ascending[1:] != ascending[:-1])) + bool(ascending.size)
