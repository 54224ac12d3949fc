"""What each part is like as a whole: the numbers from which the model judges which one has the tune."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.note_table import TOGETHER, Roll, Texture
from ritornello.music.piece import Piece

_FAMILIES = (
    range(32, 40),  # Basses.
    (*range(44, 52), 55, *range(88, 96)),  # String sections and pads.
    (52, 53, 54, 85),  # Voices.
    (*range(21, 24), 40, *range(56, 61), *range(64, 85), 86, 87),  # Solo winds, violin and synthesiser leads.
    (*range(24, 32),),  # Guitars.
    range(112, 128),  # Tuned percussion and sound effects.
)
"""Groups of General MIDI programs, counted from 0."""


def surroundings(texture: Texture) -> Floats:
    """Columns that place each note among all parts.

    How many sounding notes are higher and lower, how far off the highest and the lowest are, how many
    begin with it, and whether another part doubles it an octave below, in unison and an octave above.
    """
    times, moment = np.unique(np.floor(texture.onset / TOGETHER), return_inverse=True)
    roll = Roll(texture, texture.by_time, moment, texture.onset)
    # Look one step on, so that a chord which straddles two steps is whole.
    settled = np.searchsorted(times, times + 1, side="right")[moment] - 1
    above, below, to_top, to_bottom = roll.sounding(settled, (times + 1) * TOGETHER)
    onsets = texture.onset[texture.by_time]
    struck = count_near(onsets, texture.onset)
    span = onsets[-1] + 1
    keys = texture.pitch * span + texture.onset
    order = np.argsort(keys)  # Searching for ascending values is faster.
    ranked, doubled = keys[order], np.empty((3, len(keys)), np.bool_)
    doubled[:, order] = [count_near(ranked, ranked + step * span) > (step == 0) for step in (-12, 0, 12)]
    return np.stack([above, below, to_top, to_bottom, struck, *doubled], axis=1)


def count_near(ascending: Floats, values: Floats, within: float = TOGETHER) -> Ints:
    """How many of some ascending numbers lie near each value."""
    return np.searchsorted(ascending, values + within) - np.searchsorted(ascending, values - within)


def part_features(piece: Piece, texture: Texture, around: Floats) -> Floats:
    """One row for each part of a texture, mostly about its top line. `around` is from `surroundings`."""
    tops = texture.tops
    part, pitch, duration = texture.part[tops], texture.pitch[tops], texture.duration[tops]
    counts = np.bincount(part)

    def mean(values: "np.ndarray") -> Floats:
        return np.bincount(part, values) / counts

    def spread(values: "np.ndarray") -> Floats:
        return np.sqrt(mean((values - mean(values)[part]) ** 2))

    def variety(*columns: Ints) -> Floats:
        """The entropy of the rows of some columns within each part."""
        keys = part
        for column in columns:
            keys = keys * 257 + column
        _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        return mean(np.log(counts[part] / sizes[group]))

    gap = np.minimum(np.diff(texture.clock[tops], append=np.inf), 8)
    rest, leap = gap - duration, np.abs(np.diff(pitch, append=pitch[-1]))
    pace, length = np.log(np.clip(gap, 0.06, 4)), np.log(np.clip(duration, 0.06, 8))
    rhythm = np.rint(2.9 * pace).astype(np.int64)
    span = texture.end.max() + 1
    active = np.bincount(part, np.minimum(gap, 4))
    above, _, to_top, to_bottom, struck, *doubled = around[tops].T
    height, loudness = mean(pitch), mean(texture.loudness[tops])
    sizes = np.diff(texture.chord_edges)
    programs = [piece.parts[index].program for index in texture.parts]
    columns = {
        "density": np.log(counts / span + 0.02),
        "log activity": np.log(active / span + 0.02),
        "activity": active / span,
        "density when active": np.log(counts / active),
        "legato": np.bincount(part, np.minimum(duration, gap)) / active,
        "chords": mean(sizes > 1),
        "chord size": mean(np.log(sizes)),
        "late entry": np.minimum(texture.onset[texture.part_edges[:-1]] / 16, 1),
        "overlaps": mean(rest < -0.2),
        "height": height / 12,
        "too low": np.minimum(height, 0) / 12,
        "too high": np.maximum(height - 12, 0) / 12,
        "compass": np.log(spread(pitch) + 1),
        "too wide": np.maximum(spread(pitch) - 5, 0) / 4,
        "interval size": np.log(mean(leap) + 0.5),
        "repeated notes": mean(leap == 0),
        "too many repeated notes": np.maximum(mean(leap == 0) - 0.5, 0),
        "steps": mean((leap > 0) & (leap < 3)),
        "thirds": mean((leap > 2) & (leap < 5)),
        "leaps": mean(leap > 7),
        "rocking": mean(pitch == np.roll(pitch, 2)),
        "pace": mean(pace),
        "distance from a singer's pace": np.abs(mean(pace) + 0.35),
        "spread of pace": spread(pace),
        "length": mean(length),
        "spread of length": spread(length),
        "even notes": mean(np.abs(pace - np.roll(pace, 1)) < 0.2),
        "quick notes": mean(gap < 0.2),
        "long notes": mean(duration > 3),
        "breaths": np.sqrt(mean((rest > 0.4) & (gap < 8))),
        "long rests": np.sqrt(mean(gap == 8)),
        "variety of pitch": variety(pitch),
        "variety of movement": variety(pitch, np.roll(pitch, 1)) - variety(pitch),
        "variety of note values": variety(rhythm),
        "variety of rhythms": variety(rhythm, *(np.roll(rhythm, by) for by in (1, 2, 3))),
        "variety of figures": variety(pitch, rhythm, *(np.roll(pitch, by) for by in (1, 2))),
        "loudness": loudness,
        "loudness under the loudest": loudness - loudness.max(),
        "on top": mean(above == 0),
        "depth under the top": mean(np.log1p(np.maximum(to_top, 0))),
        "in the bass": mean(to_bottom <= 0),
        "moving alone": mean(struck <= sizes),
    }
    families = (np.array([program in family for program in programs]) for family in _FAMILIES)
    return np.stack([*columns.values(), *map(mean, doubled), *families], axis=1)
