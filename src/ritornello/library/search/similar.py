"""Searches by similarity. They read the columns of exact searches, and keep no files of their own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.errors import InputError
from ritornello.library.engines.protocol import DamageError
from ritornello.library.search.filters import Filters
from ritornello.library.search.hit_order import SearchOptions
from ritornello.library.search.similar_hits import AlignedPassages, SimilarHits
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.piece_codec import StoredPiece
from ritornello.library.storage.snapshot import Snapshot
from ritornello.library.storage.symbols import Arrays, symbols_of
from ritornello.music.line import Line
from ritornello.music.recording import Recording
from ritornello.music.results import Passage
from ritornello.similarity.humming.dtw import Warping, frame_middles, warp
from ritornello.similarity.humming.pitch_curve import PitchCurve
from ritornello.similarity.humming.rank import HumRanking, is_doubtful, rank_hummed
from ritornello.similarity.melody_table import Melodies, MelodyTable
from ritornello.similarity.variants.alignment import NoteFeatures, align
from ritornello.similarity.variants.rank import MOST_NOTES, VariantRanking, rank_variants

FEWEST_NOTES = 5
"""In a query, and in a member of a family."""

_OUT_OF_TUNE = 1.0  # Semitones.
_ONSET_TOLERANCE = 0.05  # Seconds.
_NO_CLEAR_MATCH = "no tune stands out, so the right one may be missing; try a longer passage, sung to 'da'"


def find_similar(
    label: str, melody: Line, limit: int, snapshot: Snapshot, catalogue: Catalogue
) -> SimilarHits | None:
    """The ranking, or None if pieces in it were removed meanwhile."""
    if len(melody) < FEWEST_NOTES:
        raise InputError(f"a melody needs {FEWEST_NOTES} notes to be compared, and this has {len(melody)}")
    query_table = _table_of(symbols_of(melody), first=np.array([0]), count=np.array([len(melody)]))
    query = query_table.take([0], MOST_NOTES)
    table, ids = stored_melodies(snapshot, catalogue)
    ranking = rank_variants(query, table, limit or len(table))
    best = ranking.melody[: limit or None]
    if (pieces := _fetch(catalogue, ids[best])) is None:
        return None
    warnings = []
    if len(melody) > MOST_NOTES:
        warnings.append(
            f"{label}: only the first {MOST_NOTES:,} of the melody's {len(melody):,} notes were compared"
        )
    return SimilarHits(
        query=label,
        total=len(table),
        warnings=tuple(warnings),
        _heading=f"Pieces like {melody.piece.heading}",
        _pieces=pieces,
        _scores=ranking.score[: len(best)].tolist(),
        _align=_VariantPassages(melody, query, table.take(best, MOST_NOTES), ranking),
    )


def find_hummed(
    label: str, recording: Recording, options: SearchOptions, snapshot: Snapshot, catalogue: Catalogue
) -> SimilarHits | None:
    """As `find_similar`."""
    curve = PitchCurve.of(recording.curve)
    if len(recording) < FEWEST_NOTES:
        raise InputError(
            f"the recording is too short to tell tunes apart; sing {FEWEST_NOTES} notes at least"
        )
    table, ids = stored_melodies(snapshot, catalogue, options.filters)
    ranking = rank_hummed(curve, table, options.limit or len(table), at_start=options.at_start)
    best = HumRanking._make(column[: options.limit or None] for column in ranking)
    if (pieces := _fetch(catalogue, ids[best.melody])) is None:
        return None
    warnings = []
    if is_doubtful(ranking, len(recording)):
        warnings.append(f"{label}: {_NO_CLEAR_MATCH}")
    return SimilarHits(
        query=label,
        total=len(table),
        warnings=tuple(warnings),
        _heading=f"Search for {label}",
        _pieces=pieces,
        _scores=best.score.tolist(),
        _align=_HummedPassages(recording, curve, table.take(best.melody), best),
    )


def _table_of(columns: Arrays, first: Ints, count: Ints) -> MelodyTable:
    return MelodyTable(columns["pitch"], columns["ratio"], columns["sounding"], first, count)


def stored_melodies(
    snapshot: Snapshot, catalogue: Catalogue, filters: Filters | None = None, fewest_notes: int = 1
) -> tuple[MelodyTable, Ints]:
    """The melodies that have notes and are neither removed nor filtered out, and their pieces' ids."""
    columns = snapshot.columns
    counts = np.diff(columns.line_start, append=columns.size) - 1
    if counts.min(initial=0) < 0 or columns.line_start.min(initial=0) < 0:  # The kernels check no bounds.
        raise DamageError("the index's table of lines is out of order")
    present = ~np.isin(columns.line_piece, snapshot.removed)
    lines = np.flatnonzero((columns.line_number == 0) & (counts >= fewest_notes) & present)
    if filters is not None and filters.active and lines.size:
        runs = columns.run_start.searchsorted(columns.line_start[lines], "right") - 1
        parts = columns.run_part[runs] if filters.instrument else None
        lines = lines[filters.admit(catalogue, columns.line_piece[lines], parts)]
    return _table_of(columns.arrays, columns.line_start[lines], counts[lines]), columns.line_piece[lines]


def _fetch(catalogue: Catalogue, ids: Ints) -> list[StoredPiece] | None:
    pieces = catalogue.fetch(ids.tolist())
    return [pieces[each] for each in ids.tolist()] if len(pieces) == len(ids) else None


def _passage(line: Line, notes: Ints, differing: Ints, transformation: str, similarity: float) -> Passage:
    """All of a line from the first of some notes to the last."""
    rows = line.rows[notes.min() : notes.max() + 1]
    return Passage(line.piece, rows, transformation, round(float(similarity), 4), line.rows[differing])


def _differing(paired: Ints, agree: Flags) -> Ints:
    """The notes within an alignment that have no partner, or one of another pitch."""
    departing: Ints = paired[0] + np.flatnonzero(np.bincount(paired - paired[0], agree) == 0)
    return departing


@dataclass
class _VariantPassages:
    """Aligns a hit only when it is looked at."""

    melody: Line
    query: Melodies
    melodies: Melodies
    ranking: VariantRanking

    @cached_property
    def _features(self) -> tuple[NoteFeatures, NoteFeatures]:
        return NoteFeatures.of(self.query), NoteFeatures.of(self.melodies)

    def __call__(self, index: int, line: Line) -> AlignedPassages:
        query, melodies = self._features
        shift, similarity = int(self.ranking.shift[index]), self.ranking.similarity[index]
        query_notes, notes = align(query.features, melodies, index, shift)
        agree = self.melody.pitch[query_notes] + shift == line.pitch[notes]
        changed, added = _differing(query_notes, agree), _differing(notes, agree)
        if changed.size or added.size:
            kind = "varied"
        elif shift:
            kind = "transposed"
        else:
            kind = "exact"
        found = _passage(line, notes, added, kind, similarity)
        return AlignedPassages(
            found, _passage(self.melody, query_notes, changed, "the query", similarity), shift
        )


@dataclass
class _HummedPassages:
    recording: Recording
    curve: PitchCurve
    melodies: Melodies
    ranking: HumRanking

    @cached_property
    def _warping(self) -> Warping:
        return warp(self.curve, self.melodies, self.ranking.time, self.ranking.pace)

    @cached_property
    def _sung(self) -> Passage:
        """The transcription of as much as was used."""
        starts = self.recording.seconds(self.recording.onset_ticks)
        first, last = (starts.searchsorted(self.curve.time[[0, -1]] + _ONSET_TOLERANCE) - 1).clip(0)
        return Passage(self.recording, np.arange(first, last + 1), "as sung")

    def __call__(self, index: int, line: Line) -> AlignedPassages:
        middles, path = frame_middles(self.curve), self._warping.note[index]
        heard = (path >= 0) & self.curve.voiced[middles]
        if not heard.any():
            return AlignedPassages(_passage(line, np.arange(1), path[:0], "varied", 0), self._sung, 0)
        notes, wrong = path[heard], np.abs(self._warping.error[index, heard]) > _OUT_OF_TUNE
        mostly_wrong = 2 * np.bincount(notes, wrong) > np.bincount(notes) + 1
        differing = np.flatnonzero(mostly_wrong)
        shift = round(float(np.median(line.pitch[notes] - self.curve.pitch[middles[heard]])))
        return AlignedPassages(
            _passage(line, notes, differing, "varied", self.ranking.score[index]), self._sung, shift
        )
