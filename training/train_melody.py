"""Train the melody model: `python -m training.train_melody DATA RUNS`.

It writes these files in the folder RUNS, and skips those that are there already:

- weights.npz, trained on everything. With `--install` it replaces the shipped weights;
- fold0.npz to fold3.npz, each trained in the same way without one fold, for `benchmarks.melody_accuracy`.

If it is interrupted, the same command goes on from where it stopped, and gives the same weights.
"""

import argparse
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Sums in a fixed order, so that a seed gives the same weights.

import numpy as np

from training.examples import FOLDS, Example, assign_folds, load_examples
from training.fitting import Schedule, fit

SCHEDULE = Schedule(
    steps=9000,
    rate=0.012,
    mix={
        "pop909-mixed": 27,
        "pop909-tracks": 1,
        "lakh-cmu": 5,
        "mozart": 10,
        "classical-solo-mixed": 14,
        "lieder": 17,
        "hauptstimme": 12,
        "s3": 2,
        "lieder for keyboard": 10,
        "pop909-mixed for keyboard": 1,
        "hauptstimme for keyboard": 1,
    },
)


def train(path: Path, examples: list[Example], schedule: Schedule, seed: int) -> None:
    """Write weights at a path, unless they are there."""
    if not path.exists():
        print(f"{path.name}: training on {len(examples)} pieces", file=sys.stderr)
        checkpoint = path.with_suffix(f".seed{seed}.checkpoint")
        weights = fit(examples, schedule, seed=seed, checkpoint=checkpoint)
        np.savez(path, **{name: array.astype(np.float16) for name, array in weights.items()})
        checkpoint.unlink(missing_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds melody/ and scores/")
    parser.add_argument("runs", type=Path, help="the folder to write weights in")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=SCHEDULE.steps)
    parser.add_argument("--jobs", type=int, default=1, help="how many of the five models to train at once")
    parser.add_argument("--install", action="store_true", help="copy weights.npz into the package")
    arguments = parser.parse_args()
    runs, schedule = arguments.runs, replace(SCHEDULE, steps=arguments.steps)
    runs.mkdir(parents=True, exist_ok=True)

    examples = load_examples(arguments.data)
    folds = assign_folds(examples)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        trainings = []
        for held_out in (None, *range(FOLDS)):
            path = runs / ("weights.npz" if held_out is None else f"fold{held_out}.npz")
            kept = [example for example, fold in zip(examples, folds, strict=True) if fold != held_out]
            trainings.append(pool.submit(train, path, kept, schedule, arguments.seed))
        for training in trainings:
            training.result()
    if arguments.install:
        shutil.copyfile(runs / "weights.npz", str(files("ritornello.melody") / "weights.npz"))


if __name__ == "__main__":
    main()
