"""Every method's F1 on every labelled set: `python -m benchmarks.melody_accuracy DATA RUNS`.

RUNS holds the fold weights that `training.train_melody` writes. `auto` judges each piece with weights that
were trained without its work, and every method is scored on the same pieces. PyTorch is not needed.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import report
from ritornello.arrays import Ints
from ritornello.melody.auto import predict_melody
from ritornello.melody.extract import CLEAR_CONFIDENCE, METHODS, extract_melody
from ritornello.melody.model.network import read_weights
from ritornello.melody.stretches import expected_f1
from training.augmentation import cut_at_restrikes, merge
from training.examples import FOLDS, LARGE_SETS, Example, assign_folds, load_examples


def versions(example: Example) -> Iterator[tuple[str, Example]]:
    """An example as it is, and with what might give its melody away removed."""
    piece, source = example.piece, example.source
    yield source, example
    if source in ("lakh-cmu", "pop909-mixed"):
        yield f"{source}, flat", example.changed(velocity=np.full(len(piece), 64))
    if source in ("lakh-cmu", "lieder"):
        yield f"{source}, merged", replace(cut_at_restrikes(merge(example)), voices=())


def f1(example: Example, rows: Ints) -> float:
    """The F1 score of some rows against the labelled melody, as sets of onsets with pitches."""
    points = example.piece.onset_ticks * 128 + example.piece.pitch
    truth, found = set(points[example.melody].tolist()), set(points[rows].tolist())
    return 2 * len(truth & found) / (len(truth) + len(found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("runs", type=Path)
    arguments = parser.parse_args()
    weights = [read_weights(np.load(arguments.runs / f"fold{fold}.npz")) for fold in range(FOLDS)]
    examples = load_examples(arguments.data)
    scores, judged, voices_found = defaultdict(list), [], []
    for original, fold in zip(examples, assign_folds(examples), strict=True):
        if fold and original.source in LARGE_SETS:
            continue
        for name, example in versions(original):
            rows, *doubts = predict_melody(example.piece, example.piece.pitched_rows, weights[fold])
            confidence = expected_f1(*doubts)
            others = (extract_melody(example.piece, method).rows for method in METHODS[1:])
            scores[name].append([f1(example, found) for found in (rows, *others)])
            judged.append((confidence, scores[name][-1][0]))
            if example.voices:
                voices_found.append(np.isin(example.piece.part[rows], example.voices).mean() > 0.9)

    print(f"| Set | Pieces | {' | '.join(METHODS)} |\n|{'---|' * (len(METHODS) + 2)}")
    for name, table in scores.items():
        print(f"| {name} | {len(table)} | {' | '.join(f'{mean:.3f}' for mean in np.mean(table, axis=0))} |")
    for name, table in scores.items():
        report(f"Standard error of auto on {name}", np.std(table, axis=0, ddof=1)[0] / len(table) ** 0.5)
    report("Lieder in which over 90% of the notes found are sung", 100 * np.mean(voices_found), "%", "95")
    confidence, achieved = np.transpose(judged)
    for low, high in (0, CLEAR_CONFIDENCE), (CLEAR_CONFIDENCE, 0.9), (0.9, 1):
        among = achieved[(low < confidence) & (confidence <= high)]
        report(f"Mean F1 of the {len(among)} answers with confidence from {low} to {high}", among.mean())


if __name__ == "__main__":
    main()
