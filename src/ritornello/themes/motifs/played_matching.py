"""Matching in a tracked performance, where a slip of the tracker puts the notes after it out of step.

So each return is followed a second time, on the player's own clock: a note is due when the last pair and the
local tempo say. The pairing that is more similar counts.
"""

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.runtime.jit import kernel
from ritornello.texture.voice_table import Notes
from ritornello.themes.motifs.candidates import IDENTITY, Entry, Matcher, Matches, Transform

_FIGURE_NOTES, _ANCHORS = 4, 5
"""A return is noticed if, within `_ANCHORS` notes of the start, four keep their intervals."""
_MOST_MATCHES = 200
"""Past this many returns of one figure, only the nearest are followed."""
_FEWEST_NOTES, _LEAST_SIMILARITY = 6, 0.75
"""Rhythm is compared loosely here, so a return needs this many notes, this similar, to be more than luck."""
_MOST_TEMPO_RATIO = 1.45
"""Between a return and its model. Past the square root of 2, it is an augmentation or a diminution."""
_TEMPO_MEMORY = 0.75
"""The share of the evidence for the local tempo that is kept from one note to the next."""
_RIGHT_NOTE_RATIO, _OTHER_NOTE_RATIO = 1.6, 1.25
"""By what factor the wait for a note may be out, if it keeps the transposition and if it does not."""
_JITTER = 0.03  # Seconds.
_RESUMED, _ON_TIME, _ONE_STEP_OFF = 0.85, 0.15, 0.2  # Credits, as on the grid.
_LOST = 2.0
"""Stop following a return once it has fallen this many notes behind half credit."""


def matcher_for(piece: Piece, notes: Notes, rows: Ints) -> Matcher:
    """The matcher for some voices, whose notes are these rows of a piece."""
    if piece.bars.tracked is None:
        return Matcher(notes)
    return PlayedMatcher(notes, piece.seconds(piece.onset_ticks[rows]))


def seconds_of_query(piece: Piece, quarters: Floats, line: Line | None) -> Floats:
    """When a query's notes come: as played, if they are a line of the piece, and else at its usual tempo."""
    if line is not None and line.piece is piece:
        return piece.seconds(line.onset_ticks)
    return quarters * 60 / piece.on_grid.tempos[0].quarters_per_minute


class PlayedMatcher(Matcher):
    """A matcher that also knows when each note was played, in seconds."""

    def __init__(self, notes: Notes, seconds: Floats) -> None:
        super().__init__(notes)
        self._seconds = seconds
        reach = _FIGURE_NOTES - 1
        places = np.flatnonzero(notes.voice[reach:] == notes.voice[:-reach])
        shapes = self._shapes(places, direction=1)
        order = np.argsort(shapes, kind="stable")
        self._shape_places, self._sorted_shapes = places[order], shapes[order]

    def returns(
        self,
        start: int,
        most_notes: int,
        credit: float,
        transform: Transform = IDENTITY,
        *,
        everywhere: bool = False,
    ) -> Matches:
        on_grid = super().returns(start, most_notes, credit, transform, everywhere=everywhere)
        length = on_grid.last.shape[1]
        if length < _FEWEST_NOTES:
            return on_grid
        firsts = self._beginnings(start, length, transform, everywhere=everywhere)
        found = _best_of_both(on_grid, self._follow(start, firsts, length, credit, transform, _FEWEST_NOTES))
        return found.only(np.lexsort((found.first, self.notes.onset[found.first])))

    def scan(self, start: int, length: int, credit: float, transform: Transform, least: float) -> Matches:
        on_grid = super().scan(start, length, credit, transform, least)
        if length < _FEWEST_NOTES:
            return on_grid
        played = self._follow(start, np.arange(len(self._seconds)), length, credit, transform, length)
        played = played._replace(last=played.last[:, -1:], similarity=played.similarity[:, -1:])
        return _best_of_both(on_grid, played.only(np.flatnonzero(played.similarity[:, 0] >= least)))

    def pair_notes(self, model: Entry, entry: Entry, credit: float) -> tuple[Ints, Floats]:
        grid_partner, grid_earned = super().pair_notes(model, entry, credit)
        partner, earned = np.full(len(grid_partner), -1), np.zeros(len(grid_partner))
        _pair(self.notes, self._seconds, model.first, entry.first, *entry.transform, credit, partner, earned)
        is_better = earned[partner <= entry.last].sum() > grid_earned[grid_partner <= entry.last].sum()
        return (
            (partner, earned) if is_better and len(partner) >= _FEWEST_NOTES else (grid_partner, grid_earned)
        )

    def _shapes(self, at: Ints, direction: int) -> Ints:
        """A number for the staff steps of the figure that begins at each of some notes."""
        moves = np.diff(self.notes.step[at[:, None] + np.arange(_FIGURE_NOTES)]) * direction
        return np.asarray(moves @ 256 ** np.arange(_FIGURE_NOTES - 1))

    def _beginnings(self, start: int, length: int, transform: Transform, *, everywhere: bool) -> Ints:
        """Where a return would begin that shares a figure with the first notes from `start`."""
        offsets = np.arange(min(_ANCHORS, length - _FIGURE_NOTES + 1))
        shapes = self._shapes(start + offsets, transform.direction)
        lows, highs = (np.searchsorted(self._sorted_shapes, shapes, side) for side in ("left", "right"))
        found = []
        for offset, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
            places = self._shape_places[low:high]
            if not everywhere and len(places) > _MOST_MATCHES:
                nearest = int(places.searchsorted(start)) - _MOST_MATCHES // 2
                places = places[min(max(nearest, 0), len(places) - _MOST_MATCHES) :][:_MOST_MATCHES]
            found.append(places - offset)
        # A note may have been missed or doubled before the last figure.
        firsts = np.unique(np.concatenate([*found, found[-1] - 1, found[-1] + 1]))
        return np.asarray(firsts[firsts >= 0])

    def _follow(
        self, start: int, firsts: Ints, length: int, credit: float, transform: Transform, fewest: int
    ) -> Matches:
        """Those returns from `firsts` that are similar enough at some length of `fewest` notes or more."""
        arguments = self.notes, self._seconds, start, *transform, credit
        firsts = firsts[_are_similar(*arguments, firsts, length, fewest)]
        shape = len(firsts), length
        found = Matches(
            start,
            firsts,
            2 * self.notes.onset[firsts],
            np.empty(shape, np.int32),
            np.empty(shape, np.float32),
        )
        _fill(*arguments, found)
        return found


def _best_of_both(on_grid: Matches, played: Matches) -> Matches:
    """One row for each beginning, in their order, with the more similar pairing at each length."""
    if not len(played.first):
        return on_grid
    first = np.union1d(on_grid.first, played.first)
    shape = len(first), on_grid.last.shape[1]
    origin, last, similarity = np.empty_like(first), np.empty(shape, np.int32), np.full(shape, -1, np.float32)
    for table in (played, on_grid):  # So the grid wins a tie.
        rows = np.searchsorted(first, table.first)
        origin[rows] = table.origin
        last[rows] = np.where(table.similarity >= similarity[rows], table.last, last[rows])
        similarity[rows] = np.maximum(table.similarity, similarity[rows])
    return Matches(on_grid.start, first, origin, last, similarity)


@kernel
def _pair(
    notes: Notes,
    seconds: Floats,
    start: int,
    first: int,
    direction: int,
    halves: int,
    contour_credit: float,
    partner: Ints,
    credit: Floats,
) -> int:
    """Pair notes from `start` with those from `first`, and give the number of notes followed."""
    _, pitch, step, voice = notes
    steps = earlier = step[first] - direction * step[start]
    semitones = pitch[first] - direction * pitch[start]
    partner[0], credit[0] = first, 1.0
    speed = halves / 2
    # The local tempo is the time taken over the time expected, in the latest pairs.
    expected = taken = (seconds[start + 1] - seconds[start]) * speed + _JITTER
    model_before, before, lead = start, first, 0.0
    for index in range(1, len(partner)):
        model = start + index
        pace = speed * min(max(taken / expected, 1 / _MOST_TEMPO_RATIO), _MOST_TEMPO_RATIO)
        due = seconds[before] + pace * (seconds[model] - seconds[model_before])
        wait = pace * (seconds[model] - seconds[model - 1])
        chosen, least_miss = -1, np.inf
        for at in range(before + 1, len(seconds)):
            late = seconds[at] - due
            if voice[at] != voice[first] or late > (_RIGHT_NOTE_RATIO - 1) * wait + _JITTER:
                break
            is_right = step[at] - direction * step[model] == steps
            is_right |= pitch[at] - direction * pitch[model] == semitones
            ratio = _RIGHT_NOTE_RATIO if is_right else _OTHER_NOTE_RATIO
            if (1 / ratio - 1) * wait - _JITTER <= late <= (ratio - 1) * wait + _JITTER:
                miss = abs(late) + (0.0 if is_right else wait + _JITTER)
                if miss < least_miss:
                    chosen, least_miss = at, miss
        partner[index], credit[index] = chosen, 0.0
        if chosen >= 0:
            now = step[chosen] - direction * step[model]
            now_semitones = pitch[chosen] - direction * pitch[model]
            move = np.sign(pitch[chosen] - pitch[before])
            if now == steps or now_semitones == semitones:
                credit[index] = 1.0
            elif now == earlier:
                credit[index] = _RESUMED
            elif move == direction * np.sign(pitch[model] - pitch[model_before]):
                credit[index] = contour_credit + _ONE_STEP_OFF * (abs(now - steps) == 1)
            else:
                credit[index] = _ON_TIME
            expected = _TEMPO_MEMORY * expected + speed * (seconds[model] - seconds[model_before])
            taken = _TEMPO_MEMORY * taken + seconds[chosen] - seconds[before]
            earlier = earlier if now == steps else steps
            steps, semitones, model_before, before = now, now_semitones, model, chosen
        lead = min(lead + credit[index] - 0.5, 0.0)
        if lead <= -_LOST:
            return index
    return len(partner)


@kernel
def _are_similar(
    notes: Notes,
    seconds: Floats,
    start: int,
    direction: int,
    halves: int,
    contour_credit: float,
    firsts: Ints,
    length: int,
    fewest: int,
) -> Flags:
    found = np.zeros(len(firsts), np.bool_)
    partner, credit = np.empty(length, np.int64), np.empty(length, np.float64)
    for row, first in enumerate(firsts):
        followed = _pair(notes, seconds, start, first, direction, halves, contour_credit, partner, credit)
        total, end = 0.0, first
        for index in range(followed):
            total, end = total + credit[index], max(end, partner[index])
            found[row] |= index + 1 >= fewest and 2 * total / (index + 2 + end - first) >= _LEAST_SIMILARITY
    return found


@kernel
def _fill(
    notes: Notes,
    seconds: Floats,
    start: int,
    direction: int,
    halves: int,
    contour_credit: float,
    returns: Matches,
) -> None:
    """Give each return its last note and similarity at every length; 0 where that may be luck."""
    length = returns.last.shape[1]
    partner, credit = np.empty(length, np.int64), np.empty(length, np.float64)
    for row, first in enumerate(returns.first):
        followed = _pair(notes, seconds, start, first, direction, halves, contour_credit, partner, credit)
        total, end = 0.0, first
        for index in range(length):
            similarity = 0.0
            if index < followed:
                total, end = total + credit[index], max(end, partner[index])
                similarity = 2 * total / (index + 2 + end - first)
            counts = index + 1 >= _FEWEST_NOTES and similarity >= _LEAST_SIMILARITY
            returns.last[row, index], returns.similarity[row, index] = end, similarity * counts
