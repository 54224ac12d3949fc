"""`Library.similar` among 100,000 tunes: its time, and what its shortlist loses.

    python -m benchmarks.similar FOLDER [DATA]

FOLDER keeps the library for the next run. The real variants of DATA/search/families, if it is given, are
ranked by themselves and then hidden among those tunes. Times are CPU time.
"""

import json
import shutil
import sys
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from benchmarks.folk_files import folk_tunes, midi_bytes
from benchmarks.measuring import best_time, corpus, report
from benchmarks.synthesis import folk_library, vary
from ritornello.formats.read import read, read_bytes
from ritornello.library.library import Library
from ritornello.melody.extract import extract_melody
from ritornello.similarity.variants import rank

SIZE = 100_000
_QUERIES = 13


def titles(library: Library, query: object, *, shortlist: bool) -> list[str]:
    """The first 20. Without a shortlist, every tune is aligned."""
    with patch.object(rank, "SHORTEST_SHORTLIST", rank.SHORTEST_SHORTLIST if shortlist else 2 * SIZE):
        return [hit.title for hit in library.similar(query)]


def time_queries(library: Library) -> None:
    rng = np.random.default_rng(3)
    queries = [next(read_bytes(midi_bytes(*vary(tune, rng)), "query")) for tune in folk_tunes()[:30]]
    library.similar(queries[0]).to_dict()
    times = [best_time(lambda query=query: library.similar(query).to_dict(), repeats=1) for query in queries]
    report(f"similar among {SIZE:,} tunes, {library.info().notes:,} notes: median", median(times), "s", "1")
    report(f"  slowest of {len(times)}", max(times), "s", "1")
    long = extract_melody(read(corpus() / "mozart/k155/movement1.mxl"))
    report(f"  a melody of {len(long):,} notes", best_time(lambda: library.similar(long).to_dict()), "s")
    found = [[int(hit.title) % len(folk_tunes()) for hit in library.similar(query)] for query in queries]
    sizes = np.bincount(np.arange(SIZE) % len(folk_tunes()))
    shares = [families.count(number) / sizes[number] for number, families in enumerate(found)]
    report("synthetic variants of the query in the first 20", 100 * mean(shares), "%")


def rank_families(data: Path) -> None:
    """Mean average precision of finding the rest of each tune's family."""
    family = json.loads((data / "truth.json").read_text())
    precisions: dict[str, list[float]] = {name: [] for name in sorted(set(family.values()))}
    with TemporaryDirectory() as scratch:
        library = Library(Path(scratch, "library"))
        library.add(data / "tunes")
        for name, wanted in family.items():
            hits = library.similar(data / "tunes" / f"{name}.mid", limit=0)
            places = 1 + np.flatnonzero(
                [family.get(hit.title) == wanted for hit in hits if hit.title != name]
            )
            precisions[wanted].append(np.mean(np.arange(1, places.size + 1) / places))
    groups = list(precisions.values())
    report(f"mean average precision, {len(family)} tunes", np.concatenate(groups).mean(), "", "0.85")
    for half in (0, 1):
        report("  every other family", np.concatenate(groups[half::2]).mean())


def hide_families(library: Library, data: Path) -> None:
    family = json.loads((data / "truth.json").read_text())
    with TemporaryDirectory() as scratch:
        library = Library(shutil.copytree(library.path, Path(scratch, "library")))
        library.add(data / "tunes")
        kept, with_it, without = [], 0, 0
        for name in sorted(family, key=family.get)[:: len(family) // _QUERIES]:
            short, full = (
                set(titles(library, data / "tunes" / f"{name}.mid", shortlist=wanted)) - {name}
                for wanted in (True, False)
            )
            kept.append(len(short & full) / len(full))
            with_it += sum(family.get(title) == family[name] for title in short)
            without += sum(family.get(title) == family[name] for title in full)
    report(f"real variants in the first 20 of {len(kept)} queries, every tune aligned", without)
    report("  with the shortlist", with_it)
    report("hits of any kind that the shortlist keeps", 100 * mean(kept), "%")


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    library = folk_library(Path(sys.argv[1]), SIZE)
    time_queries(library)
    if len(sys.argv) == 3:
        rank_families(Path(sys.argv[2], "search", "families"))
        hide_families(library, Path(sys.argv[2], "search", "families"))


if __name__ == "__main__":
    main()
