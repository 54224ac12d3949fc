"""Data augmentation: examples rearranged at random, so that a few styles and file layouts stand for many.

There is no transposition of whole pieces, because the features cannot see it.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ritornello.melody.skylines import last_of_runs
from ritornello.music.piece import Part
from training.examples import Example

TICKS = 480
_HAND_WINDOW_NOTES = 25


def augment(example: Example, tunes: list[Example], random: Generator, *, in_parts: bool = False) -> Example:
    """A variant of an example, perhaps with one of `tunes` for its melody. `in_parts` forbids merging."""

    def chance(probability: float) -> bool:
        return random.random() < probability

    source, piece = example.source, example.piece
    is_band = source == "lakh-cmu"
    is_sonata = source == "mozart"
    is_pop_piano = source.startswith("pop")
    is_played = is_band or is_pop_piano
    example = stretch(example, TICKS / piece.ticks_per_quarter, ticks_per_quarter=TICKS)
    if not is_band and not in_parts and chance(0.03):
        example = harmonise(example, random)
        return merge(example) if chance(0.5) else example

    # The notes.
    if is_band:
        example = thin_band(example, random)
        if chance(0.4):
            example = transplant(example, tunes[random.integers(len(tunes))], random)
    if not is_sonata and chance(0.3 if is_band or in_parts else 0.06):
        example = move_melody(example, int(random.choice([-12, -12, 12])))
    if len(piece.parts) == 1 and (in_parts or chance(0.3 if is_sonata else 0.07)):
        split = split_hands if is_sonata and chance(0.5) else split_voices
        example = split(example, random)

    # The dynamics.
    if not is_played and chance(0.2):
        example = add_dynamics(example, random)
    elif chance(0.5 if source == "pop909-mixed" else 0.3):
        example = example.changed(velocity=np.zeros(len(example.piece)))

    # The parts.
    if not in_parts and chance({"lieder": 0.8, "lakh-cmu": 0.25}.get(source, 0)):
        example = merge(example)
    if len(example.piece.parts) > 1 and chance(0.4 if is_sonata else 0.1):
        example = hand_over(example, random)
    if chance(0.3):
        example = example.changed(parts=[Part()] * len(example.piece.parts))

    # The timing.
    if chance(0.15 if is_pop_piano else 0.3):
        example = stretch(example, float(random.choice([0.5, 2 / 3, 1.5, 2])))
    if chance(0.2):
        retime = quantise if is_played and chance(0.5) else humanise
        example = retime(example, random)
    return example


def stretch(example: Example, factor: float, **changes: object) -> Example:
    """Multiply all ticks."""
    onsets, durations = example.piece.onset_ticks * factor, example.piece.duration_ticks * factor
    return example.changed(onset_ticks=np.rint(onsets), duration_ticks=np.rint(durations), **changes)


def humanise(example: Example, random: Generator) -> Example:
    """Play unevenly, and off the grid of beats."""
    piece, size = example.piece, len(example.piece)
    onsets = piece.onset_ticks * random.uniform(0.85, 1.15) + random.normal(0, random.uniform(1, 12), size)
    durations = piece.duration_ticks * random.uniform(0.7, 1.1) * random.lognormal(0, 0.1, size)
    return example.changed(onset_ticks=np.rint(onsets), duration_ticks=np.rint(durations))


def quantise(example: Example, random: Generator) -> Example:
    """Write played music down in sixteenth or thirty-second notes."""
    piece, step = example.piece, TICKS // int(random.choice([4, 4, 8]))
    phase = np.angle(np.exp(2j * np.pi * piece.onset_ticks / step).sum()) * step / (2 * np.pi)
    onsets = np.rint((piece.onset_ticks - phase) / step) * step
    durations = np.maximum(np.ceil(piece.duration_ticks / step - 0.2), 1) * step
    return example.changed(onset_ticks=onsets, duration_ticks=durations)


def add_dynamics(example: Example, random: Generator) -> Example:
    """Velocities that swell and fade, in which the melody may or may not stand out."""
    piece = example.piece
    swell = random.uniform(0, 20) * np.sin(piece.onset / random.uniform(2, 12))
    noise = random.normal(0, random.uniform(0, 8), len(piece))
    lift = random.choice([0, random.uniform(-5, 20)])
    return example.changed(velocity=np.clip(70 + swell + noise + lift * example.melody, 1, 127))


def move_melody(example: Example, semitones: int) -> Example:
    """Transpose the melody against the rest."""
    return example.changed(pitch=np.clip(example.piece.pitch + semitones * example.melody, 0, 127))


def merge(example: Example) -> Example:
    """Put all notes in one part, with one of each unison: the longest."""
    piece = example.piece
    points = piece.onset_ticks * 128 + piece.pitch
    order = np.lexsort((piece.duration_ticks, points))
    keep = np.zeros(len(piece), np.bool_)
    keep[order[last_of_runs(points[order])]] = True
    example = replace(example, melody=np.isin(points, points[example.melody]))
    return example.changed(keep, part=np.zeros(len(piece)), parts=[Part()])


def cut_at_restrikes(example: Example) -> Example:
    """End each note when its part strikes its pitch again, as in a mix on one channel."""
    piece = example.piece
    keys = piece.part.astype(np.int64) * 128 + piece.pitch
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    first, second = order[again], order[again + 1]
    durations = piece.duration_ticks.copy()
    durations[first] = np.minimum(durations[first], piece.onset_ticks[second] - piece.onset_ticks[first])
    return example.changed(duration_ticks=durations)


def split_hands(example: Example, random: Generator) -> Example:
    """Divide a piano piece between two parts, at a pitch that follows the music."""
    pitch = example.piece.pitch
    padded = np.pad(pitch, _HAND_WINDOW_NOTES // 2, "edge")
    middle = np.convolve(padded, np.ones(_HAND_WINDOW_NOTES) / _HAND_WINDOW_NOTES, "valid")
    middle -= random.uniform(0, 4)
    return example.changed(part=example.melody | (pitch > middle), parts=[Part()] * 2)


def split_voices(example: Example, random: Generator) -> Example:
    """Give the melody a part, and deal the other notes of each chord among one to three, lowest first."""
    onsets, others = example.piece.onset_ticks[~example.melody], int(random.integers(1, 4))
    part = np.full(len(example.piece), others)
    part[~example.melody] = np.minimum(np.arange(len(onsets)) - np.searchsorted(onsets, onsets), others - 1)
    return example.changed(part=part, parts=[Part()] * (others + 1))


def hand_over(example: Example, random: Generator) -> Example:
    """Let the melody's part change places with others for some stretches."""
    piece = example.piece
    leader = np.bincount(piece.part[example.melody]).argmax()
    onsets = piece.onset_ticks[example.melody]
    # Change after the longest note or rest of each run of notes, where a phrase is likeliest to end.
    run = int(random.integers(16, 96))
    gaps = np.diff(onsets)[: (len(onsets) - 1) // run * run].reshape(-1, run)
    cuts = onsets[gaps.argmax(axis=1) + run * np.arange(len(gaps)) + 1]
    partners = [leader, leader, *random.choice(np.unique(piece.part), 2)]
    partner = random.choice(partners, len(cuts) + 1)[np.searchsorted(cuts, piece.onset_ticks, side="right")]
    part = np.where(piece.part == leader, partner, np.where(piece.part == partner, leader, piece.part))
    return example.changed(part=part)


def harmonise(example: Example, random: Generator) -> Example:
    """Replace the accompaniment by lower voices in the melody's rhythm: a hymn, or a tune's double stops."""
    tune = example.changed(example.melody).piece
    voices = int(random.integers(2, 5))
    part = np.arange(voices).repeat(len(tune))
    drops = random.choice(
        [3, 4, 5, 7, 8, 9, 12], (voices, len(tune)), p=[0.25, 0.2, 0.2, 0.1, 0.1, 0.1, 0.05]
    )
    keep = (part == 0) | (random.random(len(part)) < random.choice([0.9, random.random()]))
    return replace(example, melody=part == 0).changed(
        keep,
        onset_ticks=np.tile(tune.onset_ticks, voices),
        duration_ticks=np.tile(tune.duration_ticks, voices),
        pitch=(tune.pitch + drops[0] - drops.cumsum(axis=0)).ravel().clip(0),
        velocity=np.tile(tune.velocity, voices),
        part=part,
        parts=[Part()] * voices,
    )


def thin_band(example: Example, random: Generator) -> Example:
    """Drop some accompanying parts, and change the octave and loudness of others."""
    piece, count = example.piece, len(example.piece.parts)
    accompanies = np.bincount(piece.part, example.melody, count) == 0
    keep = ~accompanies | (random.random(count) > random.uniform(0, 0.4))
    octaves = accompanies * random.choice([-12, 0, 12], count, p=[0.07, 0.86, 0.07])
    return example.changed(
        keep[piece.part],
        pitch=np.clip(piece.pitch + octaves[piece.part], 0, 127),
        velocity=np.clip(piece.velocity + random.normal(0, 6, count)[piece.part], 1, 127),
    )


def transplant(band: Example, tune: Example, random: Generator) -> Example:
    """Give a band's melodic part another song's melody, in the register and at the loudness of its own."""
    own, other = band.piece, tune.piece
    old, new = np.flatnonzero(band.melody), np.flatnonzero(tune.melody)
    paces = [np.median(np.diff(np.unique(piece.onset[rows]))) for piece, rows in ((own, old), (other, new))]
    factor = TICKS / other.ticks_per_quarter * 2 ** np.rint(np.log2(paces[0] / paces[1])).clip(-1, 1)
    onsets = (other.onset_ticks[new] - other.onset_ticks[new[0]]) * factor + own.onset_ticks[old[0]]
    inside = onsets <= own.onset_ticks[old[-1]]
    new, onsets = new[inside], onsets[inside]
    columns = {
        "onset_ticks": np.rint(onsets),
        "duration_ticks": np.rint(other.duration_ticks[new] * factor * random.uniform(0.9, 1.2)),
        "pitch": other.pitch[new] + round(own.pitch[old].mean() - other.pitch[new].mean()),
        "part": np.full(len(new), own.part[old[0]]),
        "velocity": random.choice(own.velocity[old], len(new)),
    }
    both = replace(band, melody=np.append(band.melody, np.ones(len(new), np.bool_)))
    keep = np.append(~band.melody, np.ones(len(new), np.bool_))
    return both.changed(keep, **{name: np.append(getattr(own, name), new) for name, new in columns.items()})
