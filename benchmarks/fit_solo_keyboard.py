"""Fit and cross-validate the test for solo keyboard music: `python -m benchmarks.fit_solo_keyboard DATA`.

Every piece is put in one track, and counts both whole and by its opening. The weights that it prints belong
in `melody/solo_keyboard.py`.
"""

import argparse
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.labelled_scores import logistic_regression
from benchmarks.measuring import report
from benchmarks.melody_accuracy import one_track
from ritornello.arrays import Floats
from ritornello.formats.read import read
from ritornello.melody.keyboard import written_for_keyboard
from ritornello.melody.model.context import context_of
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.solo_keyboard import WEIGHTS, solo_keyboard_cues
from ritornello.music.piece import Piece
from training.examples import Example

SOLO = "themes/main-themes", "melody/mozart", "beats/asap"
ACCOMPANIED = "melody/classical-solo-mixed", "scores/lieder", "melody/pop909-mixed"
MOST_PIECES = 120
"""From each set."""

OPENING_NOTES = 300
FOLDS = 4
WORK_LETTERS = 15
"""Files whose names share this many first letters share a fold."""

PENALTY = 1.0
LEANING = 1.0
"""Added to the log-odds: to lose a pianist's tune is worse than to count a song's interlude."""


def pieces_of(data: Path, name: str) -> Iterator[tuple[str, Piece]]:
    paths = sorted(path for path in (data / name).iterdir() if path.suffix != ".json")
    for path in paths if name in SOLO else paths[:: max(len(paths) // MOST_PIECES, 1)]:
        piece = read(path)
        if name not in SOLO or not piece.notated or written_for_keyboard(piece, piece.pitched_rows):
            yield path.stem, one_track(Example("", "", piece, np.zeros(len(piece)))).piece


def cues_of(piece: Piece, count: int | None) -> Floats:
    notes = NoteTable.of(piece, piece.pitched_rows[:count])
    return solo_keyboard_cues(notes, context_of(notes))


def fit(cues: Floats, solo: Floats) -> Floats:
    """A weight for each cue, then the constant."""
    centre, spread = cues.mean(axis=0), cues.std(axis=0)
    design = np.column_stack([np.ones(len(cues)), (cues - centre) / spread])
    constant, *scaled = logistic_regression(design, solo, PENALTY)
    weights = scaled / spread
    return np.append(weights, constant - weights @ centre + LEANING)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    warnings.simplefilter("ignore")
    rows = [
        (name, zlib.crc32(stem[:WORK_LETTERS].encode()) % FOLDS, count is None, cues_of(piece, count))
        for name in SOLO + ACCOMPANIED
        for stem, piece in pieces_of(data, name)
        for count in (None, OPENING_NOTES)
    ]
    sets, folds, whole, cues = map(np.array, zip(*rows, strict=True))
    solo = np.isin(sets, SOLO).astype(np.float64)
    print(dict(zip((*WEIGHTS, "constant"), fit(cues, solo).round(2).tolist(), strict=True)))
    called_solo = np.zeros(len(rows), np.bool_)
    for fold in range(FOLDS):
        *weights, constant = fit(cues[folds != fold], solo[folds != fold])
        called_solo[folds == fold] = cues[folds == fold] @ weights + constant > 0
    for name in SOLO + ACCOMPANIED:
        report(f"{name}: called solo", called_solo[(sets == name) & whole].mean())
        report(f"{name}: called solo by the opening", called_solo[(sets == name) & ~whole].mean())


if __name__ == "__main__":
    main()
