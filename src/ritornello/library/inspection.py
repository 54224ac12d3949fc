"""What a library holds, and whether any of it is damaged."""

import os
from contextlib import closing, suppress
from pathlib import Path

from ritornello.errors import LibraryError
from ritornello.library.engines.protocol import DamageError
from ritornello.library.storage.catalogue import CATALOGUE, DAMAGED, Catalogue
from ritornello.library.storage.reader import library_errors
from ritornello.library.storage.snapshot import Snapshot, with_rebuild_advice
from ritornello.library.summaries import LibraryInfo


def describe_library(catalogue: Catalogue) -> LibraryInfo:
    with catalogue.transaction():
        state = catalogue.state()
        if state.derived == DAMAGED:
            raise DamageError(f"{catalogue.folder / CATALOGUE}: its record of the index is damaged")
        files, pieces, notes = catalogue.sizes()
        removed = len(catalogue.removed())
        format_ = catalogue.format()
        without_markings, old_melodies = catalogue.outdated()
    return LibraryInfo(
        files=files,
        pieces=pieces,
        notes=notes,
        bytes=_bytes_in(catalogue.folder),
        format=format_,
        engine=state.engine,
        settings=state.settings,
        removed=removed,
        without_markings=without_markings,
        old_melodies=old_melodies,
    )


def check_library(folder: Path) -> list[str]:
    """Read everything through a new connection, and give one line for each thing that is damaged."""
    with library_errors(folder), closing(Catalogue(folder)) as catalogue:
        problems = catalogue.problems()
        for stored in catalogue.stream():
            try:
                stored.check()
            except LibraryError as error:
                problems.append(str(error))
        try:
            Snapshot(catalogue).check()
        except DamageError as error:
            problems.append(with_rebuild_advice(folder, error))
    return problems


def _bytes_in(folder: Path) -> int:
    size = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):  # A writer may be deleting an old index.
                size += Path(parent, name).stat().st_size
    return size
