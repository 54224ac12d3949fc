"""A simulated pianist, who plays excerpts of scores with rubato, dynamics, ornaments and slips.

Every habit is drawn afresh for each excerpt, so that the network cannot lean on any one of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ritornello.arrays import Floats, Ints
from ritornello.music.beats.chords import Performance
from training.beats.scores import Score

_ONSETS_IN_AN_EXCERPT = 420
_STEPS_IN_A_BEAT = 4  # The tempo changes this often.
_FASTEST_RUN = 0.065  # Seconds a note.


class Played(NamedTuple):
    """A performance, and the time of each beat of its score from `first_beat` on."""

    notes: Performance
    beats: Floats
    first_beat: int


def play_song(song: Score, random: Generator) -> Played:
    """A recorded song at a slightly different tempo, and now and then less steadily."""
    rows = _excerpt(song, np.arange(len(song.onset)), random)
    wander = _wander(len(song.seconds), 4, random) * random.choice([0, 0, 0.03, 0.07])
    beats = np.append(0, np.cumsum(song.seconds * np.exp(random.normal(0, 0.07) + wander)))
    onset, end = np.interp([song.onset[rows], song.end[rows]], np.arange(len(beats)), beats)
    velocity = song.velocity[rows] * random.choice([0, 0.7, 1, 1])
    return Played(
        Performance(onset, end - onset, song.pitch[rows] + random.integers(-4, 5), velocity), beats, 0
    )


def play_score(score: Score, random: Generator) -> Played:
    """An excerpt of some of a score's parts, as a pianist might play it."""
    rows = _excerpt(score, _reduction(score, random), random)
    first, last = int(score.onset[rows[0]]), min(int(score.onset[rows[-1]]) + 3, len(score.seconds))
    onset, end, pitch = score.onset[rows] - first, score.end[rows] - first, score.pitch[rows]
    period = _choose_period(onset, float(np.median(score.seconds[first:last])), random)
    in_bar = score.in_bar[first:last]
    freedom = np.exp(random.uniform(np.log(0.15), np.log(1.6)))
    clock = _rubato(in_bar, onset, freedom, random) * period
    start, stop = np.interp([onset, end], np.arange(len(clock)) / _STEPS_IN_A_BEAT, clock)

    _, chord = np.unique(onset, return_inverse=True)
    is_top = np.diff(chord, append=chord[-1] + 1) > 0
    duration = _articulate(np.maximum(stop - start, 0.03), chord, random)
    strength = (onset % 1 == 0) * (1 + (in_bar[onset.astype(int)] == 0))
    velocity = _dynamics(stop - start, pitch, is_top, strength, chord, random)
    start += random.normal(0, random.uniform(0.003, 0.010) + 0.006 * freedom, chord[-1] + 1)[chord]
    beats = clock[::_STEPS_IN_A_BEAT].copy()
    beats[onset[onset % 1 == 0].astype(int)] = start[onset % 1 == 0]
    start += random.normal(0, random.uniform(0.003, 0.013), len(start)) - is_top * random.uniform(0, 0.02)
    rolled = (random.random(chord[-1] + 1) < random.choice([0, 0.01, 0.05]) * freedom)[chord]
    start -= rolled * (np.searchsorted(chord, chord, "right") - 1 - np.arange(len(chord))) * 0.04

    notes = np.array([start, duration, pitch + random.integers(-4, 7), velocity])
    notes = np.concatenate([notes, *_ornaments(notes[:, is_top], random)], axis=1)
    notes = notes[:, random.random(notes.shape[1]) > 0.01]
    start, duration, pitch, velocity = notes[:, np.argsort(notes[0])]
    velocity *= random.random() > 0.1
    return Played(Performance(start, duration, pitch.astype(np.int64), velocity), beats, first)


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


def _excerpt(score: Score, rows: Ints, random: Generator) -> Ints:
    onset = np.cumsum(np.diff(score.onset[rows], prepend=score.onset[rows[0]]) > 0.04)
    spare = max(onset[-1] - _ONSETS_IN_AN_EXCERPT, 0)
    start = np.clip(random.integers(-40, spare + 40), 0, spare)
    return rows[(onset >= start) & (onset < start + _ONSETS_IN_AN_EXCERPT)]


def _choose_period(onset: Floats, written: float, random: Generator) -> float:
    """Seconds a beat: near the written tempo, or else slower the more notes a beat holds."""
    gaps = np.diff(np.unique(onset))
    density = 1 / np.minimum(gaps, 1.5).mean()
    period = 0.245 * density**0.9 * np.exp(random.normal(0, 0.4))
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


def _articulate(length: Floats, chord: Ints, random: Generator) -> Floats:
    """How long keys are held: legato, staccato, or let go early under the pedal."""
    count = chord[-1] + 1
    duration = length * np.exp(
        random.normal(-0.12, 0.12) + random.normal(0, random.uniform(0.1, 0.35), len(chord))
    )
    duration = np.minimum(duration, length + 0.12)
    touch = _wander(count, 15, random)[chord] + random.normal(0, 0.5, len(chord))
    staccato = (touch > random.uniform(-0.6, 2)) & (length < random.uniform(0.25, 0.8))
    duration[staccato] = np.minimum(duration, np.exp(random.normal(-2.5, 0.35, len(chord))))[staccato]
    pedalled = _wander(count, 25, random)[chord] > random.uniform(0, 2.5)
    return np.where(pedalled, np.minimum(duration, np.exp(random.normal(-1.2, 0.7, len(chord)))), duration)


def _dynamics(
    length: Floats, pitch: Ints, is_top: np.ndarray, strength: Ints, chord: Ints, random: Generator
) -> Floats:
    count = chord[-1] + 1
    level = 8 * _wander(count, 40, random) + 4 * _wander(count, 6, random) + random.normal(0, 2.5, count)
    return (
        64
        + level[chord]
        + random.uniform(0, 0.5) * (pitch - 64)
        + random.uniform(0, 10) * (is_top & (pitch > np.median(pitch)))
        + random.uniform(0, 6) * np.log(np.clip(length / np.median(length), 0.3, 4))
        + random.uniform(0, 2.5) * strength
        + random.uniform(0, 5) * np.log(np.bincount(chord))[chord]
        + random.normal(0, random.uniform(3, 7), len(pitch))
    )


def _ornaments(melody: Floats, random: Generator) -> list[Floats]:
    """Trills, turns and grace notes to add to some notes."""
    added = []
    chosen = (random.random(melody.shape[1]) < random.choice([0, 0.02, 0.08])) & (melody[1] > 0.15)
    for start, duration, pitch, velocity in melody[:, chosen].T:
        pace = random.uniform(0.055, 0.1)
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
