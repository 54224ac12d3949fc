"""The figures under the tune that a musician would point out: a ground bass, or a constant accompaniment."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.melody.skylines import last_of_runs
from ritornello.music.results import Passage
from ritornello.texture.voice_table import Texture
from ritornello.themes.named.occurrences import Found, literal_occurrences
from ritornello.themes.named.tune import Tune

_GROUND_NOTES = 4, 32
_FEWEST_TURNS = 6
_WEAK_BEAT = 0.5
_GROUND_SHARE = 0.6
"""The share of the piece that a ground bass must run through."""
_FIGURE_NOTES = 4, 16
_LEAST_COVERED = 0.15
_FEWEST_PITCHES = 3
_SHAPELY_NOTES, _SAME_CONTOUR = 6, 0.8
_FIRST_BARS = 3
_FEWEST_BARS = 12


class Figure(NamedTuple):
    """A figure's occurrences, the first being its model, and the share of the piece's bars that have it."""

    occurrences: tuple[Passage, ...]
    covered: float


def find_ground_bass(texture: Texture) -> Figure | None:
    """A bass line of two bars or more that opens the piece, and goes round and round."""
    piece, metre = texture.piece, texture.metre
    rows = _bass_line(texture)
    if len(rows) == len(piece.pitched_rows):
        return None
    # A ground may be broken into chords, which leave its notes on the strong beats.
    on_strong_beats = rows[metre.weight(piece.quantised.onset_ticks[rows]) > _WEAK_BEAT]
    return _ground(texture, rows) or _ground(texture, on_strong_beats)


def _ground(texture: Texture, rows: Ints) -> Figure | None:
    piece, lines = texture.piece, texture.metre.lines
    onset, pitch = piece.quantised.onset_ticks[rows], piece.pitch[rows]
    bar = np.median(np.diff(lines))
    for length in range(_GROUND_NOTES[0], min(_GROUND_NOTES[1], len(rows) // _FEWEST_TURNS) + 1):
        period = int(onset[length] - onset[0])
        if pitch[length] % 12 != pitch[0] % 12 or period < 2 * bar or length > 4 * period / bar:
            continue
        if len(set(pitch[:length] % 12)) <= _FEWEST_PITCHES:
            continue
        turns = _turns(texture, rows, length, period)
        covered = len(turns) * period / (lines[-1] - lines[0])
        if len(turns) >= _FEWEST_TURNS and covered >= _GROUND_SHARE:
            return Figure(tuple(turns), min(covered, 1.0))
    return None


def _bass_line(texture: Texture) -> Ints:
    """The lowest note of each onset in the lowest part or staff."""
    piece, rows = texture.piece, texture.piece.pitched_rows
    staff = piece.part[rows].astype(np.int64) * 128 + piece.staff[rows]
    _, which = np.unique(staff, return_inverse=True)
    rows = rows[which == np.argmin((np.bincount(which, piece.pitch[rows]) / np.bincount(which)).round(6))]
    onsets = piece.quantised.onset_ticks[rows]
    order = np.lexsort((-piece.pitch[rows], onsets))
    lowest: Ints = rows[order][last_of_runs(onsets[order])]
    return lowest


def _turns(texture: Texture, rows: Ints, length: int, period: int) -> list[Passage]:
    piece = texture.piece
    onset, pitch = piece.quantised.onset_ticks[rows], piece.pitch[rows]
    turns = []
    for shift in range(0, int(onset[-1] - onset[0]), period):
        at = np.minimum(np.searchsorted(onset, onset[:length] + shift), len(rows) - 1)
        agrees: Flags = (onset[at] == onset[:length] + shift) & ((pitch[at] - pitch[:length]) % 12 == 0)
        if agrees.mean() >= 0.75:
            own = rows[at[0] : at[-1] + 1]
            is_exact = len(own) == length and np.array_equal(pitch[at], pitch[:length])
            similarity = 2 * agrees.sum() / (length + len(own))
            differing = np.setdiff1d(own, rows[at[agrees]])
            turns.append(Passage(piece, own, "exact" if is_exact else "varied", float(similarity), differing))
    return turns


def find_accompaniment(tune: Tune, themes: list[Passage]) -> Figure | None:
    """The one-bar figure from the piece's first bars that most goes on under the tune."""
    texture, notes = tune.texture, tune.matcher.notes
    piece, size = texture.piece, len(texture.metre)
    if size < _FEWEST_BARS or len(texture.sounding) == len(tune):
        return None
    is_tune = np.zeros(len(piece), np.bool_)
    is_tune[tune.phrases.rows[tune.phrases.bars >= _entry(tune)]] = True
    for passage in themes:
        is_tune[passage.rows] = True
    bar = tune.bars.astype(np.int64)
    opens_bar = (np.diff(bar, prepend=-1) != 0) | (np.diff(notes.voice, prepend=-1) != 0)
    best, found = 0.0, None
    for start in np.flatnonzero(opens_bar & (bar < _FIRST_BARS)).tolist():
        own = start + np.flatnonzero(
            (bar[start:] == bar[start]) & (notes.voice[start:] == notes.voice[start])
        )
        own = own[: _FIGURE_NOTES[1]]
        if len(own) < _FIGURE_NOTES[0] or is_tune[tune.rows[own]].any():
            continue
        if len(set(notes.pitch[own])) < _FEWEST_PITCHES:
            continue
        passages = literal_occurrences(tune, start, len(own), _on_other_chords(tune, own, opens_bar))
        passages = tuple(each for each in passages if is_tune[each.rows].mean() < 0.3)
        covered = (
            len({int(texture.metre.bar_of(piece.quantised.onset_ticks[each.rows[0]])) for each in passages})
            / size
        )
        value = covered * np.sqrt(tune.bits[own[1:]].sum())
        if (
            covered >= max(_LEAST_COVERED, _FEWEST_TURNS / size)
            and value > best + 1e-9
            and passages[0].rows[0] == tune.rows[start]
        ):
            best, found = value, Figure(passages, covered)
    return found


def _on_other_chords(tune: Tune, figure: Ints, opens_bar: Flags) -> list[Found]:
    """The bars of the figure's voice that keep its rhythm and contour, whatever the harmony."""
    notes, length = tune.matcher.notes, len(figure)
    if length < _SHAPELY_NOTES:
        return []
    starts = np.flatnonzero(opens_bar & (notes.voice == notes.voice[figure[0]]))
    runs = starts[starts + length <= len(opens_bar), None] + np.arange(length)
    is_in_time = np.isclose(tune.bars[runs] % 1, tune.bars[figure] % 1).all(axis=1)
    runs = runs[is_in_time & ~opens_bar[runs[:, 1:]].any(axis=1)]
    moves, own = np.diff(notes.pitch[runs]), np.diff(notes.pitch[figure])
    found = []
    for run, move in zip(runs, moves, strict=True):
        same_contour = (np.sign(move) == np.sign(own)).mean()
        if same_contour >= _SAME_CONTOUR:
            similarity = float(same_contour + (move == own).mean()) / 2
            passage = Passage(
                tune.texture.piece, tune.rows[run], "varied", similarity, tune.rows[run[1:][move != own]]
            )
            found.append((int(notes.onset[run[0]]), int(notes.onset[run[-1]]), passage))
    return found


def _entry(tune: Tune) -> float:
    """The bar from which the melody is the tune, and not an introduction's figure."""
    analysis = tune.analysis
    has_introduction = len(analysis.form) > 1 and analysis.form[0].role == "introduction"
    return analysis.first_bars[1] - 0.8 if has_introduction else -1.0
