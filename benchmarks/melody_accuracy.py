"""Every method's F1 on every labelled set: `python -m benchmarks.melody_accuracy DATA RUNS`.

RUNS holds the weights that `training.train_melody` writes. `auto` judges each piece with weights that were
trained without its work, and every method is scored on the same pieces.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.measuring import report
from ritornello.arrays import Ints
from ritornello.formats.read import read
from ritornello.melody.extract import CLEAR_CONFIDENCE, METHODS, Melody, automatic_melody, extract_melody
from ritornello.melody.model.network import Weights, read_weights
from ritornello.music.piece import Piece
from training.augmentation import cut_at_restrikes, merge
from training.examples import FOLDS, ORCHESTRAS, Example, assign_folds, load_examples

WHOLE, LOST = 0.9, 0.7
"""The F1 scores at which a well-known tune counts as whole, and under which as lost."""

SAME_WORK = {
    "mozart-k331": "kv331",
    "mozart-k333": "kv333",
    "beethoven-symphony-5": "Beethoven_Op67",
    "schubert-ave-maria": "11_schubert_schubert_Ave_Maria",
    "beethoven-ode-to-joy": "Beethoven_Op125",
}
"""How a work's name begins among the well-known pieces and in training. Other songs go by their notes."""

LARGE_SETS = ("pop909-mixed", "lieder")
"""These are tested on fold 0 alone; the others on every fold."""

_TOLERANCE = 0.001


def versions(example: Example) -> Iterator[tuple[str, Example]]:
    """An example as it is, and with what might give its melody away removed."""
    piece, source = example.piece, example.source
    yield source, example
    if source in ("lakh-cmu", "pop909-mixed"):
        yield f"{source}, flat", example.changed(velocity=np.full(len(piece), 64))
    if source in ("lakh-cmu", "lieder"):
        yield f"{source}, merged", replace(one_track(example), voices=())


def one_track(example: Example) -> Example:
    """As a MIDI file of one track would have it."""
    merged = cut_at_restrikes(merge(example))
    return merged.changed(staff=np.zeros(len(merged.piece)), notated=False)


def f1(truth: set, found: set) -> float:
    return 2 * len(truth & found) / (len(truth) + len(found))


def f1_of_rows(example: Example, rows: Ints, start: float = -np.inf, end: float = np.inf) -> float:
    """The F1 score of some rows between two times. In an orchestra, any octave is right."""
    piece = example.piece
    points = piece.onset_ticks * 128 + (piece.pitch % 12 if example.source in ORCHESTRAS else piece.pitch)
    labelled = example.melody & (piece.onset >= start) & (piece.onset < end)
    return f1(set(points[labelled].tolist()), set(points[rows].tolist()))


def cross_validate(examples: list[Example], folds: list[int], weights: list[Weights]) -> None:
    """Report `auto` on each set, and how honest its confidence is."""
    scores, pieces, stretches, voices_found = defaultdict(list), [], [], []
    for original, fold in zip(examples, folds, strict=True):
        for name, example in versions(original):
            melody = automatic_melody(example.piece, weights[fold])
            scores[name].append((melody.confidence, f1_of_rows(example, melody.rows)))
            pieces.append(scores[name][-1])
            if example is original:
                stretches += judged_stretches(example, melody)
            if example.voices:
                voices_found.append(np.isin(example.piece.part[melody.rows], example.voices).mean() > 0.9)
    for name, table in scores.items():
        confidence, achieved = np.transpose(table)
        error = achieved.std(ddof=1) / len(table) ** 0.5
        print(
            f"{name} ({len(table)}): F1 {achieved.mean():.3f} ± {error:.3f}, expected {confidence.mean():.3f}"
        )
    report(
        f"Of {len(voices_found)} Lieder, those in which over 90% of the notes found are sung",
        sum(voices_found),
    )
    for kind, judged in (("pieces", pieces), ("stretches", stretches)):
        confidence, achieved = np.transpose(judged)
        for low, high in pairwise((0, CLEAR_CONFIDENCE, 0.8, 0.9, 1)):
            among = achieved[(low < confidence) & (confidence <= high)]
            report(f"Mean F1 of the {len(among)} {kind} with confidence from {low} to {high}", among.mean())


def judged_stretches(example: Example, melody: Melody) -> Iterator[tuple[float, float]]:
    """Each stretch's confidence and F1 score. It answers for half the time to the stretches beside it."""
    onsets = melody.onset
    edges = [
        -np.inf,
        *((onsets[each.start - 1] + onsets[each.start]) / 2 for each in melody.stretches[1:]),
        np.inf,
    ]
    for stretch, span in zip(melody.stretches, pairwise(edges), strict=True):
        yield stretch.confidence, f1_of_rows(example, melody.rows[stretch.start : stretch.stop], *span)


def compare_methods(examples: list[Example], methods: Sequence[str]) -> None:
    """Print a table of the methods that are not trained."""
    scores = defaultdict(list)
    for original in examples:
        for name, example in versions(original):
            scores[name].append(
                [f1_of_rows(example, extract_melody(example.piece, each).rows) for each in methods]
            )
    print(f"| Set | Pieces | {' | '.join(methods)} |\n|{'---|' * (len(methods) + 2)}")
    for name, table in scores.items():
        print(f"| {name} | {len(table)} | {' | '.join(f'{mean:.3f}' for mean in np.mean(table, axis=0))} |")


def well_known_tunes(folder: Path, examples: list[Example], folds: list[int], weights: list[Weights]) -> None:
    """Report the melody within each labelled tune. The last of `weights` is for works that none has seen."""
    scores = defaultdict(dict)
    songs = [(song_key(each.piece, each.melody), fold) for each, fold in zip(examples, folds, strict=True)]
    for path in sorted(path for path in folder.iterdir() if path.suffix != ".json"):
        piece = read(path)
        twins = tuple(twin for name, twin in SAME_WORK.items() if path.stem.startswith(name))
        seen = [fold for each, fold in zip(examples, folds, strict=True) if each.name.startswith(twins)]
        own = song_key(piece, piece.has_lyric)
        seen += [fold for song, fold in songs if len(song & own) > len(own) / 5]
        merged = one_track(Example("", "", piece, np.zeros(len(piece)))).piece
        for name, version in (("as scores", piece), ("as one track", merged)):
            melody = automatic_melody(version, weights[seen[0] if seen else -1])
            for tune in json.loads(path.with_suffix(".truth.json").read_text())["themes"]:
                start, end = np.subtract(tune["spans"][0], _TOLERANCE)
                found = {(round(note.onset, 2), note.pitch) for note in melody if start <= note.onset < end}
                truth = {(round(onset, 2), pitch) for onset, pitch in tune["notes"]}
                scores[name][f"{path.stem} {tune['name']}"] = f1(truth, found)
    for name, tunes in scores.items():
        values = np.array(list(tunes.values()))
        print(f"{len(tunes)} tunes {name}: F1 {values.mean():.3f}, whole {np.mean(values >= WHOLE):.3f}")
        print("  lost:", ", ".join(f"{tune} ({score:.2f})" for tune, score in tunes.items() if score < LOST))


def song_key(piece: Piece, sung: np.ndarray) -> set[bytes]:
    """The runs of intervals by which a song is known in any key."""
    intervals = (np.diff(piece.pitch[sung]) % 12).astype(np.uint8).tobytes()
    return {intervals[start : start + 8] for start in range(len(intervals) - 8)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("runs", type=Path)
    arguments = parser.parse_args()
    names = [*(f"fold{fold}" for fold in range(FOLDS)), "weights"]
    weights = [read_weights(np.load(arguments.runs / f"{name}.npz")) for name in names]
    examples = load_examples(arguments.data)
    folds = assign_folds(examples)
    well_known_tunes(arguments.data / "themes/famous", examples, folds, weights)
    tested = {
        each: fold
        for each, fold in zip(examples, folds, strict=True)
        if not fold or each.source not in LARGE_SETS
    }
    cross_validate(list(tested), list(tested.values()), weights)
    compare_methods(list(tested), METHODS[1:])


if __name__ == "__main__":
    main()
