"""The SQLite file that is a library's source of truth: every statement run on it.

It uses a rollback journal rather than a write-ahead log, because reading then needs no write: a library can
be searched on a full disk and in a read-only folder.
"""

import json
import os
import re
import sqlite3
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from operator import attrgetter
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from ritornello.errors import InputError, LibraryError
from ritornello.library.engines.protocol import DEFAULT_ENGINE, ENGINES, Settings, engine_named
from ritornello.library.storage.piece_codec import PieceRow, StoredPiece
from ritornello.library.storage.schema import APPLICATION_ID, NEW_CATALOGUE, UPGRADE, for_format_1
from ritornello.library.storage.versions import (
    FIRST_READER_WITH_MARKINGS,
    FORMAT,
    MELODY_VERSION,
    READER_VERSION,
)
from ritornello.runtime import atomic_files
from ritornello.text.plural import counted

CATALOGUE = "library.sqlite"
LOCK = ".writer.lock"
"""Hidden, so that no search for music opens it: closing a file drops a process's locks on it."""

DAMAGED = {"damaged": True}
"""In place of a record of the index that cannot be read."""

_DRAFT = "library.draft"
_BUSY_TIMEOUT_SECONDS = 600
_ROWS_PER_READ = 256
_METADATA_ROWS_PER_READ = 4096
_MOST_BYTES_MAPPED = 1 << 40


def _columns(fields: Iterable[str]) -> str:
    """Fields to select. Names are shown unchecked, so they are made text whatever has happened to them."""
    names = {"title", "composer", "movement", "catalogue"}
    return ", ".join(f"CAST({field} AS TEXT)" if field in names else field for field in fields)


_DESCRIPTION_COLUMNS = tuple(name for name in PieceRow._fields if name not in ("data", "markings"))
_description = attrgetter(*_DESCRIPTION_COLUMNS)
_INSERT_PIECE = f"""
INSERT INTO pieces (file, {", ".join(_DESCRIPTION_COLUMNS)}) VALUES (?{", ?" * len(_DESCRIPTION_COLUMNS)})
"""
_WHOLE_PIECES = """
FROM pieces CROSS JOIN notes ON notes.piece = pieces.id CROSS JOIN files ON files.id = file
CROSS JOIN folders ON folders.id = folder
"""
_PIECES = f"""
SELECT pieces.id, CAST(folders.path AS BLOB), CAST(files.name AS BLOB), {_columns(PieceRow._fields)}
{_WHOLE_PIECES}
"""
_LISTED = "IN (SELECT value FROM json_each(?))"
_FILE_AT = "FROM folders CROSS JOIN files ON folders.id = folder WHERE path = ? AND name = ?"
_FINGERPRINT = f"""
SELECT size, changed_ns, digest, melody_only, failures, coalesce((
    SELECT reader_version < ? OR melody_version < ? FROM pieces WHERE file = files.id ORDER BY id DESC LIMIT 1
), 0) {_FILE_AT}
"""


class State(NamedTuple):
    """A number that each commit raises, the engine, and the `IndexManifest` as JSON."""

    version: int
    engine: str
    settings: Settings
    derived: dict[str, Any]


class FileKey(NamedTuple):
    """What identifies a source file: its real folder, ending in a separator, and its name."""

    folder: bytes
    name: bytes


class Fingerprint(NamedTuple):
    """How a source file was when it was read, and how many of its tunes could not be.

    It is `outdated` if an older reader or melody finder stored it, and then equals no new fingerprint.
    """

    size: int
    changed_ns: int | None
    digest: bytes
    melody_only: bool
    failures: int
    outdated: bool = False


class PieceMetadata(NamedTuple):
    """The columns that filters look at."""

    id: int
    title: str
    movement: str
    catalogue: str
    composer: str
    key_fifths: int
    key_mode: Any
    metres: str
    parts: str


_CONTENTS = f"""
SELECT pieces.{_columns(PieceMetadata._fields)}, CAST(folders.path AS BLOB), CAST(files.name AS BLOB), notes
FROM pieces
CROSS JOIN files ON files.id = file CROSS JOIN folders ON folders.id = folder
WHERE pieces.id > ? ORDER BY 1 LIMIT {_METADATA_ROWS_PER_READ}
"""


def check_new_or_empty(folder: Path) -> None:
    """Refuse to make a library anywhere but in a new or empty folder."""
    if folder.exists() and not folder.is_dir():
        raise LibraryError(f"{folder}: this is a file, and a library is a folder")
    ours = {CATALOGUE, LOCK, _DRAFT, ".DS_Store"}
    names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if CATALOGUE not in names and names - ours:
        raise LibraryError(f"{folder}: this folder is not a library and not empty; name a new folder")


def create(folder: Path, engine: str, settings: Settings) -> None:
    """Make an empty catalogue appear whole. The caller holds the writer's lock."""
    draft = folder / _DRAFT
    draft.unlink(missing_ok=True)
    with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
        connection.executescript(NEW_CATALOGUE)
        connection.execute("INSERT INTO state VALUES (0, ?, ?, '{}')", (engine, json.dumps(settings)))
    draft.replace(folder / CATALOGUE)
    atomic_files.sync_folder(folder)


def as_library_error(folder: Path, error: sqlite3.Error | OSError) -> LibraryError:
    """A failure of the disk or of SQLite, as one line for a user."""
    if isinstance(error, OSError):
        return LibraryError(f"{folder}: {error.strerror or error}; nothing committed is lost")
    if type(error) is sqlite3.DatabaseError:
        return LibraryError(f"{folder / CATALOGUE}: {error}; restore it, or index into a new library")
    return LibraryError(f"{folder}: {error}; nothing committed is lost")


def sqlite_uri(path: PurePath) -> str:
    """SQLite takes no host name in a URI, so a network path's server becomes part of the path."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


def _json_object(text: Any) -> dict[str, Any] | None:
    with suppress(ValueError, TypeError):
        if isinstance(value := json.loads(text), dict):
            return value
    return None


def _are_settings_of(engine: str, settings: Settings) -> bool:
    if engine == DEFAULT_ENGINE:  # It has none, and need not be imported to say so.
        return not settings
    try:
        engine_named(engine).validate_settings(settings)
    except InputError:
        return False
    return True


class Catalogue:
    """One connection, shared by threads under a lock. A long transaction keeps the writer out."""

    def __init__(self, folder: Path, *, mapped: bool = False) -> None:
        """Mapping the file into memory makes scattered reads a third quicker."""
        self.folder = folder
        if not (folder / CATALOGUE).is_file():
            raise LibraryError(f"{folder}: there is no library here; make one with `ritornello index`")
        self._path = str(folder / CATALOGUE)
        self._identity = self._identify()
        self._lock = threading.RLock()
        self._connection = sqlite3.connect(
            f"{sqlite_uri(folder / CATALOGUE)}?mode=rw",
            uri=True,
            timeout=_BUSY_TIMEOUT_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        weakref.finalize(self, self._connection.close)
        try:
            self._check_format()
            self.run("PRAGMA cache_spill = OFF")  # Readers are kept out only while a commit is written.
            self.run(f"PRAGMA mmap_size = {_MOST_BYTES_MAPPED if mapped else 0}")
        except BaseException:
            self.close()
            raise

    def _check_format(self) -> None:
        if self.value("PRAGMA application_id") != APPLICATION_ID:
            raise LibraryError(
                f"{self.folder / CATALOGUE}: this is not the catalogue of a Ritornello library"
            )
        self._format = self.format()
        if self._format > FORMAT:
            problem = (
                f"the library has format {self._format}, and this Ritornello reads up to format {FORMAT}"
            )
            raise LibraryError(f"{self.folder}: {problem}; upgrade Ritornello")

    def _identify(self) -> tuple[int, int] | None:
        try:
            return os.getpid(), os.stat(self._path).st_ino  # noqa: PTH116 - This runs in every search.
        except FileNotFoundError:
            return None

    def is_stale(self) -> bool:
        """Whether the library was deleted or replaced, or this process forked, since it was opened."""
        return self._identify() != self._identity

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def run(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            try:
                return self._connection.execute(statement, values).fetchall()
            except sqlite3.OperationalError as error:
                if not str(error).startswith("Could not decode"):
                    raise
            self._connection.text_factory = partial(str, errors="replace")  # Slower, so only after damage.
            return self._connection.execute(statement, values).fetchall()

    def value(self, statement: str, *values: object) -> Any:
        """The first value that a statement gives, or None."""
        rows = self.run(statement, *values)
        return rows[0][0] if rows else None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """See one state throughout, and commit any changes together or not at all."""
        with self._lock:
            if self._connection.in_transaction:
                yield
                return
            self.run("BEGIN")
            try:
                yield
                self.run("COMMIT")
            finally:
                self._connection.rollback()

    def _select(self, statement: str, *values: object) -> list[Any]:
        """Run a query on a catalogue of any format, which a writer may upgrade at any time."""
        if self._format == FORMAT:
            return self.run(statement, *values)
        with self.transaction():
            self._format = self.format()
            return self.run(for_format_1(statement) if self._format == 1 else statement, *values)

    def format(self) -> int:
        return int(self.value("PRAGMA user_version"))

    def upgrade(self) -> None:
        """Add the columns of the present format, as part of the caller's transaction. No row is rewritten."""
        if self._format == 1 and self.format() == 1:
            for statement in UPGRADE:
                self.run(statement)

    def version(self) -> int:
        return int(self.value("SELECT CAST(version AS INTEGER) FROM state") or 0)

    def state(self) -> State:
        """What is damaged reads as its default, and the index is then `DAMAGED`, so that it is rebuilt."""
        rows = self.run("SELECT CAST(version AS INTEGER), engine, settings, derived FROM state")
        version, engine, settings, derived = rows[0] if rows else (0, None, None, None)
        settings, derived = _json_object(settings), _json_object(derived)
        if engine not in ENGINES:
            return State(version or 0, DEFAULT_ENGINE, {}, DAMAGED)
        if settings is None or not _are_settings_of(engine, settings):
            return State(version or 0, engine, engine_named(engine).validate_settings({}), DAMAGED)
        is_lost = derived is None or (not derived and self.value("SELECT 1 FROM pieces LIMIT 1"))
        return State(version or 0, engine, settings, DAMAGED if is_lost else derived or {})

    def save_state(self, state: State) -> None:
        values = self.version() + 1, state.engine, json.dumps(state.settings), json.dumps(state.derived)
        self.run(
            "REPLACE INTO state (rowid, version, engine, settings, derived) VALUES (1, ?, ?, ?, ?)", *values
        )

    def fetch(self, ids: Iterable[int]) -> dict[int, StoredPiece]:
        """Some pieces by id. Ids are never used twice, and a piece's notes and lines never change."""
        rows = self._select(f"{_PIECES} WHERE pieces.id {_LISTED}", str(list(ids)))
        return {row[0]: StoredPiece(row) for row in rows}

    def stream(self, after: int = 0) -> Iterator[StoredPiece]:
        """Every piece with an id above some number, in order, a few at a time."""
        return self._stream("TRUE", after)

    def with_old_melodies(self) -> Iterator[StoredPiece]:
        """The pieces whose melodies an older finder chose, unless only the melody was stored."""
        return self._stream(f"melody_version < {MELODY_VERSION} AND NOT melody_only", 0)

    def _stream(self, condition: str, after: int) -> Iterator[StoredPiece]:
        statement = f"{_PIECES} WHERE pieces.id > ? AND {condition} ORDER BY 1 LIMIT {_ROWS_PER_READ}"
        while rows := self._select(statement, after):
            yield from map(StoredPiece, rows)
            after = rows[-1][0]

    def describe(self, ids: Sequence[int]) -> Iterator[PieceMetadata]:
        statement = f"SELECT {_columns(PieceMetadata._fields)} FROM pieces WHERE id {_LISTED}"
        for first in range(0, len(ids), _METADATA_ROWS_PER_READ):
            batch = list(ids[first : first + _METADATA_ROWS_PER_READ])
            yield from map(PieceMetadata._make, self._select(statement, str(batch)))

    def contents(self) -> Iterator[tuple[PieceMetadata, str, int]]:
        """Every piece in order, with its file and its number of notes."""
        after = 0
        while rows := self._select(_CONTENTS, after):
            for *metadata, folder, name, notes in rows:
                yield PieceMetadata._make(metadata), os.fsdecode(folder + name), notes
            after = rows[-1][0]

    def piece_count(self) -> int:
        return int(self.value("SELECT count(*) FROM pieces"))

    def removed(self) -> list[int]:
        """The ids, ascending, of pieces that are gone but still have lines in the derived files."""
        return [row[0] for row in self.run("SELECT piece FROM removed ORDER BY piece")]

    def sizes(self) -> tuple[int, int, int]:
        """How many files, pieces and notes there are."""
        statement = "SELECT (SELECT count(*) FROM files), count(*), coalesce(sum(notes), 0) FROM pieces"
        files, pieces, notes = self.run(statement)[0]
        return files, pieces, notes

    def outdated(self) -> tuple[int, int]:
        """How many pieces were stored without their markings, and how many by an older melody finder."""
        statement = "SELECT total(reader_version < ?), total(melody_version < ?) FROM pieces"
        without_markings, old_melodies = self._select(statement, FIRST_READER_WITH_MARKINGS, MELODY_VERSION)[
            0
        ]
        return int(without_markings), int(old_melodies)

    def fingerprint(self, key: FileKey) -> Fingerprint | None:
        rows = self._select(_FINGERPRINT, READER_VERSION, MELODY_VERSION, *key)
        return Fingerprint(*rows[0]) if rows else None

    def save_file(self, key: FileKey, fingerprint: Fingerprint) -> int:
        """Record a source file, and give its id."""
        folder = self.value("SELECT id FROM folders WHERE path = ?", key.folder)
        if folder is None:
            folder = self._insert("INSERT INTO folders VALUES (NULL, ?)", key.folder)
        known = self.value("SELECT id FROM files WHERE folder = ? AND name = ?", folder, key.name)
        columns = "id, folder, name, size, changed_ns, digest, melody_only, failures"
        statement = f"REPLACE INTO files ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
        return self._insert(statement, known, folder, key.name, *fingerprint[:-1])

    def save_piece(self, file: int, row: PieceRow) -> int:
        """Store a piece, after `upgrade`, and give its id."""
        piece = self._insert(_INSERT_PIECE, file, *_description(row))
        statement = "INSERT INTO notes (piece, data, markings) VALUES (?, ?, ?)"
        return self._insert(statement, piece, row.data, row.markings)

    def replace_piece(self, piece: int, row: PieceRow) -> int:
        """Give the new id. With the old one, a search of an earlier index would point to the wrong notes."""
        file = self.value("SELECT file FROM pieces WHERE id = ?", piece)
        self.remove_pieces([piece])
        return self.save_piece(file, row)

    def confirm_melodies(self, ids: Iterable[int]) -> None:
        """Record that the present finder gives the melodies that some pieces have."""
        self.run(f"UPDATE pieces SET melody_version = ? WHERE id {_LISTED}", MELODY_VERSION, str(list(ids)))

    def _insert(self, statement: str, *values: object) -> int:
        return self._connection.execute(statement, values).lastrowid or 0

    def titles_of(self, file: int) -> dict[int, str]:
        return dict(self.run("SELECT id, title FROM pieces WHERE file = ?", file))

    def remove_pieces(self, ids: Iterable[int]) -> None:
        for piece in ids:
            self.run("INSERT INTO removed VALUES (?)", piece)
            self.run("DELETE FROM notes WHERE piece = ?", piece)
            self.run("DELETE FROM pieces WHERE id = ?", piece)

    def remove_files(self, key: FileKey, folder: bytes) -> int:
        """Remove the file with a key and all files under a folder, and give their number."""
        beyond = folder[:-1] + bytes([ord(os.sep) + 1])
        within = "FROM folders CROSS JOIN files ON folders.id = folder WHERE path >= ? AND path < ?"
        files = self.run(f"SELECT files.id {_FILE_AT} UNION SELECT files.id {within}", *key, folder, beyond)
        for (file,) in files:
            self.remove_pieces(self.titles_of(file))
            self.run("DELETE FROM files WHERE id = ?", file)
        return len(files)

    def forget_removed(self) -> None:
        self.run("DELETE FROM removed")
        self.run("DELETE FROM folders WHERE id NOT IN (SELECT folder FROM files)")

    def shrink(self) -> None:
        self.run("VACUUM")

    def problems(self) -> list[str]:
        """What SQLite finds wrong with its own file."""
        found = [" ".join(row[0].split()) for row in self.run("PRAGMA integrity_check(5)")]
        if lost := self.piece_count() - self.value(f"SELECT count(*) {_WHOLE_PIECES}"):
            found.append(f"the notes or the file of {counted(lost, 'piece')} are missing")
        return [f"{self.folder / CATALOGUE}: {problem}" for problem in found if problem != "ok"]
