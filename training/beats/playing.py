"""A simulated pianist, who plays excerpts of scores with rubato, dynamics, ornaments and slips.

Every habit is drawn afresh for each excerpt, so that the network cannot lean on any one of them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ritornello.arrays import Flags, Floats, Ints
from ritornello.music.beats.chords import Performance
from training.beats.figuration import Written, with_figuration
from training.beats.scores import Score

_ONSETS_IN_AN_EXCERPT = 420
_STEPS_IN_A_BEAT = 4  # The tempo changes this often.
_FASTEST_RUN = 0.06  # Seconds a note.
_FIGURATION_CHANCE = 0.45


class Played(NamedTuple):
    """A performance, and the time of each beat of its score from `first_beat` on."""

    notes: Performance
    beats: Floats
    first_beat: int


def play_song(song: Score, random: Generator) -> Played:
    """A recorded song at a slightly different tempo, and now and then less steadily."""
    rows = np.flatnonzero(_excerpt(song.onset, random))
    wander = _wander(len(song.seconds), 4, random) * random.choice([0, 0, 0.03, 0.07])
    beats = np.append(0, np.cumsum(song.seconds * np.exp(random.normal(0, 0.07) + wander)))
    onset, end = np.interp([song.onset[rows], song.end[rows]], np.arange(len(beats)), beats)
    velocity = song.velocity[rows] * random.choice([0, 0.7, 1, 1])
    return Played(
        Performance(onset, end - onset, song.pitch[rows] + random.integers(-4, 5), velocity), beats, 0
    )


def play_score(score: Score, random: Generator) -> Played:
    """An excerpt of some of a score's parts, as a pianist might play it."""
    notes = _for_piano(score, random)
    first, last = int(notes.onset[0]), min(int(notes.onset[-1]) + 3, len(score.seconds))
    onset, end, pitch = notes.onset - first, notes.end - first, notes.pitch
    period = _choose_period(onset, float(np.median(score.seconds[first:last])), random)
    in_bar = score.in_bar[first:last]
    freedom = np.exp(random.uniform(np.log(0.2), np.log(1.7))) * min(period, 1.5) ** 0.15
    clock = _rubato(in_bar, onset, freedom, random) * period
    _, chord = np.unique(onset, return_inverse=True)
    steps = np.arange(len(clock)) / _STEPS_IN_A_BEAT
    uneven = _unevenly(np.unique(np.interp(onset, steps, clock)), freedom, random)
    start, stop = uneven(np.interp([onset, end], steps, clock))
    is_top = notes.is_top
    duration = _articulate(np.maximum(stop - start, 0.03), chord, random)
    strength = (onset % 1 == 0) * (1 + (in_bar[onset.astype(int)] == 0))
    velocity = _dynamics(stop - start, pitch, is_top, strength, chord, random)
    start += random.normal(0, random.uniform(0.003, 0.010) + 0.006 * freedom, chord[-1] + 1)[chord]
    beats = uneven(clock[::_STEPS_IN_A_BEAT])
    beats[onset[onset % 1 == 0].astype(int)] = start[onset % 1 == 0]
    start += random.normal(0, random.uniform(0.003, 0.013), len(start)) - is_top * random.uniform(0, 0.02)
    start += _spread_chords(chord, freedom, random)

    table = np.array([start, duration, pitch + random.integers(-4, 7), velocity])
    table = np.concatenate([table, *_ornaments(table[:, is_top], random)], axis=1)
    table = table[:, random.random(table.shape[1]) > 0.01]
    start, duration, pitch, velocity = table[:, np.argsort(table[0])]
    velocity *= random.random() > 0.1
    return Played(Performance(start, duration, pitch.astype(np.int64), velocity), beats, first)


def _for_piano(score: Score, random: Generator) -> Written:
    """An excerpt of some parts, perhaps with figuration added."""
    rows = _reduction(score, random)
    notes = Written(score.onset[rows], score.end[rows], score.pitch[rows])
    notes = notes.only(_excerpt(notes.onset, random))
    if random.random() < _FIGURATION_CHANCE:
        notes = with_figuration(notes, score.in_bar, score.compound, random)
        notes = notes.only(_excerpt(notes.onset, random))
    return notes


def _reduction(score: Score, random: Generator) -> Ints:
    """The rows of some parts, with unisons played once."""
    parts, sizes = np.unique(score.part, return_counts=True)
    if len(parts) > 3:
        count = min(random.choice([2, 3, 3, 4, 4, 5, 7]), len(parts))
        parts = random.choice(parts, count, replace=False, p=sizes**2 / (sizes**2).sum())
    elif (draw := random.random()) < 0.3:
        parts = parts[[sizes.argmax() if draw < 0.25 else 0]]
    rows = np.flatnonzero(np.isin(score.part, parts))
    places = np.rint(score.onset[rows] * 960) * 128 + score.pitch[rows]
    return rows[np.unique(places, return_index=True)[1]]


def _excerpt(onsets: Floats, random: Generator) -> Flags:
    onset = np.cumsum(np.diff(onsets, prepend=onsets[0]) > 0.04)
    spare = max(onset[-1] - _ONSETS_IN_AN_EXCERPT, 0)
    start = np.clip(random.integers(-40, spare + 40), 0, spare)
    return (onset >= start) & (onset < start + _ONSETS_IN_AN_EXCERPT)


def _choose_period(onset: Floats, written: float, random: Generator) -> float:
    """Seconds a beat: near the written tempo, or else slower the more notes a beat holds."""
    gaps = np.diff(np.unique(onset))
    density = 1 / np.minimum(gaps, 1.5).mean()
    period = 0.255 * density**0.9 * np.exp(random.normal(0, 0.45))
    if written and random.random() < 0.4:
        period = written * np.exp(random.normal(-0.1, 0.2))
    return float(np.clip(max(period, _FASTEST_RUN / np.quantile(gaps, 0.2)), 0.17, 4.5))


def _wander(count: int, span: float, random: Generator) -> Floats:
    """Noise of about unit size that changes over `span` steps."""
    knots = np.cumsum(random.uniform(0.5, 1.5, int(2 * count / span) + 3) * span) - span
    return np.interp(np.arange(count), knots, random.normal(0, 1.2, len(knots)))


def _rubato(in_bar: Ints, onset: Floats, freedom: float, random: Generator) -> Floats:
    """The time of each step, in beats of the mean tempo."""
    count = len(in_bar) * _STEPS_IN_A_BEAT
    pace = sum(size * _wander(count, span, random) for size, span in ((0.06, 1.5), (0.07, 5), (0.08, 20)))
    pace += 0.1 * _wander(count, 150, random)
    downbeats = np.flatnonzero(in_bar == 0) * _STEPS_IN_A_BEAT
    pace[downbeats] += random.uniform(0, 0.12)
    pace[downbeats - 1] += random.uniform(0, 0.2)
    for line in downbeats[random.random(len(downbeats)) < 0.12]:
        length = min(random.integers(2, 14), line)
        pace[line - length : line] += np.linspace(0, 1, length) ** 2 * random.uniform(0.1, 0.7)
    steps = np.exp(freedom * pace)
    waits = np.diff(onset)
    for row in np.flatnonzero((waits >= 1) & (random.random(len(waits)) < 0.05 * freedom)):
        steps[int(onset[row] * _STEPS_IN_A_BEAT) + 2] += random.exponential(4)  # A pause.
    return np.append(0, np.cumsum(steps)) / _STEPS_IN_A_BEAT


def _unevenly(times: Floats, freedom: float, random: Generator) -> Callable[[Floats], Floats]:
    """A warp of time that changes each wait between chords: short notes after long ones are clipped or
    drawn out, long waits are cut, and the player now and then takes a breath.
    """
    waits = np.diff(times, append=times[-1] + 1)
    contrast = np.log(waits / np.append(waits[0], waits[:-1])).clip(-1.5, 1.5)
    stretch = random.normal(0, 0.05) * contrast + random.normal(0, 0.05 * freedom, len(waits))
    breaths = (random.random(len(waits)) < 0.012 * freedom) * random.exponential(0.15, len(waits))
    delays = np.append(0, np.cumsum(waits * np.expm1(stretch) + breaths))
    return lambda at: at + np.interp(at, np.append(times, times[-1] + 1), delays)


def _spread_chords(chord: Ints, freedom: float, random: Generator) -> Floats:
    """How late each note comes because its chord is rolled, or the hands are not together."""
    count = chord[-1] + 1
    rung, size = np.arange(len(chord)) - np.searchsorted(chord, chord), np.bincount(chord)[chord]
    rolled = (random.random(count) < random.choice([0, 0.01, 0.06]) * freedom) * random.uniform(
        0.02, 0.07, count
    )
    apart = random.standard_t(3, count).clip(-5, 5) * random.uniform(0.002, 0.016) * np.sqrt(freedom)
    is_left_hand = rung < size // 2
    return (rung - (size - 1) * random.uniform(0.5, 1)) * rolled[chord] + is_left_hand * apart[chord]


def _articulate(length: Floats, chord: Ints, random: Generator) -> Floats:
    """How long keys are held: legato, staccato, or let go early under the pedal."""
    count = chord[-1] + 1
    duration = length * np.exp(
        random.normal(-0.1, 0.16) + random.normal(0, random.uniform(0.1, 0.4), len(chord))
    )
    duration = np.minimum(duration, length + random.uniform(0.08, 0.3))
    touch = _wander(count, 15, random)[chord] + random.normal(0, 0.5, len(chord))
    staccato = (touch > random.uniform(-0.6, 2)) & (length < random.uniform(0.25, 0.8))
    duration[staccato] = np.minimum(
        duration, np.exp(random.normal(random.uniform(-3, -2.3), 0.35, len(chord)))
    )[staccato]
    pedalled = _wander(count, 25, random)[chord] > random.uniform(0, 2.5)
    return np.where(pedalled, np.minimum(duration, np.exp(random.normal(-1.2, 0.7, len(chord)))), duration)


def _dynamics(
    length: Floats, pitch: Ints, is_top: np.ndarray, strength: Ints, chord: Ints, random: Generator
) -> Floats:
    count = chord[-1] + 1
    level = 9 * _wander(count, 40, random) + 5 * _wander(count, 6, random) + random.normal(0, 3.5, count)
    return (
        64
        + level[chord]
        + random.uniform(0, 0.5) * (pitch - 64)
        + random.uniform(0, 16) * (is_top & (pitch > np.median(pitch)))
        + random.uniform(0, 8) * np.log(np.clip(length / np.median(length), 0.3, 4))
        + random.uniform(0, 2.5) * strength
        + random.uniform(0, 5) * np.log(np.bincount(chord))[chord]
        + random.normal(0, random.uniform(3, 7), len(pitch))
    )


def _ornaments(melody: Floats, random: Generator) -> list[Floats]:
    """Trills, turns and grace notes to add to some notes."""
    added = []
    chosen = (random.random(melody.shape[1]) < random.choice([0, 0.02, 0.05, 0.1])) & (melody[1] > 0.15)
    for start, duration, pitch, velocity in melody[:, chosen].T:
        pace = random.uniform(0.05, 0.11)
        if random.random() < 0.5:
            places = np.arange(1, max(min(duration, 2) / pace, 3))
        else:
            places = -np.arange(1, random.choice([2, 2, 3, 4]))
        ones = np.ones(len(places))
        times = start + pace * places + random.normal(0, 0.008, len(places))
        added.append(
            np.array([times, pace * ones, pitch + places % 2 * random.integers(1, 3), ones * velocity - 8])
        )
    return added
