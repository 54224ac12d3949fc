"""Where a theme comes back: note for note in any voice, or decorated where its passage returns."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from ritornello.arrays import Ints
from ritornello.music.results import Passage
from ritornello.themes.motifs.candidates import IDENTITY, TRANSFORMS, Entry
from ritornello.themes.named.one_line import in_one_line
from ritornello.themes.named.tune import CONTOUR_CREDIT, Tune
from ritornello.themes.transformations import label_entry

_LEAST_SIMILARITY = 0.65
_STRICT_SIMILARITY, _DISTINCTIVE_BITS = 0.8, 22.0
"""A short figure, or one with fewer bits than this, resembles many others, so its returns must be closer."""
_LONG_THEME = 12
_TRANSFORMED_SIMILARITY = 0.88
_IN_MELODY_REWARD = 0.1
_DECORATED, _IN_A_VARIATION = 0.6, 0.3
"""The share of a theme's notes that its decorated return must still touch."""
_NEAR = 0.15
"""A decorated note comes within this share of a bar of its time."""

Found = tuple[int, int, Passage]
"""The first and last onsets of an occurrence, and its notes."""


def find_occurrences(tune: Tune, start: int, length: int) -> tuple[tuple[Passage, ...], Passage]:
    """The occurrences of some notes of the melody, in order of time; and among them the model."""
    found = _literal(tune, start, length) + _decorated(tune, start, length)
    passages, model = one_at_a_time(tune, start, length, found)
    cleaned = tuple(map(in_one_line, passages))
    return cleaned, cleaned[passages.index(model)]


def literal_occurrences(
    tune: Tune, start: int, length: int, others: Sequence[Found] = ()
) -> tuple[Passage, ...]:
    """The undecorated occurrences of some notes of any voice, and such of `others` as fit between them."""
    return one_at_a_time(tune, start, length, [*_literal(tune, start, length), *others])[0]


def one_at_a_time(
    tune: Tune, start: int, length: int, candidates: list[Found]
) -> tuple[tuple[Passage, ...], Passage]:
    """Keep each candidate, best first, unless it overlaps those that are kept for half its length in all."""
    onset = tune.matcher.notes.onset
    model = Passage(tune.texture.piece, tune.rows[start : start + length])
    kept = [(int(onset[start]), int(onset[start + length - 1]), model)]
    for first, last, passage in candidates:
        at = bisect_left(kept, first, key=itemgetter(0))
        half = max((last - first) // 2, 1)
        beside = kept[max(at - 1, 0) : at + 1]
        overlap = sum(max(min(last, end) - max(first, begin), 0) for begin, end, _ in beside)
        if overlap < half and all(first != begin for begin, *_ in beside):
            kept.insert(at, (first, last, passage))
    return tuple(passage for *_, passage in kept), model


def _literal(tune: Tune, start: int, length: int) -> list[Found]:
    """The matcher's finds, best first."""
    if length < 3:
        return []
    matcher = tune.matcher
    onset = matcher.notes.onset
    is_distinctive = tune.bits[start + 1 : start + length].sum() >= _DISTINCTIVE_BITS
    entries: list[tuple[float, Entry]] = []
    for transform in TRANSFORMS if is_distinctive else (IDENTITY,):
        least = _LEAST_SIMILARITY if is_distinctive and length >= _LONG_THEME else _STRICT_SIMILARITY
        matches = matcher.returns(start, length, CONTOUR_CREDIT, transform, everywhere=True)
        similarity = matches.similarity[:, -1]
        rows = np.flatnonzero(similarity >= (least if transform == IDENTITY else _TRANSFORMED_SIMILARITY))
        rank = similarity[rows] + _IN_MELODY_REWARD * (matches.first[rows] < len(tune))
        entries += zip((-rank).round(5).tolist(), matches.entries(rows, length, transform), strict=True)
    model, found, taken = Entry(start, start + length - 1, 2 * int(onset[start]), IDENTITY), [], set()
    for _, entry in sorted(entries, key=itemgetter(0)):
        if (first := int(onset[entry.first])) not in taken:
            taken.add(first)
            found.append(passage_of(tune, model, entry, CONTOUR_CREDIT))
    return found


def passage_of(tune: Tune, model: Entry, entry: Entry, credit: float) -> Found:
    """An entry with its transformation and the notes that differ."""
    name, similarity, differing = label_entry(tune.matcher, model, entry, credit, answers=False)
    rows, onset = tune.rows[entry.first : entry.last + 1], tune.matcher.notes.onset
    passage = Passage(tune.texture.piece, rows, name, similarity, tune.rows[differing])
    return int(onset[entry.first]), int(onset[entry.last]), passage


def _decorated(tune: Tune, start: int, length: int) -> list[Found]:
    """The melody wherever the theme's bars return, if it still passes through the theme's notes."""
    phrases, piece = tune.phrases, tune.texture.piece
    own = slice(start, start + length)
    pitch = piece.pitch[phrases.rows].astype(np.int64)
    least = _IN_A_VARIATION if tune.analysis.form.name == "variations" and not tune.ground else _DECORATED
    found = []
    for lag, moves in _lags(tune, start, length):
        due = phrases.bars[own] + lag
        first, stop = np.searchsorted(phrases.bars, (due[0] - _NEAR, due[-1] + _NEAR))
        if not length / 2 <= stop - first <= 12 * length:
            continue
        near = np.abs(phrases.bars[first:stop] - due[:, None]) <= _NEAR
        moved = (pitch[first:stop] - pitch[own, None]) % 12
        shifts = np.arange(12) if moves else np.zeros(1, np.int64)
        touches = near & (moved == shifts[:, None, None])
        touches = touches[touches.any(axis=2).sum(axis=1).argmax()]
        share = float(touches.any(axis=1).mean())
        if share >= least:
            rows: Ints = phrases.rows[first:stop]
            name = "ornamented" if share >= 0.85 and len(rows) > length else "varied"
            similarity = min(2 * share * length / (length + max(len(rows), length)), 0.99)
            passage = Passage(piece, rows, name, similarity, rows[~touches.any(axis=0)])
            found.append((share, int(phrases.onset[first]), int(phrases.onset[stop - 1]), passage))
    return [each[1:] for each in sorted(found, key=lambda each: -each[0])]


def _lags(tune: Tune, start: int, length: int) -> list[tuple[int, bool]]:
    """How many bars later the theme's section, or just its bars, come back; and whether in another key."""
    analysis, section = tune.analysis, int(tune.section[start])
    own = analysis.form[section]
    first_bar = max(analysis.first_bars[section], int(tune.downbeat[0]) if section == 0 else 0)
    lags = [
        (bar - first_bar + slip, other.key != own.key)
        for bar, other in zip(analysis.first_bars, analysis.form, strict=True)
        if other is not own and other.label.rstrip("'") == own.label.rstrip("'")
        for slip in (0, 1, -1)
    ]
    if (table := analysis.table) is not None:
        low, high = np.searchsorted(table.bars, tune.bars[[start, start + length - 1]] - 0.5).tolist()
        for each in table.returns[:200]:
            if min(each.source_end, high + 1) - max(each.source, low) >= max(0.7 * (high - low), 2):
                lags.append((int(table.bars[each.start] - table.bars[each.source]), each.steps != 0))
    return list(dict.fromkeys(lags))
