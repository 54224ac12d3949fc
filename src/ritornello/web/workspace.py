"""The pieces that the page has open, with the work already done on each. Nothing touches the disk."""

import re
from collections import OrderedDict
from functools import cached_property
from hashlib import sha256
from threading import Lock
from typing import NamedTuple

import numpy as np

from ritornello.demo import example
from ritornello.errors import InputError, LimitError, ReadError, RitornelloError
from ritornello.formats.limits import unpacking_at_most
from ritornello.formats.piece_size import pieces_of_at_most
from ritornello.formats.read import read_bytes
from ritornello.library.library import Library
from ritornello.melody.extract import extract_melody
from ritornello.melody.methods import METHODS
from ritornello.melody.top_line import part_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage
from ritornello.music.selection import find_part
from ritornello.repeats.prototypes import PrototypeFinder
from ritornello.runtime.cancellation import until_cancelled
from ritornello.themes.find import find_themes
from ritornello.themes.find_motif import find_motif, motifs_in, search_piece
from ritornello.themes.queries.options import Strictness, Syntax
from ritornello.themes.queries.parse import read_text
from ritornello.themes.results import Kind, Themes
from ritornello.validation import one_of
from ritornello.web.collection import Collection

MAX_NOTES = 60_000
"""In one piece."""
MAX_BARS = 20_000
_MAX_WRITTEN = 2 * MAX_NOTES
"""Reading stops at so many note heads or bars of all parts, which leaves room for ties and unisons."""
_TOO_LARGE = f"over {MAX_NOTES:,} notes or {MAX_BARS:,} bars, the page's limit; use the command"
MAX_UNPACKED_BYTES = 64 * 2**20
"""Of one upload: about twice the MusicXML of a piece with `MAX_NOTES`."""
MAX_KEPT_NOTES, MAX_KEPT_PIECES = 500_000, 3_000
_MAX_CACHED_ANALYSES = 4
_MAX_FINDERS = 3
_MAX_ERRORS = 20
_ID_DIGITS = 20


class UnknownPieceError(RitornelloError):
    """No piece has this id, or it has been forgotten."""


class Scope(NamedTuple):
    """What to analyse of a piece, as `--unfold`, `--bars` and `--part` choose it."""

    unfold: bool = False
    bars: str | None = None
    part: int | None = None

    def of(self, piece: Piece) -> Piece:
        chosen = (piece.unfolded() if self.unfold else piece).select(self.bars, self.part)
        if problem := _too_large(chosen):
            raise LimitError(problem)
        return chosen


WHOLE_PIECE = Scope()


class CachedAnalyses:
    """One piece, and its analyses as they are asked for."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self._themes: dict[Kind | None, Themes] = {}
        self._finders: dict[str | int, PrototypeFinder] = {}
        self._lock = Lock()

    def themes(self, kind: Kind | None) -> Themes:
        with self._lock:
            if kind not in self._themes:
                self._themes[kind] = find_themes(self.piece, kind)
            return self._themes[kind]

    def occurrences_of_text(self, text: str, syntax: Syntax, strictness: Strictness) -> Themes:
        """The text is notes or a place, and never the name of a file."""
        return search_piece(self.piece, motifs_in(self.piece, [read_text(text, syntax)]), strictness, 0)

    def occurrences_of_rows(self, rows: list[int], strictness: Strictness) -> Themes:
        """Of notes that begin together, the highest is taken."""
        if strays := set(rows).difference(self.piece.pitched_rows.tolist()):
            raise InputError(f"rows: the piece has no pitched note {min(strays)}")
        return find_motif(self.piece, Passage(self.piece, np.unique(rows)), strictness=strictness)

    def line(self, method: str, part: int | None) -> Line:
        """A part's top line if one is named, and else the melody."""
        if part is not None:
            return part_line(self.piece, find_part(self.piece, part))
        if method == "auto":
            return self._melody
        return extract_melody(self.piece, one_of(method, "method", METHODS))

    @cached_property
    def _melody(self) -> Line:
        return extract_melody(self.piece)

    def finder(self, method: str, part: int | None) -> PrototypeFinder:
        """The same finder each time, so that a moved slider does not start over."""
        key = method if part is None else part
        with self._lock:
            finder = self._finders.pop(key, None) or PrototypeFinder(self.line(method, part))
            self._finders[key] = finder
            if len(self._finders) > _MAX_FINDERS:
                del self._finders[next(iter(self._finders))]
            return finder


class Workspace:
    """The uploads, in an LRU cache; the demo; and the library's pieces."""

    def __init__(self, library: Library | None) -> None:
        self._library = library
        self._uploads: OrderedDict[str, Piece] = OrderedDict()
        self._analyses: OrderedDict[tuple[str, Scope], CachedAnalyses] = OrderedDict()
        self._lock = Lock()

    @property
    def library(self) -> Library:
        if self._library is None:
            raise InputError("there is no library to search: start with ritornello serve LIBRARY")
        return self._library

    @cached_property
    def collection(self) -> Collection:
        return Collection(self.library)

    @property
    def has_library(self) -> bool:
        return self._library is not None

    def add(self, data: bytes, name: str) -> Json:
        """Read an upload. `name` is only a label, and a hint of the format."""
        with unpacking_at_most(MAX_UNPACKED_BYTES), pieces_of_at_most(_MAX_WRITTEN, _TOO_LARGE):
            return self._add(data, name)

    def _add(self, data: bytes, name: str) -> Json:
        digest = sha256(name.encode(errors="replace") + b"\0" + data).hexdigest()[:_ID_DIGITS]
        pieces: dict[str, Piece] = {}
        errors: list[str] = []
        notes = 0
        for count, piece in enumerate(until_cancelled(read_bytes(data, name))):
            notes += len(piece) if isinstance(piece, Piece) else 0
            if (pieces and notes > MAX_KEPT_NOTES) or count >= MAX_KEPT_PIECES:
                notice = f"{name}: only the first {len(pieces):,} pieces are open; the command reads all"
                errors.insert(0, notice)
                break
            if isinstance(piece, ReadError):
                errors.append(str(piece))
            elif problem := _too_large(piece):
                errors.append(problem)
            else:
                pieces[f"{digest}-{count}"] = piece
        if not pieces:
            raise ReadError(errors[0])
        self._keep(pieces)
        return {"pieces": [describe(*each) for each in pieces.items()], "errors": errors[:_MAX_ERRORS]}

    def _keep(self, pieces: dict[str, Piece]) -> None:
        with self._lock:
            for key, piece in pieces.items():
                self._uploads[key] = piece
                self._uploads.move_to_end(key)
            notes = sum(map(len, self._uploads.values()))
            while notes > MAX_KEPT_NOTES or len(self._uploads) > MAX_KEPT_PIECES:
                notes -= len(self._uploads.popitem(last=False)[1])

    def analyses(self, key: str, scope: Scope = WHOLE_PIECE) -> CachedAnalyses:
        with self._lock:
            analyses = self._analyses.pop((key, scope), None) or CachedAnalyses(scope.of(self._find(key)))
            self._analyses[key, scope] = analyses
            if key in self._uploads:
                self._uploads.move_to_end(key)
            if len(self._analyses) > _MAX_CACHED_ANALYSES:
                self._analyses.popitem(last=False)
            return analyses

    def _find(self, key: str) -> Piece:
        if key == "demo":
            return example()
        if key in self._uploads:
            return self._uploads[key]
        if self._library is None or not (number := re.fullmatch(r"library-([0-9]{1,15})", key)):
            raise UnknownPieceError("this piece is not open, or no longer: open its file again")
        try:
            return self._library.piece(int(number[1]))
        except InputError as error:
            raise UnknownPieceError("the library has no such piece") from error


def _too_large(piece: Piece) -> str:
    if len(piece) <= MAX_NOTES and len(piece.bars) <= MAX_BARS:
        return ""
    return f"{piece.file}: {_TOO_LARGE}"


def describe(key: str, piece: Piece) -> Json:
    """A piece as the API lists it. Its parts are as `ritornello notes` gives them."""
    parts = [{"name": part.name, "channel": part.channel, "drums": part.drums} for part in piece.parts]
    return {
        "id": key,
        **piece.identity(),
        "heading": piece.heading,
        "parts": parts,
        "warnings": list(piece.warnings),
    }
