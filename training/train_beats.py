"""Train the beat tracker's network: `python -m training.train_beats DATA weights.npz`.

It needs only Ritornello. Copy the result into src/ritornello/music/beats. It learns from simulated
performances of scores, and from the half of POP909 that `benchmarks.beats` does not hold out.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from numpy.random import Generator

from training.beats.examples import Example, example_of
from training.beats.fitting import Optimiser, Tables, gradients, initial_weights
from training.beats.playing import play_score, play_song
from training.beats.scores import Score, alla_breve, is_held_out, read_score, read_song

_FOLDERS = {
    "songs": ("scores/lieder", "scores/lieder-more"),
    "orchestra": ("melody/hauptstimme", "melody/s3"),
    "pop": ("beats/pop909",),
}
_MIX = {"songs": 0.54, "orchestra": 0.38, "pop": 0.08}
_FEWEST_ONSETS, _LONG = 40, 800
_SPARSE, _DENSE = 2.6, 5  # Onsets to the beat.
_ALLA_BREVE_CHANCE = 0.15
_METRE_CHANCE = {2: 0.4, 3: 1.0, 4: 0.9}
"""By beats in a bar. Dense scores are mostly in two, and this evens the metres out."""
_BATCH, _NEW, _POOL = 6, 2, 3000
"""Each step plays `_NEW` excerpts, and draws its batch from the newest `_POOL`."""
_FIRST_EXAMPLES, _WARM_UP_STEPS, _STEPS_PER_REPORT = 300, 40, 250


def load_scores(data: Path) -> dict[str, list[Score]]:
    scores = {}
    for kind, folders in _FOLDERS.items():
        paths = [
            path for name in folders for path in sorted((data / name).iterdir()) if path.suffix != ".json"
        ]
        if kind == "pop":
            scores[kind] = [read_song(path) for path in paths if not is_held_out(f"pop909_{path.stem}")]
        else:
            scores[kind] = [read_score(path) for path in paths]
    return scores


def draw_example(scores: dict[str, list[Score]], random: Generator) -> Example:
    kind = random.choice(list(_MIX), p=list(_MIX.values()))
    while True:
        score = scores[kind][random.integers(len(scores[kind]))]
        onsets = len(np.unique(score.onset))
        if kind == "pop":
            return example_of(score, play_song(score, random), random)
        if onsets < _SPARSE * len(score.seconds) and random.random() < _ALLA_BREVE_CHANCE:
            score = alla_breve(score)
        # Piano music has more notes to the beat than songs and symphonies do, so dense scores are favoured.
        chance = min(onsets / len(score.seconds) / _DENSE, 1) ** 1.3 * min(onsets / _LONG, 1) ** 0.5
        chance *= _METRE_CHANCE.get(int(np.median(score.bar_beats)), 0.3)
        if onsets >= _FEWEST_ONSETS and random.random() < chance:
            return example_of(score, play_score(score, random), random)


def train(scores: dict[str, list[Score]], path: Path, steps: int, rate: float, start: Tables | None) -> None:
    random = np.random.default_rng(steps)
    pool = [draw_example(scores, random) for _ in range(_FIRST_EXAMPLES)]
    weights = start or initial_weights(pool[0].features.shape[1], random)
    optimiser, losses, chords = Optimiser(weights), 0.0, 0
    for step in range(1, steps + 1):
        pool = [*pool[-_POOL:], *(draw_example(scores, random) for _ in range(_NEW))]
        batch = [*pool[-_NEW:], *(pool[at] for at in random.integers(len(pool), size=_BATCH - _NEW))]
        own_losses, slopes = zip(*(gradients(weights, example) for example in batch), strict=True)
        schedule = min(step / _WARM_UP_STEPS, 1, 1.5 * (1 - step / steps) + 0.02)
        optimiser.step({name: sum(each[name] for each in slopes) for name in weights}, rate * schedule)
        losses, chords = losses + sum(own_losses), chords + sum(len(each.targets) for each in batch)
        if step % _STEPS_PER_REPORT == 0 or step == steps:
            print(f"step {step}: losses {np.round(losses / chords, 3)}", file=sys.stderr)
            np.savez(path, **{name: array.astype(np.float16) for name, array in weights.items()})
            losses, chords = 0.0, 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds scores/, melody/ and beats/")
    parser.add_argument("weights", type=Path, help="the file to write")
    parser.add_argument("--steps", type=int, default=4000)
    parser.add_argument("--rate", type=float, default=0.015)
    parser.add_argument("--start", type=Path, help="weights to go on from")
    options = parser.parse_args()
    start = options.start and {
        name: array.astype(np.float32) for name, array in np.load(options.start).items()
    }
    train(load_scores(options.data), options.weights, options.steps, options.rate, start)


if __name__ == "__main__":
    main()
