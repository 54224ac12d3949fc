"""Indexing and analysing band MIDI: `python -m benchmarks.collection MIDI_FOLDER [--cluster ADDRESS]`.

Larger collections are copies of the folder's files.
"""

import argparse
import shutil
import warnings
from collections import deque
from pathlib import Path
from tempfile import TemporaryDirectory

import ritornello as rt
from benchmarks.measuring import Cost, report, run_command, times_as_fast
from benchmarks.reading import PEERS
from ritornello.library.storage.catalogue import CATALOGUE, Catalogue
from ritornello.library.storage.snapshot import Snapshot

COPIES = {"index": 60, "themes": 20}
"""Enough for about a minute on one core, so that starting the workers counts for little."""


def add_over_mido(files: list[Path]) -> float:
    def add() -> None:
        with TemporaryDirectory() as folder, rt.Library(folder) as library:
            library.add(files, jobs=1)

    return times_as_fast(add, lambda: deque(map(PEERS["mido"], files), 0), rounds=2)


def themes_over_mido(files: list[Path]) -> float:
    return times_as_fast(
        lambda: [rt.find_themes(file).form for file in files],
        lambda: deque(map(PEERS["mido"], files), 0),
        rounds=2,
    )


def run_on_copies(command: str, files: list[Path], copies: int, *options: object) -> Cost:
    """Run `index` or `themes` on a folder that holds each file several times."""
    with TemporaryDirectory() as scratch:
        for copy in range(copies):
            (folder := Path(scratch, "music", str(copy))).mkdir(parents=True)
            for file in files:
                shutil.copy(file, folder)
        library = [Path(scratch, "library")] if command == "index" else []
        return run_command(command, *library, Path(scratch, "music"), "--json", *options)


def second_core(command: str, files: list[Path]) -> float:
    """How many times as fast two processes are as one, by the clock, each at its best of two turns."""
    runs = [run_on_copies(command, files, COPIES[command], "--jobs", jobs) for jobs in (1, 2) * 2]
    one, two = min(runs[::2]), min(runs[1::2])
    for name, cost in (("one process", one), ("two processes", two)):
        report(f"{command}, {name}", COPIES[command] * len(files) / cost.seconds, "files/s")
    return one.seconds / two.seconds


def report_sizes(files: list[Path]) -> None:
    with TemporaryDirectory() as folder, rt.Library(folder) as library:
        library.add(files)
        info, catalogue = library.info(), Path(folder, CATALOGUE).stat().st_size
        report("notes a file", info.notes / info.files)
        report("  of which in lines", Snapshot(Catalogue(library.path)).manifest.size / info.files)
        report("on disk", info.bytes / info.files / 1000, "kB a file")
        report("  of which the catalogue", catalogue / info.files / 1000, "kB a file")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cluster", help="also run on this Dask scheduler, whose workers share this disk")
    options = parser.parse_args()
    files = sorted(options.folder.glob("*.mid"))
    warnings.simplefilter("ignore")
    report("Library.add, over mido reading", add_over_mido(files), "times", "3")
    report("find_themes with form, over mido reading", themes_over_mido(files), "times", "1")
    report_sizes(files)
    for command, copies in COPIES.items():
        report(f"{command}: a second core", second_core(command, files), "times", "1.8")
        for count in (copies // 3, 2 * copies):
            cost = run_on_copies(command, files, count, "--jobs", 2)
            report(f"{command}, {count * len(files):,} files: the main process", cost.megabytes, "MB", "flat")
        if options.cluster:
            cost = run_on_copies(command, files, copies, "--cluster", options.cluster)
            report(f"{command} on the cluster", copies * len(files) / cost.seconds, "files/s")
            report(
                "  CPU time of the main process", 1000 * cost.cpu_seconds / (copies * len(files)), "ms a file"
            )


if __name__ == "__main__":
    main()
