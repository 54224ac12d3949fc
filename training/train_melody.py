"""Train the melody model: `python -m training.train_melody DATA RUNS`.

Needs PyTorch 2.9 or later beside Ritornello. It writes these files in the folder RUNS, and skips those that
are there already:

- base.npz, trained on the large sets without fold 0 and without any work that a small set also has;
- fold0.npz to fold3.npz, the base tuned on every set but for that fold, for `benchmarks.melody_accuracy`;
- weights.npz, the base tuned on everything, which is the file to copy into src/ritornello/melody.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import torch

from ritornello.melody.network import Weights, read_weights
from training.examples import FOLDS, LARGE_SETS, Example, assign_folds, load_examples, name_works
from training.fitting import Recipe, fit

BASE = Recipe(steps=2600, rate=0.012, mix={"pop909-mixed": 55, "pop909-tracks": 5, "lieder": 40})
TUNING = Recipe(
    steps=900,
    rate=0.008,
    mix={
        "pop909-mixed": 26,
        "pop909-tracks": 3,
        "lakh-cmu": 16,
        "mozart": 14,
        "classical-solo-mixed": 28,
        "lieder": 13,
    },
)


def train(path: Path, examples: list[Example], recipe: Recipe, seed: int, start: Weights | None) -> Weights:
    """The weights at a path, trained first if they are not there."""
    if not path.exists():
        print(f"{path.name}: training on {len(examples)} pieces", file=sys.stderr)
        weights = fit(examples, recipe, seed=seed, start=start)
        np.savez(path, **{name: array.astype(np.float16) for name, array in weights.items()})
    return read_weights(np.load(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds melody/ and scores/lieder/")
    parser.add_argument("runs", type=Path, help="the folder to write weights in")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    torch.set_num_threads(1)  # Sums in a fixed order, so that a seed gives the same weights again.
    torch.set_flush_denormal(True)
    runs, seed = arguments.runs, arguments.seed
    runs.mkdir(parents=True, exist_ok=True)

    examples = load_examples(arguments.data)
    places = list(zip(examples, name_works(examples), assign_folds(examples), strict=True))
    tested = {work for example, work, fold in places if fold == 0 or example.source not in LARGE_SETS}
    untested = [example for example, work, _ in places if work not in tested]
    base = train(runs / "base.npz", untested, BASE, seed, None)
    for held_out in range(FOLDS):
        kept = [example for example, _, fold in places if fold != held_out]
        train(runs / f"fold{held_out}.npz", kept, TUNING, seed + 1, base)
    train(runs / "weights.npz", examples, TUNING, seed + 1, base)


if __name__ == "__main__":
    main()
