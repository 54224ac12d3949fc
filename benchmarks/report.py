"""The time and size of a report on about 4,000 notes, from the command's start to its end."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ritornello as rt
from benchmarks.measuring import corpus, report, run_command

_QUARTET = "mozart/k458/movement1.mxl"
_TICKS_PER_QUARTER = 480


def played(piece: rt.Piece) -> rt.Piece:
    """The piece with a player's unevenness."""
    random = np.random.default_rng(0)
    onsets = piece.onset + random.normal(0, 0.015, len(piece))
    durations = piece.duration * random.uniform(0.7, 1.05, len(piece))
    bars = piece.bars
    scale = _TICKS_PER_QUARTER / piece.ticks_per_quarter
    return replace(
        piece,
        onset_ticks=np.rint(onsets.clip(0) * _TICKS_PER_QUARTER).astype(np.int64),
        duration_ticks=np.rint(durations * _TICKS_PER_QUARTER).astype(np.int64),
        ticks_per_quarter=_TICKS_PER_QUARTER,
        bars=replace(bars, start_ticks=np.rint(bars.start_ticks * scale).astype(np.int64)),
        tempos=(),
    )


def main() -> None:
    score = corpus() / _QUARTET
    piece = rt.read(score)
    print(f"{_QUARTET}: {len(piece):,} notes")
    with TemporaryDirectory() as folder:
        output, midi = Path(folder, "report.html"), Path(folder, "played.mid")
        rt.save(played(piece), midi)
        runs = {name: [name, score] for name in ("themes", "pairs", "prototypes", "bars", "melody")}
        runs["themes --kind motif"] = ["themes", score, "--kind", "motif"]
        runs["themes, from played MIDI"] = ["themes", midi]
        for name, arguments in runs.items():
            _, cost = (run_command(*arguments, "-o", output) for _ in range(2))  # The first may compile.
            report(f"{name}: time", cost.cpu_seconds, "CPU s", "under 5")
            report(f"{name}: size", output.stat().st_size / 1e6, "MB", "under 5")


if __name__ == "__main__":
    main()
