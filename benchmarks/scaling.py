"""Each command on a piece and on one ten times the size: `python -m benchmarks.scaling`.

It prints the CPU time and memory beyond those of a tiny piece, whose cost is that of starting up.
"""

import shlex
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import run_command
from benchmarks.themes import write_quartets

SIZES = 400, 4_000, 40_000
"""In notes: tiny, a usual movement, and ten times that."""
COMMANDS = (
    "notes --json",
    "notes -o {folder}/out.mid",
    "notes -o {folder}/out.musicxml",
    "beats --track",
    "melody",
    "themes",
    "themes -o {folder}/out.html",
    "find --query 'bars 1-2'",
    "bars",
    "pairs",
    "prototypes",
    "index {folder}/{name}.library",
    "similar {folder}/{name}.library",
)


def write_ostinato(path: Path, count: int) -> None:
    figure = (60, 64, 67, 72, 67, 64, 62, 65)
    path.write_text(
        "onset,duration,pitch\n" + "".join(f"{at / 2},0.5,{figure[at % 8]}\n" for at in range(count))
    )


MAKERS: dict[str, Callable[[Path, int], None]] = {"quartets": write_quartets, "ostinato": write_ostinato}


def main() -> None:
    warnings.simplefilter("ignore")
    for kind, write in MAKERS.items():
        print(f"{kind:34}", *(f"{f'{size:,} notes':>20}" for size in SIZES[1:]))
        with TemporaryDirectory() as folder:
            files = [Path(folder, f"{size}.csv") for size in SIZES]
            for file, size in zip(files, SIZES, strict=True):
                write(file, size)
            for command in COMMANDS:
                words = shlex.split(command)
                _, tiny, *costs = (
                    run_command(*(word.format(folder=folder, name=file.stem) for word in words), file)
                    for file in [files[0], *files]  # The first run compiles.
                )
                cells = (
                    f"{cost.cpu_seconds - tiny.cpu_seconds:9.1f} s {cost.megabytes - tiny.megabytes:5.0f} MB"
                    for cost in costs
                )
                print(f"{command.replace('{folder}/', ''):34}", *cells, flush=True)


if __name__ == "__main__":
    main()
