"""Data augmentation: examples rearranged at random, so that a few styles and file layouts stand for many.

There is no transposition of whole pieces, because the features cannot see it.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ritornello.melody.skylines import last_of_runs
from ritornello.music.piece import Part
from training.examples import ORCHESTRAS, Example
from training.keyboard_arrangement import arrange_for_keyboard

TICKS = 480
_HAND_WINDOW_NOTES = 25
_EXCERPT_NOTES, _ORCHESTRAL_EXCERPT_NOTES, _SHORT_EXCERPT_NOTES = 1200, 3000, 150
_SHORT_EXCERPT_CHANCE = 0.06
_MIN_TRANSPLANT_NOTES = 30
_STRING_QUARTET = 40, 41, 42


def augment(
    example: Example,
    tunes: list[Example],
    random: Generator,
    *,
    in_parts: bool = False,
    for_keyboard: bool = False,
) -> Example:
    """A variant of an example, perhaps with one of `tunes` for its melody.

    `in_parts` forbids merging, and `for_keyboard` arranges the piece for one player.
    """
    is_band, is_orchestra = example.source == "lakh-cmu", example.source in ORCHESTRAS
    if not in_parts and random.random() < _SHORT_EXCERPT_CHANCE:
        example = excerpt(example, _SHORT_EXCERPT_NOTES, random)  # The model must not count on a whole piece.
    elif not is_band:
        example = excerpt(example, _ORCHESTRAL_EXCERPT_NOTES if is_orchestra else _EXCERPT_NOTES, random)
    example = stretch(example, TICKS / example.piece.ticks_per_quarter, ticks_per_quarter=TICKS)
    if not (is_band or is_orchestra or in_parts) and random.random() < 0.03:
        example = harmonise(example, random)
        return merge(example) if random.random() < 0.5 else replace(example, keyboard=False)
    if for_keyboard:
        example = merge(arrange_for_keyboard(example, random))
    else:
        example = _vary_notes(example, tunes, random, in_parts)
    if not example.melody.any():
        return example
    return _vary_playing(_vary_parts(example, random, in_parts), random)


def _vary_notes(example: Example, tunes: list[Example], random: Generator, in_parts: bool) -> Example:
    is_band, is_sonata = example.source == "lakh-cmu", example.source == "mozart"
    if example.source in ORCHESTRAS:
        has_strings = any(part.program in _STRING_QUARTET for part in example.piece.parts)
        return strings_alone(example) if has_strings and random.random() < 0.25 else example
    if is_band:
        example = thin_band(example, random)
        if random.random() < 0.4 and example.melody.sum() > _MIN_TRANSPLANT_NOTES:
            example = transplant(example, tunes[random.integers(len(tunes))], random)
    elif len(example.piece.parts) == 1 and (in_parts or random.random() < (0.25 if is_sonata else 0.05)):
        split = split_hands if is_sonata and random.random() < 0.3 else split_voices
        example = replace(split(example, random), keyboard=False)
    if not is_sonata and random.random() < (0.3 if is_band or in_parts else 0.05):
        example = move_melody(example, int(random.choice([-12, -12, 12])))
    return example


def _vary_parts(example: Example, random: Generator, in_parts: bool) -> Example:
    source = example.source
    if not in_parts and random.random() < {"lieder": 0.75, "lakh-cmu": 0.15}.get(source, 0):
        example = merge(example)
    if len(example.piece.parts) == 1:  # Many files cannot hold two notes of one pitch at once.
        return cut_at_restrikes(example) if random.random() < 0.85 else example
    if source not in ORCHESTRAS and random.random() < (0.4 if source == "mozart" else 0.1):
        example = hand_over(example, random)
    if random.random() < 0.25:
        example = example.changed(parts=[Part()] * len(example.piece.parts))
    return example


def _vary_playing(example: Example, random: Generator) -> Example:
    is_pop_piano = example.source.startswith("pop")
    is_played = is_pop_piano or example.source == "lakh-cmu"
    if not is_played and random.random() < 0.2:
        example = add_dynamics(example, random)
    elif is_played and random.random() < 0.3:
        example = example.changed(velocity=np.zeros(len(example.piece)))
    if random.random() < (0.1 if is_pop_piano else 0.5 if example.keyboard else 0.3):
        example = stretch(example, float(random.choice([0.5, 2 / 3, 1.5, 2])))
    if random.random() < 0.15:
        retime = quantise if is_played and random.random() < 0.5 else humanise
        example = retime(example, random)
    return example


def excerpt(example: Example, size: int, random: Generator) -> Example:
    """Some notes around a note of the melody."""
    middle = random.choice(np.flatnonzero(example.melody))
    onsets = example.piece.onset_ticks
    start = max(min(middle - size // 2, len(onsets) - size), 0)
    first, last = onsets[start], onsets[min(start + size, len(onsets)) - 1]
    return example.changed(slice(np.searchsorted(onsets, first), np.searchsorted(onsets, last, side="right")))


def strings_alone(example: Example) -> Example:
    """An orchestra's violins, violas and cellos. Where they lack the tune, it is unknown."""
    piece = example.piece
    strings = np.array([part.program in _STRING_QUARTET for part in piece.parts])[piece.part]
    points = piece.onset_ticks * 12 + piece.pitch % 12
    lost = example.melody & ~np.isin(points, points[strings])
    melody_onsets = piece.onset_ticks[example.melody]
    latest = np.maximum(np.searchsorted(melody_onsets, piece.onset_ticks, side="right") - 1, 0)
    unplayed = ~np.isin(piece.onset_ticks, piece.onset_ticks[example.melody & strings])
    melody = example.melody | unplayed & np.isin(points, points[example.melody])
    return example.changed(strings, label=np.where(lost[example.melody][latest], Example.UNKNOWN, melody))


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
    label = np.where(np.isin(points, points[example.melody]), Example.MELODY, example.label)
    return example.changed(keep, label=label, part=np.zeros(len(piece)), parts=[Part()])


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
    return example.changed(
        keep,
        label=part == 0,
        staff=np.zeros(len(part)),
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
    both = band.changed(label=Example.UNKNOWN * band.melody).with_copies(
        np.full(len(new), old[0]),
        label=Example.MELODY,
        onset_ticks=np.rint(onsets),
        duration_ticks=np.rint(other.duration_ticks[new] * factor * random.uniform(0.9, 1.2)),
        pitch=other.pitch[new] + round(own.pitch[old].mean() - other.pitch[new].mean()),
        velocity=random.choice(own.velocity[old], len(new)),
    )
    return both.changed(both.label != Example.UNKNOWN)
