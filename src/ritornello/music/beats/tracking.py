"""From a performance's notes to its beats and bars."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.bars import Bars, BeatGrid
from ritornello.music.beats.chords import Chords, Performance, gather_chords
from ritornello.music.beats.features import chord_features
from ritornello.music.beats.hints import with_hints
from ritornello.music.beats.network import (
    BEATS_IN_A_BAR,
    PERIODS,
    Evidence,
    log_softmax,
    shipped_weights,
    weigh_chords,
)
from ritornello.music.beats.repetition import share_between_repeats
from ritornello.music.beats.time_signature import TimeSignature
from ritornello.music.piece import Piece

FEWEST_CHORDS = 24
_FEWEST_SECONDS = 4.0
_LONGEST_SILENCE = 8.0
"""A longer one is heard as this many seconds, which bounds the beats that it holds."""
_CLEARLY_MORE = 1.5
_MOST_ADDED_BEATS = 16
_CLOSE_TO_A_BEAT = 0.22  # Beats.
_WALTZ = TimeSignature(3, 4)
_FASTEST_WALTZ = 0.26  # Seconds a beat.
_WALTZ_SHARE = 0.6
_STRAYING, _FARTHEST_PULL = 0.3, 0.4  # Logarithms of a ratio of tempos.
_STRAYING_SHARE, _PULL = 0.03, 8.0


class Heard(NamedTuple):
    """A performance's chords, and what the network makes of them."""

    chords: Chords
    evidence: Evidence


def can_track(piece: Piece) -> bool:
    """Whether there are enough notes, over enough time."""
    if len(piece) < FEWEST_CHORDS:
        return False
    time = gather_chords(piece.seconds(piece.onset_ticks)).time
    return len(time) >= FEWEST_CHORDS and bool(time[-1] - time[0] >= _FEWEST_SECONDS)


def track_bars(piece: Piece, metre: TimeSignature | None = None) -> Bars | None:
    """The bars of a performance, with its beats; or None if it is too short to tell."""
    if not can_track(piece):
        return None
    heard = hear(piece, metre)
    if (bars := bars_of(piece, heard, metre)) is None:
        return None
    triple = metre or _WALTZ
    if triple.numerator == 3 and (period := _waltz_period(piece, bars)):
        return bars_of(piece, hear(piece, triple, period), triple)
    if period := _period_strayed_from(piece, bars):
        return bars_of(piece, _drawn_towards(heard, period), metre)
    return bars


def hear(piece: Piece, metre: TimeSignature | None = None, period: float | None = None) -> Heard:
    """Weigh each chord as a beat and as a downbeat, perhaps knowing the metre or a beat's usual seconds."""
    onset = piece.seconds(piece.onset_ticks)
    duration = piece.seconds(piece.onset_ticks + piece.duration_ticks) - onset
    onset = np.cumsum(np.minimum(np.diff(onset, prepend=onset[0]), _LONGEST_SILENCE))
    notes = Performance(onset, duration, piece.pitch.astype(np.int64), piece.velocity.astype(np.float64))
    chords = gather_chords(onset)
    features = with_hints(chord_features(notes, chords), chords.time, metre, period)
    evidence = weigh_chords(shipped_weights(), features)
    level = log_softmax(share_between_repeats(evidence.level, notes.pitch, chords))
    return Heard(chords, evidence._replace(level=level))


def bars_of(piece: Piece, heard: Heard, metre: TimeSignature | None = None) -> Bars | None:
    """Decode the beats, and lay whole bars over all the notes."""
    from ritornello.music.beats.decoding import decode  # Loads Numba.

    chords, evidence = heard
    path = decode(chords.time, evidence, BEATS_IN_A_BAR if metre is None else [metre.beats])
    if len(path.chord) < 2:
        return None
    found = np.interp(np.arange(path.beat[-1] + 1), path.beat, piece.onset_ticks[chords.first[path.chord]])
    # A silent beat counts back from the next chord, since a bar can be cut short only at a chord.
    step = np.searchsorted(path.beat, np.arange(len(found)))
    in_bar = (path.in_bar[step] - path.beat[step] + np.arange(len(found))) % path.bar_beats[step]
    ticks, in_bar = _in_whole_bars(piece, found, in_bar, int(path.bar_beats[0]), int(path.bar_beats[-1]))

    compound = (
        _is_compound(piece.onset_ticks[chords.first], ticks, evidence) if metre is None else metre.compound
    )
    denominator = (8 if compound else 4) if metre is None else metre.denominator
    on_beat = 1 - np.exp(evidence.level[:, 0])
    confidence = 2 * on_beat[path.chord].sum() / (len(path.chord) + on_beat.sum())
    lines = np.flatnonzero(in_bar == 0)
    counts = np.diff(lines)
    is_pickup = piece.onset_ticks[0] >= (ticks[0] + ticks[lines[1]]) / 2
    return Bars(
        start_ticks=ticks[lines[:-1]],
        number=np.arange(len(counts)) + int(not is_pickup),
        numerator=counts * (3 if compound else 1),
        denominator=np.full(len(counts), denominator),
        lead_ticks=np.zeros(len(counts), np.int64),
        end_ticks=int(ticks[-1]),
        ticks_per_quarter=piece.ticks_per_quarter,
        tracked=BeatGrid(ticks, compound, denominator, round(float(confidence), 3)),
    )


def _waltz_period(piece: Piece, bars: Bars) -> float | None:
    """If most of these beats are really bars of a bass and two chords, the seconds of a true beat."""
    assert bars.tracked is not None
    beats = bars.tracked.ticks
    period = float(np.median(np.diff(piece.seconds(beats)))) / 3
    place = 3 * np.interp(piece.onset_ticks, beats, np.arange(len(beats)))
    third = np.rint(place).astype(np.int64)
    notes = np.bincount(third[np.abs(place - third) < 1 / 4], minlength=3 * len(beats)).reshape(-1, 3)
    has_two_chords = notes[notes[:, 0] > 0, 1:].min(axis=1) >= 2
    is_waltz = has_two_chords.sum() > _WALTZ_SHARE * len(has_two_chords)
    return period if is_waltz and period >= _FASTEST_WALTZ else None


def _period_strayed_from(piece: Piece, bars: Bars) -> float | None:
    """If some of these beats are far from the tempo that holds most of the time, its seconds a beat."""
    assert bars.tracked is not None
    periods = np.diff(piece.seconds(bars.tracked.ticks))
    usual = float(np.quantile(periods, 0.5, weights=periods, method="inverted_cdf"))
    has_strayed = np.abs(np.log(periods / usual)) > _STRAYING
    return usual if has_strayed.mean() > _STRAYING_SHARE else None


def _drawn_towards(heard: Heard, period: float) -> Heard:
    """Favour one tempo throughout. The cost is capped, so a section that is plainly in another keeps it."""
    cost = _PULL * np.minimum(np.abs(np.log(PERIODS / period)), _FARTHEST_PULL)
    return heard._replace(evidence=heard.evidence._replace(period=heard.evidence.period - cost))


def _is_compound(onsets: Ints, beats: Ints, evidence: Evidence) -> bool:
    """Whether beats divide in three. If thirds and halves are as common, the network decides."""
    inside = np.interp(onsets, beats, np.arange(len(beats))) % 1
    first, half, second = (np.count_nonzero(np.abs(inside - at) < 1 / 12) for at in (1 / 3, 1 / 2, 2 / 3))
    thirds_to_halves = (max(first, second) + 1) / (half + 1)
    if 1 / _CLEARLY_MORE < thirds_to_halves < _CLEARLY_MORE:
        return bool(np.exp(evidence.division[:, 1]).mean() > 0.5)
    return bool(thirds_to_halves > 1)


def _in_whole_bars(
    piece: Piece, ticks: Floats, in_bar: Ints, opening: int, closing: int
) -> tuple[Ints, Ints]:
    """Add beats back to the bar line before the first note, and on to the one after the last onset."""
    early, first_length = _beats_to_cover(ticks[0] - piece.onset_ticks[0], np.diff(ticks[:5]))
    late, last_length = _beats_to_cover(piece.onset_ticks[-1] - ticks[-1], np.diff(ticks[-5:]))
    late += 1  # The last note may yet be given the beat after it, and that beat must lie inside a bar.
    before = np.arange(-early - (in_bar[0] - early) % opening, 0)
    after = np.arange(1, late + -(in_bar[-1] + late) % closing + 1)
    opening_beats = _on_onsets(ticks[0] + before * first_length, piece.onset_ticks, first_length)
    closing_beats = _on_onsets(ticks[-1] + after * last_length, piece.onset_ticks, last_length)
    ticks = np.concatenate([opening_beats, ticks, closing_beats])
    in_bar = np.concatenate([(in_bar[0] + before) % opening, in_bar, (in_bar[-1] + after) % closing])
    rank = np.arange(len(ticks))  # On a coarse clock, neighbours could round to one tick.
    return np.maximum.accumulate(np.rint(ticks).astype(np.int64) - rank) + rank, in_bar


def _on_onsets(beats: Floats, onsets: Ints, length: float) -> Floats:
    """Added beats, each moved to the nearest onset if that is close."""
    nearest = onsets[np.searchsorted((onsets[1:] + onsets[:-1]) / 2, beats)]
    return np.where(np.abs(nearest - beats) < _CLOSE_TO_A_BEAT * length, nearest, beats)


def _beats_to_cover(ticks: float, nearby_lengths: Floats) -> tuple[int, float]:
    """How many beats to add at one end, and their length."""
    length = max(float(np.median(nearby_lengths)), ticks / _MOST_ADDED_BEATS, 1)
    return int(np.ceil(ticks / length)), length
