"""The harmony beat by beat: pitch classes, the bass, local keys and cadences.

Pitch classes count from the piece's tonic, so nothing here changes when a piece is transposed.
"""

from dataclasses import dataclass

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.key import Key
from ritornello.music.key_finding import KEY_PROFILES
from ritornello.music.piece import Piece
from ritornello.strings.viterbi import viterbi
from ritornello.texture.metre import Metre

MINOR = 12
"""A local key is its tonic in semitones above the piece's, plus this if it is minor."""
DOMINANT = 7

_NO_NOTE = 128
_MOST_BEATS = 6
_LONGEST_HOLD = 8
"""A bass note is followed for at most so many beats."""
_KEY_CHANGE, _PER_FIFTH = 0.3, 0.05
_HOME_BONUS, _OPENING_BONUS, _OPENING_BARS = 0.015, 0.15, 4
_CLEARLY_BETTER, _AS_GOOD, _FULL_CADENCE = 0.2, 0.02, 0.75
_AUDIBLE = 0.06
"""The share of a beat's sound from which a pitch class is part of its chord."""


@dataclass(frozen=True)
class Harmony:
    """A piece's harmony.

    Attributes
    ----------
    beats : ndarray
        The tick at which each beat begins, and then the end. A bar of one beat counts as two.
    first_beat : ndarray
        The index of each bar's first beat, and then the number of beats.
    chroma : ndarray, shape (beats, 12)
        How long each pitch class sounds, in beats.
    bass : ndarray
        The lowest pitch class of each beat, or -1.
    cadence : ndarray
        From 0 to 1, how fully an authentic cadence arrives on each beat.
    keys : ndarray
        The local key of each bar.
    signatures : ndarray
        The fifths of each bar's key signature, or of the home key if the piece is not a score.
    """

    home: Key
    beats: Ints
    first_beat: Ints
    chroma: Floats
    bass: Ints
    cadence: Floats
    keys: Ints
    signatures: Ints

    @property
    def home_key(self) -> int:
        return MINOR * _is_minor(self.home)

    @property
    def bar_chroma(self) -> Floats:
        return np.add.reduceat(self.chroma, self.first_beat[:-1])

    def beat_of(self, ticks: Ints) -> Ints:
        return np.clip(np.searchsorted(self.beats, ticks, "right") - 1, 0, len(self.bass) - 1)

    def opening_key(self, first: int, stop: int) -> int:
        """The local key in which a section begins.

        `keys` is smoothed, so it passes over a short stay, and can take a key for its relative. The first
        bass note is the tonic instead, if the first two bars clearly say so, or if it settles that doubt.
        """
        keys = self.keys[first : max(min(first + _OPENING_BARS + 1, stop), first + 1)]
        smoothed = int((np.bincount(keys) + 0.5 * (np.arange(keys.max() + 1) == keys[0])).argmax())
        beat, soon, end = self.first_beat[[first, min(first + 2, stop), stop]]
        if first == 0 or end <= beat:
            return smoothed
        opening, whole = (_key_fits(self.chroma[beat:at].sum(axis=0)).round(6) for at in (soon, end))
        best = int(opening.argmax())
        lead = opening[best] - opening[smoothed]
        if self.cadence[beat] >= _FULL_CADENCE:
            lead *= 2
        elif best == (smoothed + DOMINANT) % MINOR:  # Many a theme begins over its dominant.
            lead = 0
        if best % MINOR == self.bass[beat] and lead > _CLEARLY_BETTER:
            return best
        relative = (smoothed + 3) % MINOR if smoothed >= MINOR else (smoothed + 9) % MINOR + MINOR
        is_as_good = whole[relative] > whole[smoothed] - _AS_GOOD and opening[relative] > opening[smoothed]
        return relative if relative % MINOR == self.bass[beat] and is_as_good else smoothed

    def name_of(self, local_key: int, bar: int = 0) -> Key:
        """A local key, spelled as near the key signature of a bar as it can be."""
        if local_key == self.home_key and abs(self.signatures[bar] - self.home.fifths) < 6:
            return self.home
        minor, tonic = divmod(local_key, MINOR)
        fifths = self.home.tonic_fifths + 7 * tonic - 3 * minor
        flattest = min(max(int(self.signatures[bar]) - 6, -7), -4)
        return Key((fifths - flattest) % 12 + flattest, "minor" if minor else "major")


def _is_minor(key: Key) -> bool:
    return key.mode in ("minor", "dorian", "phrygian", "locrian")


def find_harmony(piece: Piece, metre: Metre, melody: Ints) -> Harmony:
    """The harmony of a piece with pitched notes."""
    beats, first_beat = _beat_grid(metre)
    rows, times = piece.pitched_rows, piece.quantised
    onsets = times.onset_ticks[rows]
    ends = onsets + np.maximum(times.duration_ticks[rows], 1)
    pitch = piece.pitch[rows].astype(np.int64)
    tonic = piece.key.tonic_pitch_class
    chroma = _sounding_time(beats, onsets, ends, (pitch - tonic) % 12) / np.diff(beats)[:, None]
    lowest = _lowest(beats, onsets, ends, pitch)
    bass = np.where(lowest == _NO_NOTE, -1, (lowest - tonic) % 12)

    # The tune's last note in a beat counts too, since a cadence may have an appoggiatura.
    tune = np.zeros((len(bass), 12), np.bool_)
    beat = np.clip(np.searchsorted(beats, times.onset_ticks[melody], "right") - 1, 0, len(bass) - 1)
    tune[beat, (piece.pitch[melody] - tonic) % 12] = True
    bar_chroma = np.add.reduceat(chroma, first_beat[:-1])
    keys = _local_keys(bar_chroma, MINOR * _is_minor(piece.key))
    cadence = _cadences(chroma, bass, tune) * np.where(metre.weight(beats[:-1]) >= 1, 1.0, 0.6)
    return Harmony(piece.key, beats, first_beat, chroma, bass, cadence, keys, _signatures(piece, metre))


def _signatures(piece: Piece, metre: Metre) -> Ints:
    changes = piece.key_signatures if piece.notated else ()
    scale = piece.quantised.ticks_per_quarter / piece.ticks_per_quarter
    in_force = np.searchsorted([each.tick * scale for each in changes], metre.lines[:-1], "right")
    return np.array([piece.key.fifths, *(each.fifths for each in changes)])[in_force]


def _beat_grid(metre: Metre) -> tuple[Ints, Ints]:
    lengths = np.diff(metre.lines)
    counts = np.clip(np.rint(lengths / metre.beat_ticks).astype(np.int64), 2, _MOST_BEATS)
    counts = np.minimum(counts, lengths)
    first_beat = np.concatenate([[0], np.cumsum(counts)])
    bar = np.repeat(np.arange(len(counts)), counts)
    inside = (np.arange(len(bar)) - first_beat[bar]) * lengths[bar] // counts[bar]
    return np.append(metre.lines[bar] + inside, metre.lines[-1]), first_beat


def _sounding_time(edges: Ints, onsets: Ints, ends: Ints, classes: Ints) -> Floats:
    """The ticks for which each class sounds between each two edges, by differences of running totals."""

    def time_since(times: Ints) -> Floats:
        cell = 12 * np.searchsorted(edges, times) + classes
        size = 12 * (len(edges) + 1)
        count = np.bincount(cell, minlength=size).reshape(-1, 12).cumsum(axis=0)[:-1]
        total = np.bincount(cell, times - edges[0], size).reshape(-1, 12).cumsum(axis=0)[:-1]
        since: Floats = count * (edges - edges[0])[:, None] - total
        return since

    return np.maximum(np.diff(time_since(onsets) - time_since(ends), axis=0), 0)


def _lowest(edges: Ints, onsets: Ints, ends: Ints, pitch: Ints) -> Ints:
    lowest = np.full(len(edges) - 1, _NO_NOTE)
    first, last = (
        np.clip(np.searchsorted(edges, at, "right") - 1, 0, len(lowest) - 1) for at in (onsets, ends - 1)
    )
    for later in range(_LONGEST_HOLD):
        np.minimum.at(lowest, first + later, pitch)
        held = last - first > later
        first, last, pitch = first[held], last[held], pitch[held]
    return lowest


def _key_fits(chroma: Floats) -> Floats:
    fits: Floats = np.sqrt(chroma / np.maximum(chroma.sum(axis=-1, keepdims=True), 1e-9)) @ KEY_PROFILES.T
    return fits


def _local_keys(bar_chroma: Floats, home: int) -> Ints:
    """Krumhansl-Schmuckler fits of each bar with its neighbours, smoothed by Viterbi."""
    padded = np.pad(bar_chroma, ((1, 1), (0, 0)))
    around = bar_chroma + (padded[:-2] + padded[2:]) / 4
    fits = _key_fits(around)
    fits[:, home] += _HOME_BONUS
    fits[:_OPENING_BARS, home] += _OPENING_BONUS
    signature = 7 * np.arange(24) % 12 - 3 * (np.arange(24) >= MINOR)
    fifths = np.abs((signature[:, None] - signature + 6) % 12 - 6)
    costs = np.where(np.eye(24, dtype=np.bool_), 0.0, _KEY_CHANGE + _PER_FIFTH * np.minimum(fifths, 3))
    return viterbi(-fits.round(6), costs, prefer_staying=True)


def _cadences(chroma: Floats, bass: Ints, tune: np.ndarray) -> Floats:
    """The bass falls a fifth under a leading note; it is perfect if the tune comes to the new root too."""
    beats = np.arange(len(bass))
    sounded = np.maximum.accumulate(np.where(bass >= 0, beats, 0))
    before = np.concatenate([[0], sounded[:-1]])
    earlier = before[before]
    share = chroma / np.maximum(chroma.sum(axis=1, keepdims=True), 1e-9)
    # In broken chords, the dominant's root may have been struck a beat earlier.
    falls = (bass >= 0) & (bass[before] != bass)
    falls &= (bass[before] == (bass + DOMINANT) % 12) | (bass[earlier] == (bass + DOMINANT) % 12)
    is_direct = bass[before] == (bass + DOMINANT) % 12
    leading_note = share[before, (bass + 11) % 12] > _AUDIBLE
    after = np.minimum(beats + 1, len(bass) - 1)
    on_root = tune[beats, bass] | (tune[after, bass] & ((bass[after] == bass) | (bass[after] < 0)))
    unsettled = share[beats, (bass + 10) % 12] > _AUDIBLE  # The new chord is a dominant itself.
    strength: Floats = falls * (0.3 + 0.2 * leading_note + 0.5 * on_root) * ~unsettled
    return strength * np.where(is_direct, 1.0, 0.5)
