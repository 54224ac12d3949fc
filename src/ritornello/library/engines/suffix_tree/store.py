"""The files of a tree, and the commits that change them.

A writer appends new pages to their files, and puts changed ones in the journal. It commits by syncing these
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
from ritornello.library.engines.suffix_tree import state as register
from ritornello.library.engines.suffix_tree.dispatch import run
from ritornello.library.engines.suffix_tree.layouts import set_layout
from ritornello.library.engines.suffix_tree.pager import (
    UnreadablePageError,
    UnwritablePageError,
    flush,
    write_back,
)
from ritornello.library.engines.suffix_tree.settings import Design
from ritornello.library.engines.suffix_tree.state import FILES, JOURNAL, KINDS, TREE_ROW, Pool, make_pool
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
    """The trees' rows, as a `Pool` has them."""
    counts: list[list[int]] = field(default_factory=list)
    """How often each tree has each letter."""

    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            fields = json.loads(path.read_bytes())
            sound = isinstance(fields, dict) and fields.pop("checksum", None) == _checksum(fields)
        except FileNotFoundError:
            return cls()
        except ValueError:
            sound = False
        if not sound:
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

    def __init__(self, folder: Path, design: Design, *, writing: bool) -> None:
        self._folder, self._design = folder, design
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
            if os.fstat(self._descriptors[-1]).st_size < pages * design.page_size:
                raise DamageError(f"{folder / name}: the file is cut short")
        if writing:
            self._tidy()

    def refresh(self) -> bool:
        """Take up the latest commit, and tell whether anything has changed."""
        seen, latest = self.manifest, Manifest.load(self._folder / MANIFEST)
        if latest.generation >= seen.generation:
            self.manifest = latest
        return self.manifest != seen

    def open_pool(self, growth: int = 0) -> Pool:
        """An empty buffer onto the committed state. It has no more frames than could come to be used."""
        manifest = self.manifest
        frames = min(self._design.buffer_pages, 2 * (sum(manifest.pages) + growth) + 1)
        pool = make_pool(self._design, frames, max(manifest.pages))
        set_layout(pool, self._design)
        state = np.asarray(pool.state)
        state[register.GENERATION], state[register.DIGEST] = manifest.generation, manifest.digest
        for first, values in (
            (register.DESCRIPTOR, self._descriptors),
            (register.PAGES, manifest.pages),
            (register.COMMITTED, manifest.pages),
            (register.TREES, manifest.trees),
        ):
            state[first : first + len(values)] = values
        state[state[register.SLOTS] + np.array(manifest.journal, np.int64)] = 1 + np.arange(
            len(manifest.journal)
        )
        return pool

    @contextmanager
    def transaction(self, growth: int) -> Iterator[Pool]:
        """A buffer in which to add up to some pages and then `commit`. Failure gives back the space taken."""
        self._tidy()
        pool = self.open_pool(growth)
        pool.state[register.GENERATION] += 1
        try:
            try:
                yield pool
            except UnreadablePageError:
                raise self.damage(pool.state[register.FAULT]) from None
            except UnwritablePageError:
                write_back(
                    pool, pool.state[register.FAULT]
                )  # Interpreted, so that it raises the system's reason.
                raise OSError(errno.EIO, "a page could not be written") from None
        except BaseException:
            with suppress(OSError, DamageError):
                self.refresh()  # The failure may have come just after the manifest was replaced.
                self._tidy()
            raise

    def commit(self, pool: Pool, manifest: Manifest) -> None:
        """Make a buffer's changes durable. The manifest given lacks only what the buffer knows."""
        run(flush, pool, visits=4 * pool.state[register.FRAMES_USED])
        state = np.asarray(pool.state)
        slots = state[state[register.SLOTS] :]
        journal = np.flatnonzero(slots)
        self._sync()
        self._publish(
            replace(
                manifest,
                generation=pool.state[register.GENERATION],
                hits=manifest.hits + pool.state[register.HITS],
                misses=manifest.misses + pool.state[register.MISSES],
                writes=manifest.writes + pool.state[register.WRITES],
                pages=state[register.PAGES : register.PAGES + JOURNAL].tolist(),
                digest=pool.state[register.DIGEST],
                journal=journal[slots[journal].argsort()].tolist(),
                trees=state[register.TREES : register.TREES + self._design.trees * TREE_ROW].tolist(),
            )
        )
        self._tidy()

    def damage(self, page: int) -> DamageError:
        return DamageError(f"{self._folder / FILES[page % KINDS]}: page {page // KINDS} is damaged")

    def _tidy(self) -> None:
        """Copy a committed journal into place, and cut off whatever is not committed."""
        for draft in self._folder.glob("*.draft"):
            draft.unlink()
        size = self._design.page_size
        if self.manifest.journal:
            buffer = memoryview(bytearray(size))
            for slot, page in enumerate(self.manifest.journal):
                if read_at(self._descriptors[JOURNAL], buffer, slot * size) < size:
                    raise DamageError(f"{self._folder / FILES[JOURNAL]}: the file is cut short")
                write_at(self._descriptors[page % KINDS], buffer, page // KINDS * size)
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
