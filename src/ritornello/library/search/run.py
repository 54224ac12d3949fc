"""One search, from whatever the user gave as a query to its hits."""

import os

from ritornello.library.engines.protocol import DamageError
from ritornello.library.query.conditions import Query
from ritornello.library.query.parse import Music, names_file
from ritornello.library.search.hit_order import Selection, rank
from ritornello.library.search.hits import Hits
from ritornello.library.search.lookup import find_matches
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.paths import PathLike
from ritornello.library.storage.snapshot import Snapshot, remedy
from ritornello.music.line import Line
from ritornello.music.piece import Piece


def open_query(query: PathLike | Music, syntax: str) -> tuple[str, str | Music]:
    """What to call a query, and the query itself with any file read."""
    if isinstance(query, os.PathLike) or (isinstance(query, str) and names_file(query, syntax)):
        from ritornello.formats.read import read

        return os.fspath(query), read(query)
    if isinstance(query, str):
        return query, query
    if isinstance(query, Piece | Line):
        return query.source.file or query.heading, query
    from ritornello.music.line import line_of_pitches

    line = line_of_pitches(query)
    return " ".join(map(str, line.pitch.tolist())), line


def find_hits(
    label: str, query: Query, wanted: Selection, snapshot: Snapshot, catalogue: Catalogue
) -> Hits | None:
    """The hits, or None if pieces that they depend on were removed meanwhile."""
    damage = snapshot.damage
    try:
        matches = find_matches(query, wanted.errors, snapshot.columns, snapshot.engine)
        ranked = rank(matches, wanted, snapshot, catalogue)
    except DamageError as error:
        damage = error
        ranked = rank(find_matches(query, wanted.errors, snapshot.columns, None), wanted, snapshot, catalogue)
    except (IndexError, ValueError, MemoryError):
        snapshot.check()  # Large files are not verified on opening, and may be the cause.
        raise
    ids = set(ranked.pieces)
    pieces = catalogue.fetch(ids) if ids else {}
    if len(pieces) < len(ids) or (wanted.filters.active and catalogue.version() != snapshot.version):
        return None
    return Hits(label, (remedy(catalogue.folder, damage),) if damage else (), query, ranked, pieces)
