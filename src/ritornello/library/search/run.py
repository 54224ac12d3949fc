"""One search, from whatever the user gave as a query to its hits."""

import os

from ritornello.formats.arguments import Tune, open_music
from ritornello.library.engines.protocol import DamageError
from ritornello.library.query.conditions import Query
from ritornello.library.query.parse import names_file
from ritornello.library.search.hit_order import SearchOptions, rank
from ritornello.library.search.hits import Hits
from ritornello.library.search.lookup import find_matches
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.snapshot import Snapshot, with_rebuild_advice
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Record


def open_query(query: Tune, syntax: str) -> tuple[str, str | Piece | Line]:
    """What to call a query, and the query itself with any file read."""
    if isinstance(query, str) and not names_file(query, syntax):
        return query, query
    music = open_music(query)
    if isinstance(query, str | os.PathLike):
        return os.fspath(query), music
    if isinstance(query, Record):
        return query.heading, music
    if isinstance(query, Piece | Line):
        return query.source.file or query.heading, music
    return " ".join(map(str, music.pitch.tolist())), music


def is_bare_pitches(query: Tune) -> bool:
    return not isinstance(query, str | os.PathLike | Piece | Line | Record)


def find_hits(
    label: str, query: Query, options: SearchOptions, snapshot: Snapshot, catalogue: Catalogue
) -> Hits | None:
    """The hits, or None if pieces that they depend on were removed meanwhile."""
    damage = snapshot.damage
    try:
        matches = find_matches(query, options.errors, snapshot.columns, snapshot.engine)
        ranked = rank(matches, query.hints, options, snapshot, catalogue)
    except DamageError as error:
        damage = error
        matches = find_matches(query, options.errors, snapshot.columns, None)
        ranked = rank(matches, query.hints, options, snapshot, catalogue)
    except (IndexError, ValueError, MemoryError):
        snapshot.check()  # Large files are not verified on opening, and may be the cause.
        raise
    ids = set(ranked.pieces)
    pieces = catalogue.fetch(ids) if ids else {}
    if len(pieces) < len(ids):
        return None
    if options.filters.active and catalogue.version() != snapshot.version:
        return None
    warnings = (with_rebuild_advice(catalogue.folder, damage),) if damage else ()
    return Hits(query=label, warnings=warnings, _query=query, _ranked=ranked, _pieces=pieces)
