"""Searches by likeness. They read the columns that exact searches use, and so keep no files of their own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.errors import InputError
from ritornello.library.engines.protocol import DamageError
from ritornello.library.search.filters import Filters
from ritornello.library.search.hit_order import Selection
from ritornello.library.search.similar_hits import Aligned, SimilarHits
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.piece_codec import StoredPiece
from ritornello.library.storage.snapshot import Snapshot
from ritornello.library.storage.symbols import Arrays, symbols_of
from ritornello.music.line import Line
from ritornello.music.recording import Recording
from ritornello.music.results import Passage
from ritornello.similarity.humming.dtw import Warped, frame_middles, warp
from ritornello.similarity.humming.pitch_curve import Hum
from ritornello.similarity.humming.rank import Fits, is_doubtful, rank_sung
from ritornello.similarity.melody_table import Shelf, Tunes
from ritornello.similarity.variants.alignment import Described, align
from ritornello.similarity.variants.rank import MOST_NOTES, Ranking, rank_variants

FEWEST_NOTES = 5
"""In a query."""

_OUT_OF_TUNE = 1.0  # Semitones.
_DOUBT = "no tune stands out, so the right one may be missing; try a longer passage, sung to 'da'"


def find_similar(
    label: str, melody: Line, limit: int, snapshot: Snapshot, catalogue: Catalogue
) -> SimilarHits | None:
    """The ranking, or None if pieces in it were removed meanwhile."""
    if len(melody) < FEWEST_NOTES:
        raise InputError(f"a melody needs {FEWEST_NOTES} notes to be compared, and this has {len(melody)}")
    query = _shelf(symbols_of(melody), np.array([0]), np.array([len(melody)])).take([0], MOST_NOTES)
    shelf, ids = _melodies(snapshot, catalogue)
    ranking = rank_variants(query, shelf, limit or len(shelf))
    best = ranking.tune[: limit or None]
    if (pieces := _fetch(catalogue, ids[best])) is None:
        return None
    cut = f"{label}: only the first {MOST_NOTES:,} of the melody's {len(melody):,} notes were compared"
    return SimilarHits(
        label,
        len(shelf),
        (cut,) * (len(melody) > MOST_NOTES),
        f"Pieces like {melody.piece.heading}",
        pieces,
        ranking.score[: len(best)].tolist(),
        _VariantPassages(melody, query, shelf.take(best, MOST_NOTES), ranking),
    )


def find_sung(
    label: str, recording: Recording, wanted: Selection, snapshot: Snapshot, catalogue: Catalogue
) -> SimilarHits | None:
    """As `find_similar`."""
    hum = Hum.of(recording.curve)
    if len(recording) < FEWEST_NOTES:
        raise InputError(
            f"the recording is too short to tell tunes apart; sing {FEWEST_NOTES} notes at least"
        )
    shelf, ids = _melodies(snapshot, catalogue, wanted.filters)
    fits = rank_sung(hum, shelf, wanted.limit or len(shelf), at_start=wanted.at_start)
    best = Fits._make(column[: wanted.limit or None] for column in fits)
    if (pieces := _fetch(catalogue, ids[best.tune])) is None:
        return None
    warnings = (f"{label}: {_DOUBT}",) * is_doubtful(fits, len(recording))
    passages = _SungPassages(recording, hum, shelf.take(best.tune), best)
    return SimilarHits(
        label, len(shelf), warnings, f"Search for {label}", pieces, best.score.tolist(), passages
    )


def _shelf(columns: Arrays, first: Ints, count: Ints) -> Shelf:
    return Shelf(columns["pitch"], columns["ratio"], columns["sounding"], first, count)


def _melodies(snapshot: Snapshot, catalogue: Catalogue, filters: Filters | None = None) -> tuple[Shelf, Ints]:
    """The melodies that have notes and are neither removed nor filtered out, and their pieces' ids."""
    columns = snapshot.columns
    counts = np.diff(columns.line_start, append=columns.size) - 1
    if counts.min(initial=0) < 0 or columns.line_start.min(initial=0) < 0:  # The kernels check no bounds.
        raise DamageError("the index's table of lines is out of order")
    present = ~np.isin(columns.line_piece, snapshot.removed)
    lines = np.flatnonzero((columns.line_number == 0) & (counts > 0) & present)
    if filters is not None and filters.active and lines.size:
        runs = columns.run_start.searchsorted(columns.line_start[lines], "right") - 1
        parts = columns.run_part[runs] if filters.instrument else None
        lines = lines[filters.admit(catalogue, columns.line_piece[lines], parts)]
    return _shelf(columns.arrays, columns.line_start[lines], counts[lines]), columns.line_piece[lines]


def _fetch(catalogue: Catalogue, ids: Ints) -> list[StoredPiece] | None:
    pieces = catalogue.fetch(ids.tolist())
    return [pieces[each] for each in ids.tolist()] if len(pieces) == len(ids) else None


def _passage(line: Line, notes: Ints, differing: Ints, transformation: str, similarity: float) -> Passage:
    """All of a line from the first of some notes to the last."""
    rows = line.rows[notes.min() : notes.max() + 1]
    return Passage(line.piece, rows, transformation, round(float(similarity), 4), line.rows[differing])


def _departing(paired: Ints, agree: Flags) -> Ints:
    """The notes within an alignment that have no partner, or one of another pitch."""
    departing: Ints = paired[0] + np.flatnonzero(np.bincount(paired - paired[0], agree) == 0)
    return departing


@dataclass
class _VariantPassages:
    """Aligns a hit only when it is looked at."""

    melody: Line
    query: Tunes
    tunes: Tunes
    ranking: Ranking

    @cached_property
    def _described(self) -> tuple[Described, Described]:
        return Described.of(self.query), Described.of(self.tunes)

    def __call__(self, index: int, line: Line) -> Aligned:
        query, tunes = self._described
        shift, similarity = int(self.ranking.shift[index]), self.ranking.likeness[index]
        ours, theirs = align(query.features, tunes, index, shift)
        agree = self.melody.pitch[ours] + shift == line.pitch[theirs]
        changed, added = _departing(ours, agree), _departing(theirs, agree)
        kind = "varied" if changed.size or added.size else "transposed" if shift else "exact"
        found = _passage(line, theirs, added, kind, similarity)
        return Aligned(found, _passage(self.melody, ours, changed, "the query", similarity), shift)


@dataclass
class _SungPassages:
    recording: Recording
    hum: Hum
    tunes: Tunes
    fits: Fits

    @cached_property
    def _warped(self) -> Warped:
        return warp(self.hum, self.tunes, self.fits.time, self.fits.pace)

    @cached_property
    def _sung(self) -> Passage:
        """The transcription of as much as was used."""
        starts = self.recording.seconds(self.recording.onset_ticks)
        first, last = (starts.searchsorted(self.hum.time[[0, -1]] + 0.05) - 1).clip(0)
        return Passage(self.recording, np.arange(first, last + 1), "as sung")

    def __call__(self, index: int, line: Line) -> Aligned:
        middles, path = frame_middles(self.hum), self._warped.note[index]
        heard = (path >= 0) & self.hum.voiced[middles]
        if not heard.any():
            return Aligned(_passage(line, np.arange(1), path[:0], "varied", 0), self._sung, 0)
        notes, wrong = path[heard], np.abs(self._warped.error[index, heard]) > _OUT_OF_TUNE
        differing = np.flatnonzero(2 * np.bincount(notes, wrong) > np.bincount(notes) + 1)
        shift = round(float(np.median(line.pitch[notes] - self.hum.pitch[middles[heard]])))
        return Aligned(_passage(line, notes, differing, "varied", self.fits.score[index]), self._sung, shift)
