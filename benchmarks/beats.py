"""Beat tracking: `python -m benchmarks.beats` times it, and with a folder DATA also measures its accuracy.

DATA holds beats/asap, batik, vienna and pop909: MIDI files at two quarters a second, each beside a
.truth.json with its `work`, `beats` and `downbeats`. Half of the works are held out, by a hash of the name.
"""

import argparse
import json
import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import ritornello as rt
from benchmarks.measuring import best_time, report
from ritornello.music.building import build_piece
from training.beats.scores import is_held_out

_SETS = ("asap", "batik", "vienna", "pop909")
_MOVEMENT = re.compile(r"_(Fugue|Prelude)|(?<=\d)[-_]\d+$")
_TICKS_PER_SECOND = 960


def performance(minutes: float) -> rt.Piece:
    """The example piece over and over with rubato, at about 16 notes a second."""
    piece, random = rt.example(), np.random.default_rng(0)
    length = piece.bars.end_ticks / piece.ticks_per_quarter
    times = max(round(16 * 60 * minutes / len(piece)), 1)
    quarters = np.add.outer(length * np.arange(times), piece.onset).ravel()
    pace = 60 * minutes / (length * times) * _TICKS_PER_SECOND
    return build_piece(
        onset_ticks=np.rint(
            pace * (quarters + 0.4 * np.sin(quarters / 5)) + random.normal(50, 8, len(quarters))
        ),
        duration_ticks=np.rint(0.9 * pace * np.tile(piece.duration, times)),
        pitch=np.tile(piece.pitch, times),
        ticks_per_quarter=_TICKS_PER_SECOND // 2,
    )


def decide_bars(piece: rt.Piece, bars: rt.Bars) -> rt.Bars:
    """The bars of a fresh copy, since a piece remembers them."""
    return replace(piece, bars=bars).bars


def speed() -> None:
    for minutes in (10, 20, 40, 80):
        piece = performance(minutes)
        seconds = best_time(partial(decide_bars, piece, piece.file_bars), repeats=2)
        report(f"Track {minutes} minutes, {len(piece):,} notes", seconds, "s", "1 s" if minutes == 10 else "")
    written = replace(rt.example(), notated=False)
    report(
        "Decide that a grid is real",
        1e6 * best_time(lambda: written.misses_its_grid, repeats=200, cpu=False),
        "µs",
    )


def f_measures(found: rt.Beats, truth: dict[str, list[float]]) -> list[float]:
    """Of beats and of downbeats, within 70 ms and after the first 5 s."""
    from mir_eval.beat import f_measure, trim_beats

    return [
        f_measure(trim_beats(np.array(truth[key]) / 2), trim_beats(getattr(found, key) / 2))
        for key in ("beats", "downbeats")
    ]


def accuracy(data: Path) -> None:
    print(f"{'':28}{'pieces':>8}{'beats':>8}{'down':>8}   and the same from the file's grid")
    for name in _SETS:
        groups = defaultdict(list)
        for path in sorted((data / "beats" / name).glob("*.mid")):
            piece, truth = rt.read(path), json.loads(path.with_suffix(".truth.json").read_text())
            found = rt.track_beats(piece)
            row = f_measures(found, truth) + f_measures(rt.track_beats(piece, track=False), truth)
            work = truth["work"] if name == "pop909" else _MOVEMENT.sub("", truth["work"])
            groups["held out" if is_held_out(work) else "not held out"].append(row)
            groups["doubtful" if found.doubtful else "not doubtful"].append(row)
            groups["all"].append(row)
        for group, rows in sorted(groups.items()):
            print(
                f"{f'{name}, {group}':28}{len(rows):8}", *(f"{mean:7.3f}" for mean in np.mean(rows, axis=0))
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", metavar="DATA")
    data = parser.parse_args().data
    speed()
    if data is not None:
        accuracy(data)


if __name__ == "__main__":
    main()
