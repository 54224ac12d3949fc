"""Accuracy and speed of `find`: `python -m benchmarks.find [DATA]`.

DATA holds the labelled sets of `benchmarks.theme_sets`. Without it, only the speed is measured.
"""

import argparse
import warnings
from pathlib import Path
from statistics import mean

import ritornello as rt
from benchmarks.measuring import best_time, corpus, report, run_command
from benchmarks.theme_sets import Labelled, load_set
from benchmarks.themes import MOVEMENT

TARGETS = {"wtc1-fugues": "0.88", "bps-motif": "0.55"}
QUERIES = ("bars 1-2", "F4 G4 F4 E4 F4 C4")


def scores_of(work: Labelled) -> list[float]:
    """For each pattern, the F1 of finding its other occurrences from the top line of its first."""
    patterns = work.patterns_to_find()
    found = rt.find_motif(work.piece, [work.top_line(pattern[0]) for pattern in patterns])
    return [
        work.occurrence_score(pattern, [passage.rows for passage in motif.occurrences])
        for pattern, motif in zip(patterns, found, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    data = parser.parse_args().data
    warnings.simplefilter("ignore")  # Of overfull bars in the corpus.
    path = corpus() / MOVEMENT
    piece = rt.read(path)
    for query in QUERIES:
        report(f"{query!r} in {len(piece):,} notes", best_time(lambda q=query: rt.find_motif(piece, q)), "s")
        seconds = min(run_command("find", path, "--query", query).cpu_seconds for _ in range(3))
        report("  the whole command, from MusicXML", seconds, "s", "1")
    for name, target in TARGETS.items() if data else ():
        scores = [score for work in load_set(data, name) for score in scores_of(work)]
        report(f"{name}, {len(scores)} patterns", mean(scores), "F1", target)


if __name__ == "__main__":
    main()
