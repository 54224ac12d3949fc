"""Choosing the beats: Viterbi over a semi-Markov model of tempo and position in the bar.

A state is a chord that falls on a beat, the length of that beat, and its place in a bar of some metre. A step
goes to a later chord, one or more beats on; the beats between them are silent and evenly spaced. Time and
memory are linear in the number of chords.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Floats, Ints
from ritornello.music.beats.network import BEATS_IN_A_BAR, PERIODS, Evidence
from ritornello.runtime.jit import kernel

_TEMPO_STEP = 0.035
"""Neighbouring tempos differ by this much in the logarithm of their beat's length."""
LOG_PERIODS = np.arange(np.log(0.14), np.log(6), _TEMPO_STEP)
_LONGEST_STEP = 9.0
"""In seconds. The caller shortens any silence to less than this."""
_MOST_CHORDS_IN_A_STEP = 64
_MOST_BEATS_IN_A_STEP, _MOST_BEATS_IN_A_REST = 4, 16
_CHORDS_IN_A_REST = 4


class Costs(NamedTuple):
    """What the decoder weighs, in nats. Tuned on the works that are not held out."""

    tempo_change: float = 5.0  # For a change by a factor of e.
    restart: float = 14.0  # For taking up any tempo at any place in the bar, as after a pause.
    silent_beat: float = 1.0
    beat_bonus: float = 2.0
    metre_change: float = 12.0  # Also for a bar that is cut short.
    downbeat_weight: float = 0.9
    period_weight: float = 0.07
    bar_weight: float = 0.05
    slow_bias: float = 3.0  # Towards longer beats.


class Path(NamedTuple):
    """For each chord that is on a beat: its index, its beat's number from 0, and its place in its bar."""

    chord: Ints
    beat: Ints
    in_bar: Ints
    bar_beats: Ints


COSTS = Costs()


def decode(time: Floats, evidence: Evidence, metres: Sequence[int]) -> Path:
    """The likeliest beats among chords at some times, in bars whose numbers of beats are among `metres`."""
    bar_beats = np.repeat(metres, metres)
    in_bar = np.concatenate([np.arange(count) for count in metres])
    bar_fit = evidence.bar @ np.equal.outer(BEATS_IN_A_BAR, bar_beats)
    steps = np.arange(_MOST_BEATS_IN_A_REST + 1)[:, None]
    following = np.arange(len(in_bar)) - in_bar + (in_bar + steps) % bar_beats
    trail = np.zeros((len(time), 4, len(LOG_PERIODS), len(in_bar)), np.int8)
    last = _forward(
        time,
        chord_gains(evidence, in_bar, bar_beats),
        np.cumsum(tempo_fits(evidence), axis=0),
        np.cumsum(COSTS.bar_weight * bar_fit, axis=0),
        following,
        (COSTS.tempo_change * _TEMPO_STEP, COSTS.restart, COSTS.silent_beat, COSTS.metre_change),
        trail,
    )
    chord, beats, state = _trace_back(trail, following, *last)
    return Path(chord, np.cumsum(beats), in_bar[state], bar_beats[state])


def chord_gains(evidence: Evidence, in_bar: Ints, bar_beats: Ints) -> Floats:
    """What each chord earns by being on a beat, for each place in a bar."""
    on_beat = np.logaddexp(evidence.level[:, 1], evidence.level[:, 2])[:, None]
    place = evidence.level[:, np.where(in_bar == 0, 2, 1)] - on_beat
    by_chance = np.log(np.where(in_bar == 0, 1, bar_beats - 1) / bar_beats)
    odds = on_beat - evidence.level[:, :1] + COSTS.beat_bonus
    return np.ascontiguousarray(odds + COSTS.downbeat_weight * (place - by_chance))


def tempo_fits(evidence: Evidence) -> Floats:
    """What each chord earns, at most 0, by lying in a beat of each length in `LOG_PERIODS`."""
    fits = evidence.period + COSTS.slow_bias * np.log(PERIODS)
    between = np.array([np.interp(LOG_PERIODS, np.log(PERIODS), row) for row in np.eye(len(PERIODS))])
    return np.asarray(COSTS.period_weight * (fits - fits.max(axis=1, keepdims=True)) @ between)


def _trace_back(trail: NDArray[np.int8], following: Ints, chord: int, tempo: int, state: int) -> Ints:
    """The chords of the best path, the beats that lead to each, and its state."""
    preceding = np.argsort(following, axis=1)
    found = []
    while True:
        chords_back, beats = trail[chord, :2, tempo, state].tolist()
        found.append((chord, beats, state))
        if not chords_back:
            return np.array(found[::-1], np.int64).T
        chord -= chords_back
        tempo, state = trail[chord, 2:, tempo, preceding[beats, state]].tolist()


_SHORTEST, _TEMPOS = float(LOG_PERIODS[0]), len(LOG_PERIODS)
_EDGE_SECONDS = 3.0
"""A path begins and ends within this time of the first and last chords."""


@kernel
def _forward(
    time: Floats,
    gains: Floats,
    period_totals: Floats,
    bar_totals: Floats,
    following: Ints,
    costs: tuple[float, float, float, float],
    trail: NDArray[np.int8],
) -> tuple[int, int, int]:
    """Fill `trail`, and give the chord, tempo and state in which the best path ends.

    For each chord, tempo and state, `trail` holds the chords and beats back to the last chord on a beat, and
    then the tempo and state in which it is best to arrive in order to leave in this one.
    """
    chords, states = gains.shape
    kept = _MOST_CHORDS_IN_A_STEP + 1
    leaving = np.empty((kept, _TEMPOS, states))
    best, last = -np.inf, (0, 0, 0)
    for chord in range(chords):
        scores, marks = leaving[chord % kept], trail[chord]
        may_begin = time[chord] - time[0] <= _EDGE_SECONDS
        for tempo in range(_TEMPOS):
            for state in range(states):
                scores[tempo, state] = 0.0 if may_begin else -np.inf
        for back in range(1, min(chord, _MOST_CHORDS_IN_A_STEP) + 1):
            span, before = time[chord] - time[chord - back], leaving[(chord - back) % kept]
            if span > _LONGEST_STEP:
                break
            most = _MOST_BEATS_IN_A_REST if back <= _CHORDS_IN_A_REST else _MOST_BEATS_IN_A_STEP
            for beats in range(1, most + 1):
                tempo = min(
                    int(np.floor((np.log(span / beats) - _SHORTEST) / _TEMPO_STEP + 0.5)), _TEMPOS - 1
                )
                if tempo < 0:
                    break
                step = (
                    period_totals[chord, tempo] - period_totals[chord - back, tempo] - costs[2] * (beats - 1)
                )
                for origin in range(states):
                    state = following[beats, origin]
                    score = (
                        before[tempo, origin]
                        + step
                        + bar_totals[chord, state]
                        - bar_totals[chord - back, state]
                    )
                    if score > scores[tempo, state]:
                        scores[tempo, state] = score
                        marks[0, tempo, state], marks[1, tempo, state] = back, beats
        score, tempo, state = _allow_changes(scores, gains[chord], costs, marks)
        if score > best and time[chords - 1] - time[chord] <= _EDGE_SECONDS:
            best, last = score, (chord, tempo, state)
    return last


@kernel
def _allow_changes(
    scores: Floats, gains: Floats, costs: tuple[float, float, float, float], marks: NDArray[np.int8]
) -> tuple[float, int, int]:
    """Turn a chord's scores on arriving into those on leaving. Give the best arrival, its tempo and state."""
    tempo_step, restart, _, metre_change = costs
    states = len(gains)
    best, best_tempo, best_state = -np.inf, 0, 0
    for tempo in range(_TEMPOS):
        top, top_state = -np.inf, 0
        for state in range(states):
            scores[tempo, state] += gains[state]
            if scores[tempo, state] > top:
                top, top_state = scores[tempo, state], state
        if top > best:
            best, best_tempo, best_state = top, tempo, top_state
        for state in range(states):
            changes = top - metre_change > scores[tempo, state]
            scores[tempo, state] = max(top - metre_change, scores[tempo, state])
            marks[2, tempo, state], marks[3, tempo, state] = tempo, top_state if changes else state
    # The cost grows linearly with the change of tempo, so one sweep each way finds every best origin.
    for sweep in range(2 * _TEMPOS - 2):
        rising = sweep < _TEMPOS - 1
        tempo = sweep + 1 if rising else 2 * _TEMPOS - 3 - sweep
        origin = tempo - 1 if rising else tempo + 1
        for state in range(states):
            if scores[origin, state] - tempo_step > scores[tempo, state]:
                scores[tempo, state] = scores[origin, state] - tempo_step
                marks[2, tempo, state], marks[3, tempo, state] = (
                    marks[2, origin, state],
                    marks[3, origin, state],
                )
    for tempo in range(_TEMPOS):
        for state in range(states):
            if best - restart > scores[tempo, state]:
                scores[tempo, state] = best - restart
                marks[2, tempo, state], marks[3, tempo, state] = best_tempo, best_state
    return best, best_tempo, best_state
