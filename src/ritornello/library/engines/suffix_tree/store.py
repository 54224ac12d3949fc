"""The files of a tree, and the commits that change them.

A writer appends new pages to their files, and changed ones to a redo journal. It commits by syncing these
and then replacing the manifest, which lists the journal's pages. Only then does it copy them to their places,
sync again, and replace the manifest by one without the list. The next writer finishes an interrupted copy.

Readers take no locks. Each page names the commit that wrote it, so a reader that has been overtaken notices,
and starts again from the new manifest.
"""

import errno
import json
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self
from zlib import crc32

import numpy as np

from ritornello.library.engines.protocol import DamageError
from ritornello.library.engines.suffix_tree.dispatch import run
from ritornello.library.engines.suffix_tree.layouts import set_layout
from ritornello.library.engines.suffix_tree.pager import (
    UnreadablePageError,
    UnwritablePageError,
    flush,
    write_back,
)
from ritornello.library.engines.suffix_tree.settings import TreeSettings
from ritornello.library.engines.suffix_tree.state import (
    COMMITTED,
    DESCRIPTOR,
    DIGEST,
    FAULT,
    FILE_COUNT,
    FILES,
    FRAMES_USED,
    GENERATION,
    HITS,
    JOURNAL,
    MISSES,
    PAGES,
    SLOTS,
    TREE_ROW,
    TREES,
    WRITES,
    BufferPool,
    make_pool,
)
from ritornello.library.engines.suffix_tree.system import read_at, write_at
from ritornello.runtime import atomic_files

MANIFEST = "tree.json"
FORMAT = 1


@dataclass(frozen=True)
class Manifest:
    """One committed state."""

    format: int = FORMAT
    generation: int = 0
    """The number of commits."""
    covered: int = 0
    regrouped: int = 0
    """The letters that the trees held when they were last regrouped."""
    hits: int = 0
    misses: int = 0
    writes: int = 0
    """Pages that left the buffer changed. Like `hits` and `misses`, this is over all additions."""
    pages: list[int] = field(default_factory=lambda: [0] * JOURNAL)
    digest: int = 0
    """The exclusive or of all pages' checksums, which gives away a page whose last write was lost."""
    journal: list[int] = field(default_factory=list)
    trees: list[int] = field(default_factory=list)
    """The trees' rows, as a `BufferPool` has them."""
    counts: list[list[int]] = field(default_factory=list)
    """How often each tree has each letter."""

    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            fields = json.loads(atomic_files.patiently(path.read_bytes))
            is_intact = isinstance(fields, dict) and fields.pop("checksum", None) == _checksum(fields)
        except FileNotFoundError:
            return cls()
        except ValueError:
            is_intact = False
        if not is_intact:
            raise DamageError(f"{path}: the checksum is wrong")
        if fields["format"] != FORMAT:
            raise DamageError(f"{path}: the index was made by another version of Ritornello")
        return cls(**fields)

    def save(self, path: Path) -> None:
        atomic_files.write_atomically(
            path, [json.dumps(vars(self) | {"checksum": _checksum(vars(self))}).encode()]
        )


def _checksum(fields: object) -> int:
    return crc32(json.dumps(fields).encode())


class Store:
    """The open files, and the last `manifest` that was seen."""

    def __init__(self, folder: Path, settings: TreeSettings, *, writing: bool) -> None:
        self._folder, self._settings = folder, settings
        self.manifest = Manifest.load(folder / MANIFEST)
        self._descriptors: list[int] = []
        self.close = weakref.finalize(self, _close_all, self._descriptors)
        if not (writing or self.manifest.generation):
            return
        flags = (os.O_RDWR | os.O_CREAT if writing else os.O_RDONLY) | getattr(os, "O_BINARY", 0)
        for name, pages in zip(FILES, [*self.manifest.pages, 0], strict=True):
            try:
                self._descriptors.append(os.open(folder / name, flags, 0o666))
            except FileNotFoundError as error:
                raise DamageError(f"{folder / name}: the file is missing") from error
            if os.fstat(self._descriptors[-1]).st_size < pages * settings.page_size:
                raise DamageError(f"{folder / name}: the file is cut short")
        if writing:
            self._checkpoint()

    def refresh(self) -> bool:
        """Take up the latest commit, and tell whether anything has changed."""
        seen, latest = self.manifest, Manifest.load(self._folder / MANIFEST)
        if latest.generation >= seen.generation:
            self.manifest = latest
        return self.manifest != seen

    def open_pool(self, growth: int = 0) -> BufferPool:
        """An empty buffer onto the committed state. It has no more frames than could come to be used."""
        manifest = self.manifest
        frames = min(self._settings.buffer_pages, 2 * (sum(manifest.pages) + growth) + 1)
        pool = make_pool(self._settings, frames, max(manifest.pages))
        set_layout(pool, self._settings)
        state = np.asarray(pool.state)
        state[GENERATION], state[DIGEST] = manifest.generation, manifest.digest
        for first, values in (
            (DESCRIPTOR, self._descriptors),
            (PAGES, manifest.pages),
            (COMMITTED, manifest.pages),
            (TREES, manifest.trees),
        ):
            state[first : first + len(values)] = values
        journal = np.array(manifest.journal, np.int64)
        state[state[SLOTS] + journal] = 1 + np.arange(len(journal))
        return pool

    @contextmanager
    def transaction(self, growth: int) -> Iterator[BufferPool]:
        """A buffer in which to add up to some pages and then `commit`. Failure gives back the space taken."""
        self._checkpoint()
        pool = self.open_pool(growth)
        pool.state[GENERATION] += 1
        try:
            try:
                yield pool
            except UnreadablePageError:
                raise self.damage(pool.state[FAULT]) from None
            except UnwritablePageError:
                # Try again interpreted, which raises the system's reason.
                write_back(pool, pool.state[FAULT])
                raise OSError(errno.EIO, "a page could not be written") from None
        except BaseException:
            with suppress(OSError, DamageError):
                self.refresh()  # The failure may have come just after the manifest was replaced.
                self._checkpoint()
            raise

    def commit(self, pool: BufferPool, manifest: Manifest) -> None:
        """Make a buffer's changes durable. The manifest given lacks only what the buffer knows."""
        run(flush, pool, visits=4 * pool.state[FRAMES_USED])
        state = np.asarray(pool.state)
        slots = state[state[SLOTS] :]
        journal = np.flatnonzero(slots)
        self._sync()
        self._publish(
            replace(
                manifest,
                generation=pool.state[GENERATION],
                hits=manifest.hits + pool.state[HITS],
                misses=manifest.misses + pool.state[MISSES],
                writes=manifest.writes + pool.state[WRITES],
                pages=state[PAGES : PAGES + JOURNAL].tolist(),
                digest=pool.state[DIGEST],
                journal=journal[slots[journal].argsort()].tolist(),
                trees=state[TREES : TREES + self._settings.trees * TREE_ROW].tolist(),
            )
        )
        self._checkpoint()

    def damage(self, page: int) -> DamageError:
        return DamageError(f"{self._folder / FILES[page % FILE_COUNT]}: page {page // FILE_COUNT} is damaged")

    def _checkpoint(self) -> None:
        """Copy a committed journal into place, and cut off whatever is not committed."""
        for draft in self._folder.glob("*.draft"):
            draft.unlink()
        size = self._settings.page_size
        if self.manifest.journal:
            buffer = memoryview(bytearray(size))
            for slot, page in enumerate(self.manifest.journal):
                if read_at(self._descriptors[JOURNAL], buffer, slot * size) < size:
                    raise DamageError(f"{self._folder / FILES[JOURNAL]}: the file is cut short")
                write_at(self._descriptors[page % FILE_COUNT], buffer, page // FILE_COUNT * size)
            self._sync()
            self._publish(replace(self.manifest, journal=[]))
        for descriptor, pages in zip(self._descriptors, [*self.manifest.pages, 0], strict=True):
            if os.fstat(descriptor).st_size > pages * size:
                os.ftruncate(descriptor, pages * size)

    def _sync(self) -> None:
        for descriptor in self._descriptors:
            os.fsync(descriptor)
        if not self.manifest.generation:
            atomic_files.sync_folder(self._folder)

    def _publish(self, manifest: Manifest) -> None:
        manifest.save(self._folder / MANIFEST)
        self.manifest = manifest


def _close_all(descriptors: list[int]) -> None:
    while descriptors:
        os.close(descriptors.pop())
