"""Fitting the part ranker, and then the note network on the parts that it favours."""

import pickle
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ritornello.melody.model.candidates import candidate_graph, ranked_notes
from ritornello.melody.model.columns import Singles, as_matrix
from ritornello.melody.model.context import context_of
from ritornello.melody.model.graph import FirstGraph
from ritornello.melody.model.network import Weights
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.model.part_features import part_features
from training.augmentation import augment
from training.examples import ORCHESTRAS, Example
from training.gradients import Target, initial_weights, loss_and_gradients
from training.optimiser import Optimiser

_PART_MIX = {
    "lakh-cmu": 50,
    "pop909-tracks": 12,
    "mozart": 4,
    "classical-solo-mixed": 4,
    "lieder": 12,
    "hauptstimme": 16,
    "s3": 2,
}
_RANKER_WIDTH = 48
_RANKER_RATE = 0.07
_RANKER_BATCH_PIECES = 256
_RANKER_WEIGHT_DECAY = 2e-3
_FEATURE_NOISE = 0.6  # In standard deviations. Fifty bands are too few without noise.
_MIN_FEATURE_SCALE = 0.05
_PART_SCORE_NOISE = 1.5  # The ranker will be wrong more often on pieces that it has not met.

_BATCH_PIECES = 4
_MAX_GRADIENT_NORM = 2
_STEPS_PER_CHECKPOINT = 250

_TWO_STAVES_CHANCE = 0.5
_KEYBOARD_LOG_ODDS, _ACCOMPANIED_LOG_ODDS, _LOG_ODDS_SPREAD = 3.0, -2.5, 2.5
"""Without staves, that a piece is for keyboard is a guess. These imitate how good a guess it is."""


@dataclass(frozen=True)
class Schedule:
    """How long to train, how fast, and how often to draw from each set."""

    steps: int
    rate: float
    mix: dict[str, int]


@dataclass(frozen=True)
class Progress:
    """All that training needs to go on from a step, as if it had not stopped."""

    schedule: Schedule
    random: Generator
    ranker: Weights
    optimiser: Optimiser


def fit(examples: list[Example], schedule: Schedule, *, seed: int, checkpoint: Path | None = None) -> Weights:
    """Train a ranker, and then the note network. Progress is kept at `checkpoint`, and resumed from it."""
    progress = _resumed(checkpoint, schedule) or _started(examples, schedule, np.random.default_rng(seed))
    optimiser = progress.optimiser
    pairs = _training_pairs(examples, schedule, progress.ranker, progress.random)
    while optimiser.taken < schedule.steps:
        steps = min(_STEPS_PER_CHECKPOINT, schedule.steps - optimiser.taken)
        loss = fit_notes(pairs, optimiser, steps)
        print(f"step {optimiser.taken} of {schedule.steps}: loss {loss:.3f}", file=sys.stderr)
        if checkpoint is not None:
            draft = checkpoint.with_suffix(".draft")
            draft.write_bytes(pickle.dumps(progress))
            draft.replace(checkpoint)
    return progress.ranker | optimiser.weights


def _started(examples: list[Example], schedule: Schedule, random: Generator) -> Progress:
    ranker = fit_parts(variants(examples, _PART_MIX, random, in_parts=True), random)
    graph, _ = next(_training_pairs(examples, schedule, ranker, random))
    weights = dict(initial_weights(graph, random))
    return Progress(schedule, random, ranker, Optimiser(weights, rate=schedule.rate, steps=schedule.steps))


def _resumed(checkpoint: Path | None, schedule: Schedule) -> Progress | None:
    if checkpoint is None or not checkpoint.exists():
        return None
    progress: Progress = pickle.loads(checkpoint.read_bytes())
    return progress if progress.schedule == schedule else None


def _training_pairs(
    examples: list[Example], schedule: Schedule, ranker: Weights, random: Generator
) -> Iterator[tuple[FirstGraph, Target]]:
    return (training_pair(example, ranker, random) for example in variants(examples, schedule.mix, random))


def variants(
    examples: list[Example], mix: dict[str, int], random: Generator, *, in_parts: bool = False
) -> Iterator[Example]:
    """Augmented examples without end. A set named as "lieder for keyboard" is arranged for one player."""
    sets = defaultdict(list)
    for example in examples:
        sets[example.source].append(example)
    lots = []
    for name, weight in mix.items():
        source = name.removesuffix(" for keyboard")
        lots += [(sets[source], source != name)] * (weight if sets[source] else 0)
    while True:
        members, for_keyboard = lots[random.integers(len(lots))]
        original = members[random.integers(len(members))]
        example = augment(
            original, sets["pop909-mixed"], random, in_parts=in_parts, for_keyboard=for_keyboard
        )
        if example.melody.any():
            yield example


def fit_parts(
    stream: Iterator[Example], random: Generator, pieces: int = 4000, steps: int = 600
) -> dict[str, Singles]:
    """Fit the ranker's softmax to each part's share of the melody, by cross-entropy."""
    tables, targets = [], []
    for _ in range(pieces):
        example = next(stream)
        notes = NoteTable.of(example.piece, example.piece.pitched_rows)
        tables.append(as_matrix(part_features(example.piece, notes, context_of(notes))).T)
        counts = np.bincount(notes.part, example.melody[notes.rows])
        targets.append(counts / max(counts.sum(), 1))
    table = np.concatenate(tables)
    mean, scale = table.mean(axis=0), table.std(axis=0) + _MIN_FEATURE_SCALE
    weights = {
        "parts.hidden.weight": random.normal(0, 0.07, (table.shape[1], _RANKER_WIDTH)).astype(np.float32),
        "parts.hidden.bias": np.zeros(_RANKER_WIDTH, np.float32),
        "parts.score.weight": random.normal(0, 0.07, (_RANKER_WIDTH, 1)).astype(np.float32),
    }
    into, bias, out = weights.values()
    optimiser = Optimiser(weights, rate=_RANKER_RATE, steps=steps, adam=True)
    for _ in range(steps):
        batch = random.integers(pieces, size=_RANKER_BATCH_PIECES)
        features = (np.concatenate([tables[each] for each in batch]) - mean) / scale
        target = np.concatenate([targets[each] for each in batch])
        piece = np.arange(len(batch)).repeat([len(targets[each]) for each in batch])
        noisy = features + _FEATURE_NOISE * random.standard_normal(features.shape, np.float32)
        hidden = np.maximum(noisy @ into + bias, 0)
        odds = np.exp((hidden @ out)[:, 0], dtype=np.float64)
        errors = odds / np.bincount(piece, odds)[piece] - target
        by_score = (errors / len(batch)).astype(np.float32)[:, None]
        by_hidden = by_score * out.T * (hidden > 0)
        gradients = noisy.T @ by_hidden, by_hidden.sum(axis=0), hidden.T @ by_score
        pairs = zip(weights.items(), gradients, strict=True)
        optimiser.step({name: gradient + _RANKER_WEIGHT_DECAY * value for (name, value), gradient in pairs})
    # Fold the standardisation of the features into the first layer.
    into /= scale[:, None]
    bias -= mean @ into
    return weights


def fit_notes(pairs: Iterator[tuple[FirstGraph, Target]], optimiser: Optimiser, steps: int) -> float:
    """Take some steps with the note network, whose weights the optimiser holds. Gives the mean loss."""
    weights = optimiser.weights
    losses = []
    for _ in range(steps):
        totals = {name: np.zeros_like(value) for name, value in weights.items()}
        for _ in range(_BATCH_PIECES):
            loss, gradients = loss_and_gradients(weights, *next(pairs))
            norm = sum(float(np.vdot(gradient, gradient)) for gradient in gradients.values()) ** 0.5
            for name, gradient in gradients.items():
                totals[name] += gradient / max(1, norm / _MAX_GRADIENT_NORM)
            losses.append(loss)
        optimiser.step(totals)
    return float(np.mean(losses))


def training_pair(example: Example, ranker: Weights, random: Generator) -> tuple[FirstGraph, Target]:
    """The network's input for an example, and the target."""
    piece = example.piece
    ranked = ranked_notes(piece, piece.pitched_rows, ranker)
    if len(ranked.part_scores) > 1:
        ranked.part_scores[:] += random.normal(0, _PART_SCORE_NOISE, len(ranked.part_scores))
    keyboard = _guess_keyboard(example, random) if len(ranked.part_scores) == 1 else 0.0
    graph = candidate_graph(piece, ranked, keyboard=keyboard)
    rows = graph.notes.rows
    exact = example.melody[rows]
    doubling = exact
    if example.source in ORCHESTRAS and not example.keyboard:
        points = piece.onset_ticks * 12 + piece.pitch % 12
        doubling = np.isin(points[rows], points[example.melody])
        exact = exact | doubling & (np.bincount(graph.notes.moment, exact) == 0)[graph.notes.moment]
    return graph, Target(exact, doubling, example.label[rows] != Example.UNKNOWN)


def _guess_keyboard(example: Example, random: Generator) -> float:
    if example.keyboard and random.random() < _TWO_STAVES_CHANCE:
        return 1.0
    mean = _KEYBOARD_LOG_ODDS if example.keyboard else _ACCOMPANIED_LOG_ODDS
    return float(1 / (1 + np.exp(-random.normal(mean, _LOG_ODDS_SPREAD))))
