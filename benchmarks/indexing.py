"""How fast, how large and in how much memory a library grows.

    python -m benchmarks.indexing FOLDER [--millions 2 20 200] [--tunes-a-file 1] [--jobs 0]

The library is left in FOLDER, which must be new, for `benchmarks.search`. The MIDI files are written ten
million notes at a time, added, and deleted; only the adding is timed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from benchmarks.folk_files import variants, write_files
from benchmarks.measuring import report
from ritornello.library.library import Library

_INSTALMENT = 10_000_000

_ADD = """
import resource, sys
from benchmarks.measuring import peak_megabytes
from ritornello import Library
assert not Library(sys.argv[1]).add(sys.argv[2], jobs=int(sys.argv[3])).failed
print(peak_megabytes(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def add_in_a_process(library: Path, files: Path, jobs: int) -> tuple[float, float, float]:
    """Wall and CPU seconds, starting up included, and a bound on the megabytes of all its processes."""
    before, began = os.times(), time.perf_counter()
    command = [sys.executable, "-c", _ADD, library, files, str(jobs)]
    writer, worker = map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split())
    wall, after = time.perf_counter() - began, os.times()
    return wall, sum(after[2:4]) - sum(before[2:4]), writer + worker * (jobs or os.cpu_count())


def time_one_file(library: Library, folder: Path, tunes) -> tuple[float, float]:
    """The median wall and CPU seconds that it takes to add one more file."""
    walls, cpus = [], []
    for number in range(15):
        write_files(folder / str(number), tunes, 1)
        wall, cpu = time.perf_counter(), time.process_time()
        library.add(folder / str(number))
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    shutil.rmtree(folder)
    return median(walls), median(cpus)


def time_search(library: Library, queries: list[str], errors: int) -> float:
    for query in queries:
        library.search(query, errors=errors)
    began = time.process_time()
    for query in queries:
        library.search(query, errors=errors)
    return (time.process_time() - began) / len(queries)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--millions", type=float, nargs="+", default=[2, 20], help="sizes at which to report")
    parser.add_argument("--tunes-a-file", type=int, default=1, help="a tune has 70 notes on average")
    parser.add_argument("--jobs", type=int, default=0)
    options = parser.parse_args()
    options.folder.mkdir(parents=True)
    library, tunes, notes = Library(options.folder / "library"), variants(options.tunes_a_file), 0
    queries = [" ".join(map(str, pitch[5:18])) for (pitch, _), _ in zip(variants(), range(50), strict=False)]
    for millions in sorted(options.millions):
        runs, before = [], notes
        while notes < millions * 1e6:
            files = options.folder / f"midi-{notes}"
            notes += write_files(files, tunes, min(_INSTALMENT, int(millions * 1e6) - notes))
            runs.append(add_in_a_process(library.path, files, options.jobs))
            shutil.rmtree(files)
        walls, cpus, peaks = zip(*runs, strict=True)
        info = library.info()
        print(f"{info.notes:,} notes in {info.files:,} files")
        report("  indexing", (notes - before) / sum(walls), "notes/s", "300,000 on two cores")
        report("  indexing, for each CPU second", (notes - before) / sum(cpus), "notes")
        report("  memory of all processes, at most", max(peaks), "MB", "under 1,000")
        report("  on disk", info.bytes / info.notes, "B/note", "30")
        wall, cpu = time_one_file(library, options.folder / f"single-{notes}", tunes)
        report("  adding one file", wall * 1e3, "ms", "no growth")
        report("  adding one file, CPU", cpu * 1e3, "ms", "no growth")
        report("  exact search for 13 notes, CPU", time_search(library, queries, 0) * 1e3, "ms")
        report("  the same with two errors, CPU", time_search(library, queries, 2) * 1e3, "ms")


if __name__ == "__main__":
    main()
