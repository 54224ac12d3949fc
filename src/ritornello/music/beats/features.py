"""What the network is told about each chord: timing, length, loudness, bass, harmony and periodicity.

None depends on the key or on the overall loudness. A change here needs the weights to be trained again.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Floats, Ints
from ritornello.music.beats.chords import Chords, Performance

Singles = NDArray[np.float32]

_USUAL_GAP = 0.25  # Seconds.
_GROUP_SIZES = (2, 3, 4, 6, 8, 12)  # Chords.
_HARMONY_SPANS = (0.3, 0.6, 1.2, 2.4)  # Seconds.
_PULSE_PERIODS = 0.25 * 2 ** (np.arange(18) / 4)  # Seconds.
_PULSE_CYCLES = 3
"""A pulse is measured over so many of its periods on each side of a chord."""
_LARGEST_VALUE = 4
_REGISTER = 4  # Semitones.
_REGISTER_REACH = 16  # Chords.
_KEY_SPAN, _CHORD_SPAN = 6.0, 0.7  # Seconds.


def chord_features(notes: Performance, chords: Chords) -> Singles:
    """A row for each of two or more chords, with values of about unit size."""
    time, first = chords.time, chords.first
    size = np.diff(first, append=len(notes.pitch))
    low, high = np.minimum.reduceat(notes.pitch, first), np.maximum.reduceat(notes.pitch, first)
    length = np.clip(notes.duration, 0.03, 4)
    longest = np.maximum.reduceat(length, first)
    bass_length = np.maximum.reduceat(length * (notes.pitch == low[chords.of_note]), first)
    top_length = np.maximum.reduceat(length * (notes.pitch == high[chords.of_note]), first)
    gap = np.clip(np.diff(time, append=time[-1] + 1), 0.02, 6)
    loudness = _standing_out(np.maximum.reduceat(notes.velocity, first), 12) / 10
    depth = np.clip(-_standing_out(low, 4) / 8, 0, 2)
    totals = np.bincount(chords.of_note * 12 + notes.pitch % 12, np.sqrt(length), 12 * len(time))
    chroma = np.asarray(totals, np.float64).reshape(-1, 12)
    changes = list(_harmonic_changes(chroma, time))
    weight = np.sqrt(longest * np.minimum(size, 4)) * np.exp(np.clip(loudness, -2, 2) / 4)
    columns = [
        *_timing(time, gap),
        *(np.log(each / _USUAL_GAP) for each in (longest, bass_length, top_length)),
        *(np.log(each / gap) for each in (longest, bass_length, top_length)),
        _standing_out(np.log(longest), 4),
        _standing_out(np.log(weight), 8) * 2,
        np.log(np.minimum(size, 6)),
        size == 1,
        _standing_out(np.log(size), 4) * 2,
        loudness,
        _standing_out(np.add.reduceat(notes.velocity, first) / size, 3) / 10,
        depth,
        *_held_notes(notes, chords, low, high),
        *_contour(low),
        *_contour(high),
        *changes,
        *(_similarity(chroma, _shifted(chroma, lag)) * 2 for lag in (-1, -2)),
        *_pulses(time, np.stack([weight, weight * (0.1 + depth) * (0.1 + changes[1] + changes[2])])),
        *_waits_in_register(time, low, high),
        *_harmony(chroma, time, low, high),
    ]
    return np.clip(np.array(columns, np.float32).T, -_LARGEST_VALUE, _LARGEST_VALUE)


def _shifted(values: np.ndarray, by: int) -> np.ndarray:
    """The value so many chords later. The first and last values stand for those beyond the ends."""
    return values.take(np.arange(len(values)) + by, axis=0, mode="clip")


def _standing_out(values: np.ndarray, reach: int) -> Floats:
    """How far each value is above the mean of those within `reach` chords."""
    width = 2 * reach + 1
    return np.asarray(values - np.convolve(np.pad(values, reach, "edge"), np.ones(width) / width, "valid"))


def _timing(time: Floats, gap: Floats) -> Iterator[Floats]:
    after = np.log(gap / _USUAL_GAP)
    before = _shifted(after, -1)
    yield from (after, before, _standing_out(after, 8) * 2, _standing_out(after, 32), 2 * (after - before))
    yield np.tanh(6 * (after - before))
    for ratio in (1 / 3, 1 / 2, 1, 2, 3):
        yield 2 * np.exp(-((after - before - np.log(ratio)) ** 2) / 0.08)
    for count in (2, 3, 4, 6):
        ahead, behind = _shifted(time, count) - time, time - _shifted(time, -count)
        yield np.tanh(3 * np.log((ahead + 0.01) / (behind + 0.01)))


def _held_notes(notes: Performance, chords: Chords, low: Ints, high: Ints) -> Iterator[np.ndarray]:
    """How many earlier notes sound on through each chord, and whether one is below it or above it."""
    count = len(chords.time)
    stop = np.searchsorted(chords.time, notes.onset + notes.duration - 0.08)
    held, below, above = np.zeros((3, count))
    rows = np.arange(len(stop))
    for distance in range(1, 9):
        rows = rows[chords.of_note[rows] + distance < stop[rows]]
        later = chords.of_note[rows] + distance
        held += np.bincount(later, minlength=count)
        below[later[notes.pitch[rows] < low[later]]] = 1
        above[later[notes.pitch[rows] > high[later]]] = 1
    yield from (np.log1p(held), below, above)


def _contour(pitch: Ints) -> Iterator[np.ndarray]:
    """The moves of an outer voice, its turning points, and the group sizes at which its figures repeat."""
    move = pitch - _shifted(pitch, -1)
    yield from ((pitch - 64) / 12, _standing_out(pitch, 8) / 8, np.tanh(move / 3), move / 8)
    yield from (move == 0, np.abs(move) == 1, np.abs(move) == 2, move % 12 == 0, move % 12 == 5)
    for count in _GROUP_SIZES:
        yield pitch == _shifted(pitch, -count)
        yield (np.abs(move - _shifted(move, -count)) <= 1) & (move * _shifted(move, -count) >= 0)
    for reach in (2, 5):
        around = np.array([_shifted(pitch, by) for by in range(-reach, reach + 1)])
        yield from (pitch == around.min(axis=0), pitch == around.max(axis=0))


def _similarity(one: Floats, other: Floats) -> Floats:
    """The cosine between each row of two tables."""
    norms = np.einsum("ij,ij->i", one, one) * np.einsum("ij,ij->i", other, other)
    return np.asarray(np.einsum("ij,ij->i", one, other) / np.sqrt(norms + 1e-6))


def _harmonic_changes(chroma: Floats, time: Floats) -> Iterator[Floats]:
    """How unlike the pitch classes from each chord onwards are to those before it, over several spans."""
    total = np.concatenate([np.zeros((1, 12)), np.cumsum(chroma, axis=0)])
    here = np.arange(len(time))
    bounds = [np.searchsorted(time, [time - span, time + span]) for span in _HARMONY_SPANS]
    bounds += [np.clip([here - count, here + count], 0, len(time)) for count in _GROUP_SIZES[:5]]
    for start, stop in bounds:
        change = 1 - _similarity(total[:-1] - total[start], total[stop] - total[:-1])
        yield change
        yield 5 * _standing_out(change, 2)


def _waits_in_register(time: Floats, low: Ints, high: Ints) -> Iterator[Floats]:
    """The time from the last chord, and to the next, that reaches the register of each outer voice.

    It gives the rhythm of a bass or a melody even when the keys are let go under the pedal.
    """
    for pitch in (-low, high):
        for way in (-1, 1):
            others = np.arange(len(time))[:, None] + way * np.arange(1, _REGISTER_REACH + 1)
            reaches = pitch.take(others, mode="clip") >= pitch[:, None] - _REGISTER
            reaches[:, -1] = True
            count = reaches.argmax(axis=1) + 1
            wait = np.abs(time.take(np.arange(len(time)) + way * count, mode="clip") - time)
            yield from (np.log(count), np.log(np.maximum(wait, 0.03) / _USUAL_GAP))


def _harmony(chroma: Floats, time: Floats, low: Ints, high: Ints) -> Iterator[Floats]:
    """The intervals over the bass, and how the outer voices belong to the key and to the harmony nearby."""
    total = np.concatenate([np.zeros((1, 12)), np.cumsum(chroma, axis=0)])
    here = np.arange(len(time))

    def shares(before: float, after: float) -> Floats:
        sums = total[np.searchsorted(time, time + after)] - total[np.searchsorted(time, time - before)]
        return np.asarray(sums / (sums.sum(axis=1, keepdims=True) + 1e-6))

    coming, past, key = shares(0, _CHORD_SPAN), shares(_CHORD_SPAN, 0), shares(_KEY_SPAN, _KEY_SPAN)
    for interval in range(12):
        yield 2 * np.sqrt(coming[here, (low + interval) % 12])
    for pitch in (low, high):
        yield 2 * np.sqrt(past[here, pitch % 12])
        yield from (8 * key[here, (pitch + interval) % 12] - 1 for interval in (0, 5, 7))
    yield 2 * np.sqrt(coming[here, high % 12])


def _pulses(time: Floats, accents: Floats) -> Iterator[Floats]:
    """For each period, how far the accents around a chord recur in phase with it: a local Fourier series."""
    time = time - time[0]
    for period in _PULSE_PERIODS:
        reach = _PULSE_CYCLES * period
        turn = np.exp(2j * np.pi * time / period)
        sums = _triangular_sums(np.concatenate([accents * turn, accents]), time, reach)
        pulse = 4 * sums[: len(accents)] * turn.conj() / sums[len(accents) :].real
        yield from (pulse[0].real, pulse[0].imag, pulse[1].real)


def _triangular_sums(values: np.ndarray, time: Floats, reach: float) -> np.ndarray:
    """Each row's sum around each time, with weights that fall from `reach` to nothing at that distance."""
    totals = np.zeros((2, len(values), len(time) + 1), values.dtype)
    np.cumsum([values, values * time], axis=2, out=totals[:, :, 1:])

    def ramp(edge: Floats) -> np.ndarray:
        plain, timed = totals.take(np.searchsorted(time, edge), axis=2)
        return np.asarray(edge * plain - timed)

    return np.asarray(ramp(time + reach) - 2 * ramp(time) + ramp(time - reach))
