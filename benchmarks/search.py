"""Searching a library, against scans of the same intervals.

    python -m benchmarks.search FOLDER/library

Make the library with `benchmarks.indexing`. Queries are 13 notes from random places in it.
Times are CPU time.
"""

import os
import subprocess
import sys
from collections import deque
from collections.abc import Callable
from statistics import median

import edlib
import numpy as np

from benchmarks.measuring import best_time, report
from ritornello.library.library import Library
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.snapshot import Snapshot

_NOTES = 13
_OTHER_SEARCHES = {
    "without octaves": ("D G G A B G B A D", {}),
    "with a wildcard": ("5 0 2 2 -4 ? -2 -7", {"syntax": "intervals"}),
    "with rhythm": ("D4 G4 G4 A4 B4 G4", {"rhythm": "8 8 8 8 8 8"}),
    "diatonic": ("4 1 2 2 -3 3 -2 -5", {"syntax": "diatonic"}),
    "contour": ("URUUDUDDURUU", {"syntax": "contour"}),
    "contour with one error": ("URUUDUDDURUU", {"syntax": "contour", "errors": 1}),
    "rhythm": ("8. 16 8 8. 16 8 4 8 4.", {"syntax": "rhythm"}),
    "three very common notes": ("E4 D4 C4", {}),
    "five common notes, in one metre and key": ("G4 F4 E4 D4 C4", {"metre": "4/4", "key": "G"}),
}


def mean_time(search: Callable[[object], object], queries: list, repeats: int = 3) -> float:
    return best_time(lambda: deque(map(search, queries), 0), repeats=repeats) / len(queries)


def process_time(*command: object) -> float:
    timings = []
    for _ in range(9):
        before = sum(os.times()[2:4])
        subprocess.run([sys.executable, *map(str, command)], check=True, stdout=subprocess.DEVNULL)
        timings.append(sum(os.times()[2:4]) - before)
    return median(timings)


class Sample:
    """Queries from random places in a library, as notes and as the intervals that a scan looks for."""

    def __init__(self, library: Library) -> None:
        self.library = library
        columns = Snapshot(Catalogue(library.path)).columns.arrays
        self.text = text = columns["interval"].tobytes()
        starts = np.random.default_rng(0).integers(0, len(text) - _NOTES, 400).tolist()
        starts = [start for start in starts if 0 not in text[start : start + _NOTES - 1]][:200]
        self.patterns = [text[start : start + _NOTES - 1] for start in starts]
        self.queries = [" ".join(map(str, columns["pitch"][start : start + _NOTES] - 1)) for start in starts]

    def compare_with_count(self, name: str, search: Callable[[str], object], queries: list[str]) -> float:
        """Report, and give the ratio."""
        turns = [
            (mean_time(self.text.count, self.patterns[:30], 1), mean_time(search, queries)) for _ in range(5)
        ]
        scan, seconds = map(min, zip(*turns, strict=True))
        report(name, seconds * 1e3, "ms")
        report("  faster than bytes.count by", scan / seconds, "times")
        return scan / seconds

    def compare_with_edlib(self) -> float:
        """Report, and give the ratio."""
        tunes = [tune for tune in self.text.split(b"\0") if tune]
        scan = mean_time(
            lambda pattern: [edlib.align(pattern, tune, "HW", k=2) for tune in tunes], self.patterns[:3], 1
        )
        near = mean_time(lambda query: self.library.search(query, errors=2).to_dict(), self.queries[:100], 2)
        report("search with two errors, then every hit as JSON", near * 1e3, "ms")
        report("  faster than edlib over every tune by", scan / near, "times")
        return scan / near


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    library = Library(sys.argv[1])
    sample = Sample(library)
    queries = sample.queries
    print(f"{library.info().notes:,} notes")
    full = [query for query in queries if len(library.search(query)) == 20]
    report("hits returned, on average", np.mean([len(library.search(query)) for query in queries]))
    sample.compare_with_count("exact search", library.search, queries)
    sample.compare_with_count(f"only the {len(full)} that fill all 20 hits", library.search, full or queries)
    sample.compare_with_count(
        "then every hit as JSON", lambda query: library.search(query).to_dict(), queries
    )
    sample.compare_with_edlib()

    floor = process_time("-c", "import numpy")
    report("importing NumPy", floor, "s")
    for name, flags in (("as JSON", ["--json"]), ("as a table", [])):
        whole = process_time("-m", "ritornello", "search", library.path, queries[0], *flags)
        report(f"a whole process, {name}, over importing NumPy", whole / floor, "times", "3 at most")

    for name, (query, options) in _OTHER_SEARCHES.items():
        total = library.search(query, **options).total
        seconds = mean_time(lambda text, options=options: library.search(text, **options), [query])
        report(f"{name} ({total:,} hits)", seconds * 1e3, "ms")


if __name__ == "__main__":
    main()
