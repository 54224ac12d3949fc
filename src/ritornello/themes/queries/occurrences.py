"""The occurrences of a given motif. It joins the piece's voices as one more, for the matcher of `themes`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import lcm
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.texture.voice_separation import voices_of
from ritornello.texture.voice_table import Notes, surprisal
from ritornello.themes.motifs.candidates import IDENTITY, TRANSFORMS, Entry, Matcher, Transform
from ritornello.themes.motifs.played_matching import PlayedMatcher, seconds_of_query
from ritornello.themes.parameters import QUERY
from ritornello.themes.queries import any_rhythm
from ritornello.themes.queries.options import Strictness
from ritornello.themes.queries.parse import Motif
from ritornello.themes.transformations import label_entry, label_run

_TOLERANCES = {"exact": 0.0, "strict": 0.5, "normal": 1.0, "loose": 1.5}
"""By how much each strictness multiplies the departure from the query that is allowed."""
_LITERAL = ("exact", "transposed")
_MOST_SHARED = 0.34
"""An occurrence may share so many of its notes with closer ones, as in a chain or a stretto."""
_RHYTHM_BITS = 0.6
"""The share of a motif's bits that is left when its rhythm is not compared."""
_OTHER_RHYTHM = 0.85
"""The similarity of the query's very intervals in a rhythm that is not its own."""
_FEWEST_WITHOUT_RHYTHM = 5
_USUAL_BITS = 20.0
_TIE_BREAK = 0.01
"""By this much, a match of the pitches alone outranks the same notes in a borrowed rhythm."""
_LONGEST_REST = 4
"""The quarter notes of silence that a match in any rhythm may hold."""

_Label = tuple[str, float, Ints]


class _Candidate(NamedTuple):
    rank: float
    first: int
    last: int
    is_transformed: bool
    label: Callable[[], _Label]


class MotifSearch:
    """The voices of a piece that has pitched notes, ready for any number of motifs."""

    def __init__(self, piece: Piece, extra: Ints | None = None) -> None:
        self._piece = piece
        times = piece.quantised
        voices = voices_of(piece, np.empty(0, np.int64)) + ([] if extra is None else [extra])
        voices = [
            voice[np.diff(times.onset_ticks[voice], append=2**62) > 0] for voice in voices if len(voice)
        ]
        voices.sort(key=lambda voice: (-piece.pitch[voice].mean(), times.onset_ticks[voice].tolist()))
        rows = self._rows = np.concatenate(voices)
        self._notes = Notes(
            onset=times.onset_ticks[rows].astype(np.int64),
            pitch=piece.pitch[rows].astype(np.int64),
            step=piece.morphetic[rows].astype(np.int64),
            voice=np.repeat(np.arange(len(voices)), [len(voice) for voice in voices]),
        )
        self._ends = self._notes.onset + times.duration_ticks[rows]
        self._sounds = np.unique(self._notes.onset * 12 + self._notes.pitch % 12, return_inverse=True)[1]

    def occurrences(self, motif: Motif, strictness: Strictness) -> list[Passage]:
        """A motif's occurrences, closest first. Of voices that double each other, one is given."""
        if motif.line is not None and motif.line.piece is self._piece and not self._holds(motif.line.rows):
            return MotifSearch(self._piece, motif.line.rows)._occurrences(motif, strictness)
        return self._occurrences(motif, strictness)

    def _holds(self, rows: Ints) -> bool:
        firsts = np.flatnonzero(self._rows == rows[0])
        return any(np.array_equal(self._rows[first : first + len(rows)], rows) for first in firsts)

    def _occurrences(self, motif: Motif, strictness: Strictness) -> list[Passage]:
        tolerance = _TOLERANCES[strictness]
        if motif.onset is None or motif.any_octave:
            runs = sorted(self._in_any_rhythm(motif, tolerance), key=self._order)
            upright = [run for run in runs if not run.is_transformed]
            heard = self._in_rhythm(self._as_heard(motif, upright[0].first), tolerance) if upright else []
            found = runs + heard if motif.onset is None else heard
        else:
            found = self._in_rhythm(motif, tolerance)
            if tolerance and not any(each.rank >= _OTHER_RHYTHM for each in found):
                found += self._in_another_rhythm(motif)
        return self._one_at_a_time(sorted(found, key=self._order), only_literal=not tolerance)

    def _is_subject(self, motif: Motif) -> bool:
        """Whether the piece opens with the motif in one voice, so that an entry at the fifth is an answer."""
        rows = self._piece.pitched_rows[: len(motif)]
        opening = np.diff(self._piece.pitch[rows[:-1]])
        is_alone = len(motif) >= _FEWEST_WITHOUT_RHYTHM and np.diff(self._piece.onset_ticks[rows[:-1]]).all()
        in_parts = self._notes.voice[-1] > 0
        return bool(in_parts and is_alone and np.array_equal(opening, np.diff(motif.pitch[:-1])))

    def _order(self, candidate: _Candidate) -> tuple[float, int, int]:
        """Closest first; then earliest, then highest."""
        first = candidate.first
        return -round(candidate.rank, 5), int(self._notes.onset[first]), -int(self._notes.pitch[first])

    def _with_motif(self, motif: Motif) -> Notes:
        """The voices and then the motif, on a clock that suits both. With no rhythm, its notes are even."""
        quarter = self._piece.quantised.ticks_per_quarter
        common = lcm(quarter, motif.ticks_per_quarter)
        onset = np.arange(len(motif)) if motif.onset is None else motif.onset - motif.onset[0]
        voices = self._notes._replace(onset=self._notes.onset * (common // quarter))
        own = onset * (common // motif.ticks_per_quarter), motif.pitch, motif.step, np.full(len(motif), -1)
        return Notes(*map(np.concatenate, zip(voices, own, strict=True)))

    def _matcher(self, motif: Motif) -> Matcher:
        notes, piece = self._with_motif(motif), self._piece
        if piece.bars.tracked is None or motif.onset is None:
            return Matcher(notes)
        own = seconds_of_query(piece, motif.onset / motif.ticks_per_quarter, motif.line)
        return PlayedMatcher(notes, np.append(piece.seconds(piece.onset_ticks[self._rows]), own))

    def _in_rhythm(self, motif: Motif, tolerance: float) -> list[_Candidate]:
        """Where the motif comes in its rhythm, or in twice or half its note values."""
        matcher, start = self._matcher(motif), len(self._rows)
        model = Entry(start, start + len(motif) - 1, 2 * int(matcher.notes.onset[start]), IDENTITY)
        label = partial(
            label_entry, matcher, model, credit=QUERY.contour_credit, answers=self._is_subject(motif)
        )
        bits = float(surprisal(matcher.notes)[start + 1 :].sum())
        found: list[_Candidate] = []
        for transform in TRANSFORMS if tolerance else (IDENTITY,):
            cost = _cost_of(transform)
            least = _least_similarity(bits, cost, tolerance)
            if transform.direction > 0 and not any(each.rank == 1 for each in found):
                least = min(least, 1.0)  # The query may be written in other note values than the piece.
            matches = matcher.scan(start, len(motif), QUERY.contour_credit, transform, least)
            rows = np.flatnonzero(matches.first < start)
            ranks = (matches.similarity[rows, 0] - cost / 2).tolist()
            found += [
                _Candidate(rank, entry.first, entry.last, transform != IDENTITY, partial(label, entry))
                for rank, entry in zip(ranks, matches.entries(rows, 1, transform), strict=True)
            ]
        return found

    def _in_any_rhythm(self, motif: Motif, tolerance: float) -> Iterator[_Candidate]:
        """Where the motif's intervals come note for note."""
        notes, length = self._notes, len(motif)
        bits = _RHYTHM_BITS * float(surprisal(self._with_motif(motif))[-length:][motif.is_given][1:].sum())
        longest_rest = _LONGEST_REST * self._piece.quantised.ticks_per_quarter
        unbroken = any_rhythm.is_unbroken(notes, self._ends, length, longest_rest)
        for direction in (1, -1) if tolerance else (1,):
            cost = _cost_of(Transform(direction))
            similarity = any_rhythm.pitch_similarity(notes, motif, direction)
            is_found = unbroken & (similarity >= _least_similarity(bits, cost, tolerance))
            for first in np.flatnonzero(is_found).tolist():
                own = float(similarity[first])
                label = partial(self._label_run, motif, first, direction, own)
                yield _Candidate(own - cost / 2 + _TIE_BREAK, first, first + length - 1, direction < 0, label)

    def _in_another_rhythm(self, motif: Motif) -> list[_Candidate]:
        """For a motif whose rhythm is nowhere to be found: it may be misremembered, or freely played."""

        def label(run: _Candidate) -> _Label:
            return "varied", _OTHER_RHYTHM, run.label()[2]

        runs = self._in_any_rhythm(motif, 0.0) if len(motif) >= _FEWEST_WITHOUT_RHYTHM else ()
        return [run._replace(rank=_OTHER_RHYTHM, label=partial(label, run)) for run in runs]

    def _label_run(self, motif: Motif, first: int, direction: int, similarity: float) -> _Label:
        offsets = any_rhythm.offsets(self._notes, motif, first, direction)
        name, differs = label_run(*offsets, inverted=direction < 0)
        return name, similarity, first + np.flatnonzero(motif.is_given)[differs]

    def _as_heard(self, motif: Motif, first: int) -> Motif:
        """A motif with the rhythm, octaves and wildcards that it lacks taken from one of its occurrences."""
        onset, pitch, step, _ = (column[first : first + len(motif)] for column in self._notes)
        lead = int(motif.is_given.argmax())
        pitch, step = pitch - pitch[lead] + motif.pitch[lead], step - step[lead] + motif.step[lead]
        octaves = np.rint((step - motif.step) / 7).astype(np.int64) * motif.any_octave
        heard = replace(
            motif,
            pitch=np.where(motif.is_given, motif.pitch + 12 * octaves, pitch),
            step=np.where(motif.is_given, motif.step + 7 * octaves, step),
        )
        if motif.onset is not None:
            return heard
        return replace(heard, onset=onset, ticks_per_quarter=self._piece.quantised.ticks_per_quarter)

    def _one_at_a_time(self, candidates: list[_Candidate], *, only_literal: bool) -> list[Passage]:
        """Keep each candidate unless it doubles, or mostly shares its notes with, one that is kept."""
        used = np.zeros(self._sounds.max() + 1, np.bool_)
        spans, passages = set(), []
        for _, first, last, _, label in candidates:
            sounds, span = self._sounds[first : last + 1], tuple(self._notes.onset[[first, last]].tolist())
            if span in spans or used[sounds].sum() > _MOST_SHARED * len(sounds):
                continue
            name, similarity, differing = label()
            if name in _LITERAL or not only_literal:
                used[sounds] = True
                spans.add(span)
                rows = self._rows[first : last + 1]
                passages.append(Passage(self._piece, rows, name, similarity, self._rows[differing]))
        return passages


def _cost_of(transform: Transform) -> float:
    return QUERY.inversion_cost * (transform.direction < 0) + QUERY.speed_cost * (transform.halves != 2)


def _least_similarity(bits: float, cost: float, tolerance: float) -> float:
    """The more bits a motif holds, the less likely a resemblance is luck. Above 1, nothing is found."""
    departure = QUERY.departure + QUERY.departure_per_doubling * np.log2(max(bits, 1.0) / _USUAL_BITS)
    departure = min(departure, QUERY.most_departure + cost) * tolerance - cost
    return float(1 - (departure if cost else max(departure, 0.0)))
