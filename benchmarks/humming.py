"""Searching by humming: time and accuracy among 2,048 and 100,000 tunes, and what the shortlist loses.

    python -m benchmarks.humming FOLDER

FOLDER keeps the libraries for the next run. Each hum is synthesised from the middle of a tune. Times are CPU
time, from the WAV file to the hits as JSON.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean, median
from unittest.mock import patch

import numpy as np

from benchmarks.folk_files import folk_tunes
from benchmarks.measuring import report
from benchmarks.synthesis import folk_library, hum, write_wav
from ritornello.library.library import Library
from ritornello.matching import sung

_CASES = (2_048, 200, "0.5"), (100_000, 30, "3")
"""The tunes, the hums, and the seconds allowed."""


def search_all(library: Library, paths: list[Path]) -> tuple[list[float], list[float]]:
    """The rank of the tune that each file is named after, and the time that it took."""
    ranks, times = [], []
    for path in paths:
        start = time.process_time()
        titles = [hit["title"] for hit in library.search(path).to_dict()["hits"]]
        times.append(time.process_time() - start)
        ranks.append(titles.index(path.stem) + 1 if path.stem in titles else np.inf)
    return ranks, times


def command_time(library: Library, path: Path) -> float:
    before = sum(os.times()[2:4])
    command = [sys.executable, "-m", "ritornello", "search", library.path, path]
    subprocess.run(command, check=True, capture_output=True)
    return sum(os.times()[2:4]) - before


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder, chance = Path(sys.argv[1]), np.random.default_rng(4)
    (folder / "hums").mkdir(parents=True, exist_ok=True)
    hums = [
        write_wav(folder / "hums" / f"{number:06}.wav", hum(tune, chance)[0])
        for number, tune in enumerate(folk_tunes()[: _CASES[0][1]])
    ]
    for size, count, allowed in _CASES:
        library, paths = folk_library(folder, size), hums[:count]
        library.search(paths[0])
        ranks, times = search_all(library, paths)
        report(f"a hum among {size:,} tunes: median of {count}", median(times), "s", allowed)
        report("  slowest", max(times), "s", allowed)
        report("  as a whole command, with start-up", command_time(library, paths[0]), "s")
        report("  in the first ten", 100 * mean(rank <= 10 for rank in ranks), "%", "85")
        report("  mean reciprocal rank", mean(1 / rank for rank in ranks))
        missed = [path for path, rank in zip(paths, ranks, strict=True) if rank > 10]
        with patch.object(sung, "SHORTLIST_SHARE", 2):  # Both places of every tune.
            regained = sum(rank <= 10 for rank in search_all(library, missed)[0])
        report("  lost from the first ten to the shortlist", 100 * regained / count, "%")


if __name__ == "__main__":
    main()
