"""The default engine: immutable, memory-mapped suffix arrays, each over one stretch of the text.

A segment is the file `START-STOP.segment`: its folded text, zeros up to a multiple of four bytes, the sorted
offsets of its suffixes as little-endian int32, and a CRC-32 of all that. It appears by an atomic rename, so
the folder's listing is the manifest: the index is the chain of longest segments from position 0.
"""

import re
from bisect import bisect_left, bisect_right
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from zlib import crc32

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import InputError
from ritornello.library.engines.protocol import FOLD, DamageError, Settings
from ritornello.runtime import atomic_files

LARGEST_MERGE = 32 << 20
"""Symbols. Sorting takes five bytes of memory for each."""

_ALWAYS_MERGED = 1 << 19
_MERGE_EFFORT = 32
"""An addition may set off a merge this many times its size, so its cost does not grow with the library."""

_WORD = 4
"""The bytes of a suffix's offset, and of the checksum."""
_NEARBY_RANKS = 16
"""Most runs of suffixes are this short, and ranks so near are in the processor's cache already."""

_NAME = re.compile(r"(\d+)-(\d+)\.segment")


class _Segment:
    def __init__(self, folder: Path, start: int, stop: int) -> None:
        self.path = folder / f"{start}-{stop}.segment"
        self.start, self.size = start, stop - start
        offset = self.size + -self.size % _WORD
        self.bytes = offset + _WORD * self.size + _WORD
        if self.path.stat().st_size != self.bytes:
            raise DamageError(f"{self.path}: the file has the wrong length")
        self._data = atomic_files.map_file(self.path, self.bytes)
        self.suffixes = np.frombuffer(self._data, "<i4", self.size, offset)
        self._offsets = self.suffixes.astype(np.int32, copy=False).data.cast("B").cast("i")

    def span(self, symbols: bytes) -> tuple[int, int]:
        """The ranks of the suffixes that begin with some symbols. The text's last zero ends comparisons."""
        data, length = self._data, len(symbols)

        def prefix(offset: int) -> bytes:
            return data[offset : offset + length]

        first = bisect_left(self._offsets, symbols, key=prefix)
        if first == self.size or prefix(self._offsets[first]) != symbols:
            return first, first
        near = min(first + _NEARBY_RANKS, self.size)
        last = bisect_right(self._offsets, symbols, first, near, key=prefix)
        if last == near:
            last = bisect_right(self._offsets, symbols, near, key=prefix)
        return first, last

    def check(self) -> None:
        stored = int.from_bytes(self._data[-_WORD:], "little")
        if atomic_files.checksum(self.path, self.bytes - _WORD) != stored:
            raise DamageError(f"{self.path}: the checksum is wrong")

    def text(self) -> bytes:
        self.check()
        with self.path.open("rb") as file:
            return file.read(self.size)


class SuffixArray:
    """An `Engine`. It folds octaves, so that queries without octaves are looked up as well."""

    folded = True

    def __init__(self, folder: Path, settings: Settings, *, writing: bool) -> None:
        self._folder = folder
        self._segments: list[_Segment] = []
        self.covered = 0
        stops: dict[int, int] = {}
        for name in filter(None, (_NAME.fullmatch(path.name) for path in folder.iterdir())):
            stops[int(name[1])] = max(int(name[2]), stops.get(int(name[1]), 0))
        with suppress(FileNotFoundError):  # Merged away just now; the library scans what is not covered.
            while stops.get(self.covered, 0) > self.covered:
                segment = _Segment(folder, self.covered, stops[self.covered])
                if not writing and segment.bytes <= atomic_files.CHECKED_ON_OPENING:
                    segment.check()
                self._segments.append(segment)
                self.covered += segment.size
        if writing:
            self._delete_unused_files()

    @staticmethod
    def validate_settings(settings: Settings) -> Settings:
        if settings:
            raise InputError(f"the suffix-array engine has no settings, but got {', '.join(settings)}")
        return {}

    def add(self, text: bytes) -> None:
        """Merge the new text with the smallest segments, as a log-structured merge tree does."""
        budget = min(max(_MERGE_EFFORT * len(text), _ALWAYS_MERGED), LARGEST_MERGE)
        kept, size = len(self._segments), len(text)
        while kept and self._segments[kept - 1].size <= min(2 * size, budget - size):
            kept -= 1
            size += self._segments[kept].size
        self._write(kept, text.translate(FOLD))

    def optimise(self) -> None:
        kept, size = len(self._segments), 0
        while kept and size + self._segments[kept - 1].size <= LARGEST_MERGE:
            kept -= 1
            size += self._segments[kept].size
        if kept < len(self._segments) - 1:
            self._write(kept, b"")

    def _write(self, kept: int, text: bytes) -> None:
        """Replace all but the first `kept` segments by one, which also holds some new text."""
        from ritornello.strings.suffix_sort import suffix_array

        stop = self.covered + len(text)
        symbols = bytearray().join([*(segment.text() for segment in self._segments[kept:]), text])
        start = stop - len(symbols)
        suffixes = suffix_array(np.frombuffer(symbols, np.uint8)).astype("<i4", copy=False)
        chunks = [memoryview(symbols), memoryview(bytes(-len(symbols) % _WORD)), suffixes.data]
        checksum = 0
        for chunk in chunks:
            checksum = crc32(chunk, checksum)
        atomic_files.write_atomically(
            self._folder / f"{start}-{stop}.segment", [*chunks, checksum.to_bytes(_WORD, "little")]
        )
        self._segments[kept:] = [_Segment(self._folder, start, stop)]
        self.covered = stop
        self._delete_unused_files()

    def _delete_unused_files(self) -> None:
        wanted = {segment.path.name for segment in self._segments}
        for path in self._folder.iterdir():
            if path.suffix in (".segment", ".draft") and path.name not in wanted:
                with suppress(OSError):  # Windows keeps a file that a reader has mapped.
                    path.unlink()

    def count(self, symbols: bytes) -> int:
        """Estimated from the largest segment."""
        if not self._segments:
            return 0
        sample = max(self._segments, key=attrgetter("size"))
        first, last = sample.span(symbols.translate(FOLD))
        return (last - first) * self.covered // sample.size

    def find(self, symbols: bytes) -> Ints:
        symbols = symbols.translate(FOLD)
        found = [np.empty(0, np.int64)]
        for segment in self._segments:
            first, last = segment.span(symbols)
            if first < last:
                found.append(np.add(segment.suffixes[first:last], segment.start, dtype=np.int64))
        return np.concatenate(found)

    def check(self) -> None:
        for segment in self._segments:
            segment.check()

    def close(self) -> None:
        self._segments = []
