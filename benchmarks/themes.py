"""Time and memory of `ritornello themes` as a whole process: `python -m benchmarks.themes`."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ritornello as rt
from benchmarks.measuring import corpus, report, run_command

MOVEMENT = "beethoven/opus18no1/movement1.mxl"


def first_run_seconds() -> float:
    """With nothing compiled yet."""
    with TemporaryDirectory() as cache:
        return run_command("themes", corpus() / MOVEMENT, NUMBA_CACHE_DIR=cache).seconds


def write_quartets(path: Path, count: int) -> None:
    """Beethoven's quartet movements end to end, as a note list of some length."""
    notes, end = [], 0.0
    for source in sorted((corpus() / "beethoven").glob("opus*/movement*.mxl")):
        piece = rt.read(source)
        notes += [(onset + end, *rest) for onset, *rest in piece]
        end += 12 * np.ceil((piece.onset + piece.duration).max() / 12)
        if len(notes) >= count:
            break
    path.write_text(
        "onset,duration,pitch,part\n" + "".join(",".join(map(str, note)) + "\n" for note in notes[:count])
    )


def main() -> None:
    warnings.simplefilter("ignore")  # Of overfull bars in the corpus.
    movement = corpus() / MOVEMENT
    with TemporaryDirectory() as scratch:
        report("first run, compiling", first_run_seconds(), "s", "6")
        seconds, _, megabytes = min(run_command("themes", movement) for _ in range(5))
        report(f"a quartet movement of {len(rt.read(movement)):,} notes, from MusicXML", seconds, "s", "2")
        report("  memory", megabytes, "MB")
        write_quartets(long := Path(scratch, "quartets.csv"), 40_000)
        seconds, _, megabytes = run_command("themes", long)
        report(f"{len(rt.read(long)):,} notes", seconds, "s", "15")
        report("  memory", megabytes, "MB", "1,000")


if __name__ == "__main__":
    main()
