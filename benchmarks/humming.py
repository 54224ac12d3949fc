"""Searching by humming: time and accuracy among 2,048 and 100,000 tunes, and what the shortlist loses.

    python -m benchmarks.humming FOLDER [DATA]

FOLDER keeps the libraries for the next run. Each hum is synthesised from the middle of a tune. The real ones
of DATA/search/sung, if it is given, are looked for among their own tunes and then among the 100,000.
Times are CPU time, from the WAV file to the hits as JSON.
"""

import json
import shutil
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from benchmarks.folk_files import folk_tunes
from benchmarks.measuring import report, run_command
from benchmarks.synthesis import folk_library, hum, write_wav
from ritornello.library.library import Library

SMALL, LARGE = 2_048, 100_000

Hums = dict[Path, str]
"""Recordings, and the names of their tunes' files."""


def search_all(library: Library, hums: Hums) -> tuple[np.ndarray, list[float]]:
    """The rank of each hum's tune, if that is within 20, and the time that it took."""
    ranks, times = [], []
    for path, tune in hums.items():
        start = time.process_time()
        names = [Path(hit["file"]).stem for hit in library.search(path).to_dict()["hits"]]
        times.append(time.process_time() - start)
        ranks.append(names.index(tune) + 1 if tune in names else np.inf)
    return np.array(ranks), times


def measure(library: Library, hums: Hums, kind: str) -> np.ndarray:
    size = library.info().pieces
    library.search(next(iter(hums)))
    ranks, times = search_all(library, hums)
    allowed = "0.5" if size < 10_000 else "3"
    report(f"{len(hums)} {kind} hums among {size:,} tunes: median", median(times), "s", allowed)
    report("  slowest", max(times), "s", allowed)
    report("  in the first ten", 100 * np.mean(ranks <= 10), "%")
    report("  mean reciprocal rank", np.mean(1 / ranks))
    missed = {path: hums[path] for path, rank in zip(hums, ranks, strict=True) if rank > 10}
    with patch("ritornello.similarity.humming.rank.SHORTLIST_SHARE", 2):  # Both matches of every tune.
        report("  hums lost from the first ten to the shortlist", sum(search_all(library, missed)[0] <= 10))
    return ranks


def synthetic_hums(folder: Path) -> None:
    rng, tunes = np.random.default_rng(4), folk_tunes()
    with TemporaryDirectory() as scratch:
        paths = [write_wav(Path(scratch, f"{at:06}.wav"), hum(tunes[at], rng)[0]) for at in range(200)]
        for size, count in ((SMALL, 200), (LARGE, 30)):
            library = folk_library(folder, size)
            measure(library, {path: path.stem for path in paths[:count]}, "synthetic")
            whole = min(run_command("search", library.path, path).cpu_seconds for path in paths[:3])
            report("  as a whole command, with start-up", whole, "s")


def real_hums(folder: Path, data: Path) -> None:
    truth = json.loads((data / "truth.json").read_text())
    hums = {data / "queries" / f"{name}.wav": tune for name, tune in truth.items()}
    singer = np.unique([name.partition("_")[0] for name in truth], return_inverse=True)[1]
    with TemporaryDirectory() as scratch:
        library = Library(Path(scratch, "small"))
        library.add(data / "tunes")
        ranks = measure(library, hums, "real")
        for half in (0, 1):
            report("  mean reciprocal rank of every other singer", np.mean(1 / ranks[singer % 2 == half]))
        library = Library(shutil.copytree(folk_library(folder, LARGE).path, Path(scratch, "large")))
        library.add([data / "tunes" / f"{tune}.mid" for tune in sorted(set(truth.values()))])
        measure(library, dict(list(hums.items())[::7]), "real")


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    synthetic_hums(Path(sys.argv[1]))
    if len(sys.argv) == 3:
        real_hums(Path(sys.argv[1]), Path(sys.argv[2], "search", "sung"))


if __name__ == "__main__":
    main()
