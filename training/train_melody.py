"""Train the melody model: `python -m training.train_melody DATA RUNS`.

Needs PyTorch 2.9 or later beside Ritornello. It writes these files in the folder RUNS, and skips those that
are there already:

- base.npz, trained on the large sets without fold 0 and without any work that a small set also has;
- fold0.npz to fold3.npz, the base tuned on every set but for that fold, for `benchmarks.melody_accuracy`;
- weights.npz, the base tuned on everything, which is the file to copy into src/ritornello/melody;
- beside each of these five, a file ending in -tuned.npz from before its last stage.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import torch

from ritornello.melody.model.network import Weights, read_weights
from training.examples import FOLDS, LARGE_SETS, Example, assign_folds, load_examples, name_works
from training.fitting import Stage, fit

BASE = Stage(steps=2600, rate=0.012, mix={"pop909-mixed": 55, "pop909-tracks": 5, "lieder": 40})
_MIXED = "pop909-mixed", "pop909-tracks", "lakh-cmu", "mozart", "classical-solo-mixed", "lieder"
TUNING = Stage(steps=900, rate=0.008, mix=dict(zip(_MIXED, (26, 3, 16, 14, 28, 13), strict=True)))
FINISH = Stage(steps=750, rate=0.005, mix=dict(zip(_MIXED, (16, 2, 10, 18, 32, 22), strict=True)), last=True)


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
    for held_out in (*range(FOLDS), None):
        name = "weights" if held_out is None else f"fold{held_out}"
        kept = [example for example, _, fold in places if fold != held_out]
        tuned = train(runs / f"{name}-tuned.npz", kept, TUNING, seed + 1, base)
        train(runs / f"{name}.npz", kept, FINISH, seed + 2, tuned)


if __name__ == "__main__":
    main()
