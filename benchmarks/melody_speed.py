"""Notes a second for `auto` on one core: `python -m benchmarks.melody_speed [DATA]`."""

import os
import sys
from functools import partial
from pathlib import Path

from benchmarks.measuring import best_time, corpus, peak_megabytes, report

SETS = ("lakh-cmu", "pop909-mixed", "mozart", "classical-solo-mixed", "s3")
TARGET = "at least 50,000"
TARGETS = {"lakh-cmu": "at least 400,000", "pop909-mixed": "at least 150,000", "mozart": "at least 150,000"}


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before NumPy is loaded.
    import numpy as np

    from ritornello.formats.read import read_each
    from ritornello.melody.extract import extract_melody
    from ritornello.music.building import build_piece
    from ritornello.music.line import line_of_pitches

    groups = {"Beethoven quartets": sorted((corpus() / "beethoven").glob("opus59no1/*.mxl"))}
    if len(sys.argv) > 1:
        groups |= {name: sorted(Path(sys.argv[1], "melody", name).glob("*.mid"))[:50] for name in SETS}
    for name, paths in groups.items():
        pieces = [piece for path in paths for piece in read_each(path)]
        seconds = sum(best_time(partial(extract_melody, piece)) for piece in pieces)
        notes = sum(len(piece.pitched_rows) for piece in pieces)
        report(
            f"{name}: {len(pieces)} pieces, {notes:,} notes",
            notes / seconds,
            "notes/s",
            TARGETS.get(name, TARGET),
        )

    random, count = np.random.default_rng(0), 500_000
    long = build_piece(
        onset_ticks=random.integers(0, count, count),
        duration_ticks=random.integers(1, 9, count),
        pitch=random.integers(36, 96, count),
        ticks_per_quarter=4,
    )
    seconds = best_time(partial(extract_melody, long), repeats=1)
    report(f"One part of {count:,} random notes", count / seconds, "notes/s", TARGET)
    report("Peak memory", peak_megabytes(), "MB")
    line = line_of_pitches(random.integers(60, 80, 200)).piece
    report("One line of 200 notes", 1e6 * best_time(partial(extract_melody, line), repeats=50), "µs")


if __name__ == "__main__":
    main()
