"""Train the melody model: `python -m training.train_melody DATA RUNS`.

Needs SciPy beside Ritornello. It writes these files in the folder RUNS, and skips those that are
there already:

- base.npz, trained on the large sets without fold 0 and without any work that a small set also has;
- fold0.npz to fold3.npz, the base tuned on every set but for that fold, for `benchmarks.melody_accuracy`;
- weights.npz, the base tuned on everything. With `--install` it replaces the shipped weights.
"""

import argparse
import os
import shutil
import sys
from importlib.resources import files
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = (
    "1"  # Sums in a fixed order, so that a seed gives the same weights again.
)

import numpy as np

from ritornello.melody.model.network import Weights, read_weights
from training.examples import FOLDS, LARGE_SETS, Example, assign_folds, load_examples, name_works
from training.fitting import Stage, fit

BASE = Stage(
    steps=3000,
    rate=0.012,
    mix={"pop909-mixed": 50, "pop909-tracks": 3, "lieder": 32, "lieder for keyboard": 15},
)
TUNING = Stage(
    steps=2400,
    rate=0.008,
    mix={
        "pop909-mixed": 24,
        "pop909-tracks": 2,
        "lakh-cmu": 7,
        "mozart": 12,
        "classical-solo-mixed": 14,
        "lieder": 11,
        "hauptstimme": 14,
        "s3": 2,
        "lieder for keyboard": 11,
        "pop909-mixed for keyboard": 1,
        "hauptstimme for keyboard": 2,
    },
)


def train(path: Path, examples: list[Example], stage: Stage, seed: int, start: Weights | None) -> Weights:
    """The weights at a path, trained first if they are not there."""
    if not path.exists():
        print(f"{path.name}: training on {len(examples)} pieces", file=sys.stderr)
        weights = fit(examples, stage, seed=seed, start=start)
        np.savez(path, **{name: array.astype(np.float16) for name, array in weights.items()})
    return read_weights(np.load(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds melody/ and scores/lieder/")
    parser.add_argument("runs", type=Path, help="the folder to write weights in")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--install", action="store_true", help="copy weights.npz into the package")
    arguments = parser.parse_args()
    runs, seed = arguments.runs, arguments.seed
    runs.mkdir(parents=True, exist_ok=True)

    examples = load_examples(arguments.data)
    places = list(zip(examples, name_works(examples), assign_folds(examples), strict=True))
    tested = {work for example, work, fold in places if fold == 0 or example.source not in LARGE_SETS}
    untested = [example for example, work, _ in places if work not in tested]
    base = train(runs / "base.npz", untested, BASE, seed, None)
    for held_out in (*range(FOLDS), None):
        name = "weights" if held_out is None else f"fold{held_out}"
        train(
            runs / f"{name}.npz",
            [example for example, _, fold in places if fold != held_out],
            TUNING,
            seed + 1,
            base,
        )
    if arguments.install:
        shutil.copyfile(runs / "weights.npz", str(files("ritornello.melody") / "weights.npz"))


if __name__ == "__main__":
    main()
