"""Candidates: every place where the notes from some starting point come back, and how similar they are.

Notes are paired by their time from the start, so an ornament adds notes without throwing the rest out of
step. A pair earns credit by keeping the transposition, in staff steps or in semitones.
"""

from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Floats, Ints
from ritornello.runtime.jit import inline_kernel, kernel
from ritornello.texture.voice_table import Notes

_ANCHORS = 5
"""A return is noticed if, within this many notes of the start, three keep their rhythm and contour."""
_MOST_MATCHES = 400
"""Past this many returns of one three-note figure, only the nearest are followed."""
_ADJUSTED = 0.65
"""The credit for a first note that is shortened or held longer, or for a move by an octave."""
_ONE_STEP_OFF = 0.2
"""What an interval earns beyond `contour_credit` when it is out by only a step, as in a tonal answer."""
_RESUMED = 0.85
"""The credit for going back to the transposition held before such an adjustment."""
_ON_TIME = 0.15
"""The credit for a note that has only its rhythm right."""
_OCTAVE_STEPS = 7
_LOST = 4.0
"""Stop following a return once it has fallen this many notes behind half credit."""


class Transform(NamedTuple):
    """A way to transform a pattern: `direction` -1 inverts it, and times are multiplied by `halves` / 2."""

    direction: int = 1
    halves: int = 2


IDENTITY = Transform()
TRANSFORMS = (
    IDENTITY,
    Transform(-1, 2),
    Transform(1, 4),
    Transform(1, 1),
    Transform(-1, 4),
    Transform(-1, 1),
)


class Entry(NamedTuple):
    """One occurrence, from its first note to its last in the table of voices."""

    first: int
    last: int
    origin: int
    transform: Transform


class Matches(NamedTuple):
    """The returns of the notes from `start`, in order of time. Column `n` is for the first `n + 1` notes."""

    start: int
    first: Ints
    """The note with which each return begins."""
    origin: Ints
    """When that note is due, in half ticks. It may be shortened or held longer."""
    last: NDArray[np.int32]
    """The note with which it ends."""
    similarity: NDArray[np.float32]
    """Twice the credit, over the notes of both passages."""

    def entries(self, rows: Ints, length: int, transform: Transform) -> list[Entry]:
        """Some of the returns of the first `length` notes."""
        columns = self.first[rows], self.last[rows, length - 1], self.origin[rows]
        return list(map(Entry, *(column.tolist() for column in columns), repeat(transform)))

    def only(self, rows: Ints) -> "Matches":
        return Matches(
            self.start, self.first[rows], self.origin[rows], self.last[rows], self.similarity[rows]
        )


def merged(tables: list[Matches], onset: Ints) -> Matches:
    """The returns of one start in several transforms, as one table."""
    columns = list(zip(*tables, strict=True))[1:]
    returns = Matches(tables[0].start, *(np.concatenate(column) for column in columns))
    return returns.only(np.lexsort((returns.first, onset[returns.first])))


class Matcher:
    """An index of three-note figures, from which returns are followed note by note."""

    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self._voice_end = np.searchsorted(notes.voice, notes.voice, "right")
        places = np.flatnonzero(np.arange(len(notes.onset)) + 2 < self._voice_end)
        figures = self._figures(places, IDENTITY)
        order = np.argsort(figures, kind="stable")
        self._places, self._sorted = places[order], figures[order]

    def _figures(self, at: Ints, transform: Transform) -> Ints:
        onset, pitch = self.notes.onset, self.notes.pitch
        figures = np.zeros(len(at), np.int64)
        for note in (at, at + 1):
            move = np.sign(pitch[note + 1] - pitch[note]) * transform.direction
            figures = figures * 1_000_000_007 + (onset[note + 1] - onset[note]) * transform.halves * 3 + move
        return figures

    def returns(
        self,
        start: int,
        most_notes: int,
        credit: float,
        transform: Transform = IDENTITY,
        *,
        everywhere: bool = False,
    ) -> Matches:
        """Follow up to `most_notes` notes from `start` wherever they come back so transformed, there too.

        `credit` is what a note earns for moving the right way by the wrong interval. Unless `everywhere`,
        the commonest figures are followed only near `start`, which is enough to rank by.
        """
        length = min(most_notes, int(self._voice_end[start]) - start)
        offsets = np.arange(min(_ANCHORS, length - 2))
        figures = self._figures(start + offsets, transform)
        low, high = (np.searchsorted(self._sorted, figures, side) for side in ("left", "right"))
        for anchor in () if everywhere else np.flatnonzero(high - low > _MOST_MATCHES).tolist():
            own = int(self._places[low[anchor] : high[anchor]].searchsorted(start)) - _MOST_MATCHES // 2
            low[anchor] += min(max(own, 0), high[anchor] - low[anchor] - _MOST_MATCHES)
            high[anchor] = low[anchor] + _MOST_MATCHES
        room = min(int((high - low).sum()), len(self.notes.onset))
        returns = Matches(
            start,
            first=np.empty(room, np.int64),
            origin=np.empty(room, np.int64),
            last=np.empty((room, length), np.int32),
            similarity=np.empty((room, length), np.float32),
        )
        seen = np.zeros(len(self.notes.onset), np.bool_)
        found = _follow_all(self.notes, self._places, low, high, *transform, credit, returns, seen)
        first = returns.first[:found]
        return returns.only(np.lexsort((first, self.notes.onset[first])))

    def scan(self, start: int, length: int, credit: float, transform: Transform, least: float) -> Matches:
        """The returns of exactly `length` notes that are at least `least` similar, in a single column.

        Every note is tried as a beginning, so even a return with no three-note figure intact is found.
        """
        count = len(self.notes.onset)
        origin, last = np.empty(count, np.int64), np.empty((count, 1), np.int32)
        found = Matches(start, np.arange(count), origin, last, np.zeros((count, 1), np.float32))
        _scan(self.notes, length, *transform, credit, found)
        return found.only(np.flatnonzero(found.similarity[:, 0] >= least))

    def pair_notes(self, model: Entry, entry: Entry, credit: float) -> tuple[Ints, Floats]:
        """For each note of a model, its partner in an entry (or -1) and the credit earned."""
        length = model.last + 1 - model.first
        partner, earned = np.full(length, -1), np.zeros(length)
        _pair_one(self.notes, model.first, entry, credit, partner, earned)
        return partner, earned


@inline_kernel
def _pair(
    notes: Notes,
    start: int,
    first: int,
    origin: int,
    direction: int,
    halves: int,
    contour_credit: float,
    partner: Ints,
    credit: Floats,
) -> int:
    """Pair notes from `start` with those from `first`, whose clock begins at `origin` half ticks.

    Gives the number of notes followed.
    """
    onset, pitch, step, voice = notes
    steps = earlier = step[first] - direction * step[start]
    semitones = pitch[first] - direction * pitch[start]
    partner[0], credit[0] = first, 1.0 if 2 * onset[first] == origin else _ADJUSTED
    model_before, before, at, lead = start, first, first + 1, 0.0
    for index in range(1, len(partner)):
        model = start + index
        due = origin + (onset[model] - onset[start]) * halves
        while at < len(onset) and voice[at] == voice[first] and 2 * onset[at] < due:
            at += 1
        if at == len(onset) or voice[at] != voice[first]:
            return index
        partner[index], credit[index] = -1, 0.0
        if 2 * onset[at] == due:
            now = step[at] - direction * step[model]
            now_semitones = pitch[at] - direction * pitch[model]
            move = np.sign(pitch[at] - pitch[before])
            model_move = direction * np.sign(pitch[model] - pitch[model_before])
            if now == steps or now_semitones == semitones:
                earned = 1.0
            elif now == earlier:
                earned = _RESUMED
            elif move == model_move:
                earned = contour_credit + _ONE_STEP_OFF * (abs(now - steps) == 1)
            else:
                earned = _ADJUSTED if abs(now - steps) == _OCTAVE_STEPS else _ON_TIME
            earlier = earlier if now == steps else steps
            steps, semitones, model_before, before = now, now_semitones, model, at
            partner[index], credit[index] = at, earned
        lead = min(lead + credit[index] - 0.5, 0.0)
        if 2 * lead <= -_LOST:
            return index
    return len(partner)


@kernel
def _pair_one(notes: Notes, start: int, entry: Entry, credit: float, partner: Ints, earned: Floats) -> None:
    direction, halves = entry.transform
    _pair(notes, start, entry.first, entry.origin, direction, halves, credit, partner, earned)


@kernel
def _scan(
    notes: Notes, length: int, direction: int, halves: int, contour_credit: float, returns: Matches
) -> None:
    """Fill the row of every note, timing the return from that note or else from the next."""
    onset = notes.onset
    start, _, origins, last, similarity = returns
    partner, credit = np.empty(length, np.int64), np.empty(length, np.float64)
    first_wait = (onset[start + 1] - onset[start]) * halves
    for begin in range(len(onset) - 1):
        for by_second in range(2):
            origin = 2 * onset[begin + 1] - first_wait if by_second else 2 * onset[begin]
            if by_second and not 0 < abs(2 * onset[begin] - origin) <= 2 * first_wait:
                continue
            if (
                _pair(notes, start, begin, origin, direction, halves, contour_credit, partner, credit)
                == length
            ):
                end = partner.max()
                found = 2 * credit.sum() / (length + 1 + end - begin)
                if found > similarity[begin, 0]:
                    origins[begin], last[begin, 0], similarity[begin, 0] = origin, end, found


@kernel
def _follow_all(
    notes: Notes,
    places: Ints,
    low: Ints,
    high: Ints,
    direction: int,
    halves: int,
    contour_credit: float,
    returns: Matches,
    seen: Flags,
) -> int:
    """Fill one row for each distinct return that an anchor points to, and give their number."""
    onset, voice = notes.onset, notes.voice
    start, first, origins, last, similarity = returns
    length, found = last.shape[1], 0
    partner, credit = np.empty(length, np.int64), np.empty(length, np.float64)
    for anchor in range(len(low)):
        for entry in range(low[anchor], high[anchor]):
            begin = places[entry]
            origin = 2 * onset[begin] - (onset[start + anchor] - onset[start]) * halves
            # An entry's first note is often shortened or held longer, so go back from the second.
            second = origin + (onset[start + 1] - onset[start]) * halves
            while begin > 0 and voice[begin - 1] == voice[begin] and 2 * onset[begin] > origin:
                if 2 * onset[begin] < second and 2 * onset[begin - 1] < origin:
                    break
                begin -= 1
            if seen[begin] or abs(2 * onset[begin] - origin) > 2 * (second - origin):
                continue
            seen[begin] = True
            followed = _pair(notes, start, begin, origin, direction, halves, contour_credit, partner, credit)
            total, end = 0.0, begin
            for index in range(length):
                similarity[found, index] = 0.0
                if index < followed:
                    total, end = total + credit[index], max(end, partner[index])
                    similarity[found, index] = 2 * total / (index + 2 + end - begin)
                last[found, index] = end
            first[found], origins[found] = begin, origin
            found += 1
    return found
