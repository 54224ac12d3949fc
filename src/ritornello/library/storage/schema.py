"""The catalogue's tables, and the upgrade from format 1. A new catalogue is made by upgrading too."""

import re
from functools import cache

APPLICATION_ID = int.from_bytes(b"Rito")

_FORMAT_1_SCHEMA = f"""
PRAGMA journal_mode = OFF;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
BEGIN;
CREATE TABLE state (
    version INTEGER NOT NULL, engine TEXT NOT NULL, settings TEXT NOT NULL, derived TEXT NOT NULL
);
CREATE TABLE folders (id INTEGER PRIMARY KEY, path BLOB NOT NULL UNIQUE);
CREATE TABLE files (
    id INTEGER PRIMARY KEY, folder INTEGER NOT NULL REFERENCES folders, name BLOB NOT NULL,
    size INTEGER NOT NULL, changed_ns INTEGER, digest BLOB NOT NULL,
    melody_only INTEGER NOT NULL, failures INTEGER NOT NULL,
    UNIQUE (folder, name)
);
CREATE TABLE pieces (
    id INTEGER PRIMARY KEY AUTOINCREMENT, file INTEGER NOT NULL REFERENCES files,
    title TEXT NOT NULL, composer TEXT NOT NULL, notes INTEGER NOT NULL,
    key_fifths INTEGER NOT NULL, key_mode TEXT NOT NULL, metres TEXT NOT NULL,
    parts TEXT NOT NULL, details TEXT NOT NULL
);
CREATE INDEX pieces_by_file ON pieces (file);
CREATE TABLE notes (piece INTEGER PRIMARY KEY REFERENCES pieces, data BLOB NOT NULL);
CREATE TABLE removed (piece INTEGER PRIMARY KEY);
COMMIT;
"""

_ADDED_IN_FORMAT_2 = {
    "markings": ("notes", "BLOB", "x''"),
    "movement": ("pieces", "TEXT", "''"),
    "catalogue": ("pieces", "TEXT", "''"),
    "reader_version": ("pieces", "INTEGER", "1"),
    "melody_version": ("pieces", "INTEGER", "1"),
}
"""Each column's table and type, and its value for a piece that was stored in format 1."""
_ADDED_COLUMN = re.compile(rf"\b({'|'.join(_ADDED_IN_FORMAT_2)})\b")
UPGRADE = (
    *(
        f"ALTER TABLE {table} ADD COLUMN {name} {kind} NOT NULL DEFAULT {default}"
        for name, (table, kind, default) in _ADDED_IN_FORMAT_2.items()
    ),
    "PRAGMA user_version = 2",
)


NEW_CATALOGUE = _FORMAT_1_SCHEMA + ";".join(UPGRADE)


@cache
def for_format_1(statement: str) -> str:
    """A query with a constant in place of each column that format 1 lacks."""
    return _ADDED_COLUMN.sub(lambda column: _ADDED_IN_FORMAT_2[column[0]][2], statement)
