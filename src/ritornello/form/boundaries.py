"""The chance that a section begins with each bar: logistic regression on a few named cues."""

from dataclasses import replace

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.form.bar_table import BarTable
from ritornello.form.parameters import BOUNDARY_WEIGHTS
from ritornello.texture.voice_table import Texture

_UPBEAT, _LATE_ENTRY = 0.8, 0.3
"""A section's tune may begin this many bars before its first bar line, or after it."""
_LONG_RETURN = 4.0
"""The gain from which a return's edges count in full."""


def with_boundaries(table: BarTable) -> BarTable:
    """The table with its `cues` and `boundary`."""
    cues = {name: values[table.bars] for name, values in _heard_cues(table.texture).items()}
    cues |= _written_cues(table) | _repetition_cues(table)
    log_odds = BOUNDARY_WEIGHTS["bias"] + sum(
        BOUNDARY_WEIGHTS.get(name, 0.0) * cue for name, cue in cues.items()
    )
    boundary = np.append(1 / (1 + np.exp(-log_odds)), 1.0)
    boundary[0] = 1.0
    return replace(table, boundary=boundary, cues=cues)


def _written_cues(table: BarTable) -> dict[str, Floats]:
    written, size = table.written, len(table)

    def at(bars: set[int]) -> Floats:
        return np.isin(np.arange(size), list(bars)).astype(np.float64)

    edges = {bar for strain in written.strains for bar in strain}
    inner_endings = written.endings - edges
    return {
        "strain": at(edges),
        "double bar": at(written.double_bars - edges - inner_endings),
        "ending": at(inner_endings),
        "heading": at(set(written.headings) | written.rehearsal_marks),
        "new tempo or metre": at(written.tempo_changes | written.metre_changes),
        "new signature": at(written.key_changes),
    }


def _repetition_cues(table: BarTable) -> dict[str, Floats]:
    size, similarity = len(table), table.similarities.overall
    begins, source, ends = np.zeros((3, size + 1))
    for each in table.returns:
        if each.lag >= each.length + 4:
            weight = min(each.gain / _LONG_RETURN, 1.0)
            begins[each.start] = max(begins[each.start], weight)
            source[each.source] = max(source[each.source], weight)
            for bar in each.end, each.source_end:
                ends[bar] = max(ends[bar], weight)

    def restated(lag: int) -> Floats:
        """How well the bars from each come again `lag` later."""
        return _window(
            np.pad(similarity.diagonal(lag), (0, min(lag, size))).astype(np.float64), 0, min(lag, 3)
        )

    opening = np.array([table.match(0, bar, 4) for bar in range(size)])
    after_pickup = np.array([table.match(1, bar, 4) for bar in range(size)])
    again = np.maximum.reduce([restated(lag) for lag in (2, 4, 8)])
    # Foote's novelty: how little the next bars have in common with the last.
    rows = np.arange(size)
    recalled = np.maximum.reduce([similarity[rows, np.maximum(rows - lag, 0)] for lag in range(1, 9)])
    return {
        "return begins": begins[:-1],
        "its source begins": source[:-1],
        "return ends": ends[:-1],
        "opening returns": np.maximum(opening, after_pickup) ** 2,
        "restated at once": again,
        "new material": np.clip(_window(recalled, -2, 0) - _window(recalled, 0, 2), 0, 1),
        "unlike the last bars": 1 - recalled,
    }


def _window(values: np.ndarray, low: int, high: int) -> Floats:
    """The mean of the values from `low` to before `high` rows away from each, as far as there are any."""
    totals = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])
    first, stop = (np.clip(np.arange(len(values)) + away, 0, len(values)) for away in (low, high))
    means: Floats = ((totals[stop] - totals[first]).T / np.maximum(stop - first, 1)).T
    return means


def _heard_cues(texture: Texture) -> dict[str, Floats]:
    """What the notes alone say, for every bar of the piece."""
    piece, metre, harmony, phrases = texture.piece, texture.metre, texture.harmony, texture.phrases
    size, rows = len(metre), piece.pitched_rows
    breath = np.zeros(size + 2)
    place = phrases.bars + _UPBEAT
    is_near = place % 1 <= min(_UPBEAT + _LATE_ENTRY, 1)
    np.maximum.at(breath, place.astype(np.int64)[is_near], np.minimum(phrases.breath, 1.2)[is_near])

    sound = harmony.chroma.sum(axis=1)
    quietest = np.minimum.reduceat(sound, harmony.first_beat[:-1])
    last_beat = sound[harmony.first_beat[1:] - 1]
    usual = (
        _window(np.add.reduceat(sound, harmony.first_beat[:-1]) / np.diff(harmony.first_beat), -2, 3) + 1e-9
    )
    cadence = np.maximum.reduceat(harmony.cadence, harmony.first_beat[:-1])
    on_dominant = (harmony.bass[harmony.first_beat[:-1]] - harmony.keys) % 12 == 7
    on_tonic = (harmony.bass[harmony.first_beat[:-1]] - harmony.keys) % 12 == 0

    bar = metre.bar_of(piece.quantised.onset_ticks[rows])
    surface = _surface(texture, rows, bar)
    level = np.maximum(piece.dynamic[rows], 0 if piece.dynamic.any() else piece.velocity[rows])
    loudness = np.bincount(bar, level, size) / np.maximum(np.bincount(bar, minlength=size), 1) / 48
    pauses = np.bincount(bar, piece.fermata[rows], size) > 0

    def change(values: Floats, reach: int) -> Floats:
        difference: Floats = np.abs(_window(values, 0, reach) - _window(values, -reach, 0)).mean(axis=1)
        return np.minimum(difference, 2)

    return {
        "breath": breath[:size],
        "silence before": _before(np.clip(1 - quietest / usual, 0, 1)),
        "thin upbeat": _before(np.clip(1 - last_beat / usual, 0, 1)),
        "cadence before": _before(cadence),
        "cadence here": harmony.cadence[harmony.first_beat[:-1]],
        "dominant before": _before(on_dominant.astype(np.float64)),
        "tonic here": on_tonic.astype(np.float64),
        "fermata before": _before(pauses.astype(np.float64)),
        "texture changes at once": change(surface, 1),
        "texture changes": change(surface, 4),
        "softer": np.clip(_before(_window(loudness, -1, 1)) - _window(loudness, 0, 2), 0, 1),
        "louder": np.clip(_window(loudness, 0, 2) - _before(loudness), 0, 1),
    }


def _before(values: Floats) -> Floats:
    return np.concatenate([[0.0], values[:-1]])


def _surface(texture: Texture, rows: Ints, bar: Ints) -> Floats:
    """For each bar, standardised: the pace of the tune and of the rest, thickness, and register."""
    piece, size = texture.piece, len(texture.metre)
    onsets, pitch = piece.quantised.onset_ticks[rows], piece.pitch[rows].astype(np.float64)
    in_tune = np.isin(rows, texture.phrases.rows)

    def attacks(chosen: np.ndarray) -> Floats:
        return np.log1p(np.bincount(texture.metre.bar_of(np.unique(onsets[chosen])), minlength=size))

    def mean_pitch(chosen: np.ndarray) -> Floats:
        counts = np.bincount(bar[chosen], minlength=size)
        means: Floats = np.bincount(bar[chosen], pitch[chosen], size) / np.maximum(counts, 1)
        return np.where(counts > 0, means, means[counts > 0].mean() if chosen.any() else 0)

    everything = attacks(np.ones(len(rows), np.bool_))
    thickness = np.log1p(np.bincount(bar, minlength=size)) - everything
    columns = np.column_stack(
        [
            attacks(in_tune),
            attacks(~in_tune),
            everything,
            thickness,
            mean_pitch(in_tune),
            mean_pitch(~in_tune),
        ]
    )
    standardised: Floats = (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 0.05)
    return standardised
