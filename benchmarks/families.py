"""`Library.families`: its time and memory up to 100,000 tunes, and its accuracy.

    python -m benchmarks.families FOLDER [DATA] [--sizes 25000 100000]

FOLDER keeps the libraries for the next run. The real variants of DATA/search/families, if it is given, are
grouped by themselves and then among the folk tunes of music21. Times are CPU time.
"""

import argparse
import json
from itertools import combinations
from pathlib import Path

from benchmarks.measuring import best_time, corpus, peak_megabytes, report
from benchmarks.synthesis import folk_library
from ritornello.library.library import Library

_STRANGERS = ("essenFolksong", "oneills1850", "ryansMammoth", "airdsAirs")


def time_grouping(folder: Path, size: int) -> None:
    library = folk_library(folder, size)
    seconds = best_time(lambda: library.families(limit=0, jobs=1).to_dict(), repeats=1)
    report(f"families of {size:,} tunes", seconds, "s", "600 for 100,000")
    report("  for each tune", 1e3 * seconds / size, "ms", "about constant")
    report("  memory so far, at most", peak_megabytes(), "MB", "2,000")


def report_accuracy(library: Library, family: dict[str, str]) -> None:
    """Pairwise F1 over the pairs that hold a labelled tune. Every other family was kept out of the tuning."""
    groups = [[(each.title, each.piece_id) for each in group] for group in library.families(limit=0, jobs=1)]
    found = [(one, other) for group in groups for (one, _), (other, _) in combinations(group, 2)]
    names = sorted(set(family.values()))
    for label, wanted in (("all", names), ("tuning", names[::2]), ("set aside", names[1::2])):
        own = {tune for tune in family if family[tune] in wanted}
        pairs = [pair for pair in found if own.intersection(pair)]
        right = sum(family.get(one) == family.get(other) for one, other in pairs)
        truth = sum(family[one] == family[other] for one, other in combinations(own, 2))
        report(
            f"pairwise F1 among {len(library):,} tunes: {label}", 2 * right / (len(pairs) + truth), "", "0.92"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--sizes", type=int, nargs="*", default=[25_000, 100_000])
    options = parser.parse_args()
    for size in sorted(options.sizes):
        time_grouping(options.folder, size)
    if options.data:
        labelled = options.data / "search" / "families"
        family = json.loads((labelled / "truth.json").read_text())
        with Library.temporary() as library:
            for paths in ([labelled / "tunes"], [corpus() / name for name in _STRANGERS]):
                library.add(paths, jobs=1)
                report_accuracy(library, family)


if __name__ == "__main__":
    main()
