"""Fitting the part ranker, and then the note network on the parts that it favours."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits

from ritornello.melody.model.context import context_of
from ritornello.melody.model.graph import Graph
from ritornello.melody.model.network import Weights, candidate_graph, rank_parts
from ritornello.melody.model.note_table import NoteTable
from ritornello.melody.model.part_features import part_features
from training.augmentation import augment, cut_at_restrikes
from training.examples import Example
from training.networks import NoteScorer, PartRanker

_PART_MIX = {"lakh-cmu": 60, "pop909-tracks": 15, "mozart": 5, "classical-solo-mixed": 5, "lieder": 15}
_RANKER_RATE = 0.03
_RANKER_WEIGHT_DECAY = 3e-4
_FEATURE_NOISE = 0.5  # In standard deviations. Fifty bands are too few without noise.
_MIN_FEATURE_SCALE = 0.05
_PART_SCORE_NOISE = 1.5  # The ranker will be wrong more often on pieces that it has not met.

_BATCH_PIECES = 3
_WARM_UP_STEPS = 30
_MAX_GRADIENT_NORM = 3
_ADAM_RATE_SHARE = 0.4
_LOSS_SMOOTHING_NOTES = 150  # Added to a melody's length, so that a short excerpt counts for less.
_STEPS_PER_REPORT = 250

_LONG_EXCERPT_NOTES, _SHORT_EXCERPT_NOTES = 1500, 150
_LONG_EXCERPT_CHANCE = 0.93  # For a piece in one part.
_BAND_EXCERPT_CHANCE = 0.05
_CUT_RESTRIKES_CHANCE = 0.85


@dataclass(frozen=True)
class Stage:
    """One stage of training: how long, how fast, and how often to draw from each set.

    The `last` stage keeps the ranker, and cuts notes short where their pitch is struck again, so that the
    network does not lean on an overlap that many files cannot hold.
    """

    steps: int
    rate: float
    mix: dict[str, int]
    last: bool = False


def fit(examples: list[Example], stage: Stage, *, seed: int, start: Weights | None = None) -> Weights:
    """Train from scratch, or on from the weights `start`."""
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    stream = variants(examples, stage.mix, random)
    if stage.last:
        ranker = {name: array for name, array in start.items() if name.startswith("parts.")}
        stream = (
            cut_at_restrikes(example) if random.random() < _CUT_RESTRIKES_CHANCE else example
            for example in stream
        )
    else:
        ranker = fit_parts(variants(examples, _PART_MIX, random, in_parts=True))
    return ranker | fit_notes((training_pair(example, ranker, random) for example in stream), stage, start)


def variants(
    examples: list[Example], mix: dict[str, int], random: Generator, *, in_parts: bool = False
) -> Iterator[Example]:
    """Augmented examples without end."""
    sets = defaultdict(list)
    for example in examples:
        sets[example.source].append(example)
    lots = [sets[source] for source, weight in mix.items() if sets[source] for _ in range(weight)]
    while True:
        members = lots[random.integers(len(lots))]
        yield augment(members[random.integers(len(members))], sets["pop909-mixed"], random, in_parts=in_parts)


def fit_parts(stream: Iterator[Example], pieces: int = 1500, steps: int = 200) -> dict[str, np.ndarray]:
    """Fit the ranker's softmax to each part's share of the melody, by cross-entropy."""
    tables, targets = [], []
    for _ in range(pieces):
        example = next(stream)
        notes = NoteTable.of(example.piece, example.piece.pitched_rows)
        columns = part_features(example.piece, notes, context_of(notes))
        tables.append(np.column_stack(list(columns.values())))
        targets.append(np.bincount(notes.part, example.melody[notes.rows]) / example.melody.sum())
    table = np.concatenate(tables)
    mean, scale = table.mean(axis=0), table.std(axis=0) + _MIN_FEATURE_SCALE
    features, target = torch.tensor((table - mean) / scale).float(), torch.tensor(np.concatenate(targets))
    piece = torch.arange(pieces).repeat_interleave(torch.tensor([len(shares) for shares in targets]))
    ranker = PartRanker(table.shape[1])
    optimiser = torch.optim.Adam(ranker.parameters(), _RANKER_RATE, weight_decay=_RANKER_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, steps)
    for _ in range(steps):
        scores = ranker(features + _FEATURE_NOISE * torch.randn_like(features))
        totals = torch.zeros(pieces).index_add(0, piece, scores.exp())
        optimiser.zero_grad()
        (target * (totals.log()[piece] - scores)).sum().div(pieces).backward()
        optimiser.step()
        schedule.step()
    weights = {f"parts.{name}": value.numpy() for name, value in ranker.state_dict().items()}
    # Fold the standardisation of the features into the first layer.
    weights["parts.hidden.weight"] /= scale
    weights["parts.hidden.bias"] -= weights["parts.hidden.weight"] @ mean
    return weights


def fit_notes(
    pairs: Iterator[tuple[Graph, torch.Tensor]], stage: Stage, start: Weights | None
) -> dict[str, np.ndarray]:
    """Fit the note network by binary cross-entropy, with Muon for its matrices and Adam for the rest."""
    scorer, steps = NoteScorer(next(pairs)[0]), stage.steps
    if start is not None:
        scorer.load_state_dict({name: torch.from_numpy(start[name]) for name in scorer.state_dict()})
    matrices = [value for value in scorer.parameters() if value.ndim == 2 and len(value) > 1]
    others = [value for value in scorer.parameters() if value.ndim == 1 or len(value) == 1]
    optimisers = [
        torch.optim.Muon(matrices, lr=stage.rate, weight_decay=0.05, momentum=0.9),
        torch.optim.Adam(others, lr=_ADAM_RATE_SHARE * stage.rate),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda step: min((step + 1) / _WARM_UP_STEPS, 1 - step / steps)
        )
        for optimiser in optimisers
    ]
    losses = []
    for step in range(1, steps + 1):
        scorer.zero_grad()
        for _ in range(_BATCH_PIECES):
            graph, melody = next(pairs)
            size = melody.sum() + _LOSS_SMOOTHING_NOTES
            guess_loss, loss = (
                binary_cross_entropy_with_logits(log_odds, melody, reduction="sum") / size
                for log_odds in scorer(graph)
            )
            (loss + guess_loss / 3).backward()  # The first guess has an auxiliary loss.
            losses.append(loss.item())
        torch.nn.utils.clip_grad_norm_(scorer.parameters(), _MAX_GRADIENT_NORM)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        if step % _STEPS_PER_REPORT == 0:
            recent = losses[-_STEPS_PER_REPORT * _BATCH_PIECES :]
            print(f"step {step} of {steps}: loss {np.mean(recent):.3f}", file=sys.stderr)
    return {name: value.numpy() for name, value in scorer.state_dict().items()}


def training_pair(example: Example, ranker: Weights, random: Generator) -> tuple[Graph, torch.Tensor]:
    """The network's input for an example, or an excerpt if it is one long part, and the target."""
    rows = example.piece.pitched_rows
    one_part = len(example.piece.parts) == 1
    if one_part or random.random() < _BAND_EXCERPT_CHANCE:
        # Excerpts of a few bars teach the model not to count on a whole piece.
        is_long = one_part and random.random() < _LONG_EXCERPT_CHANCE
        size = _LONG_EXCERPT_NOTES if is_long else _SHORT_EXCERPT_NOTES
        middle = random.choice(np.flatnonzero(example.melody))
        start = max(min(middle - size // 2, len(rows) - size), 0)
        rows = rows[start : start + size]
    notes = NoteTable.of(example.piece, rows)
    context = context_of(notes)
    part_scores = np.zeros(1)
    if len(notes.parts) > 1:
        part_scores = rank_parts(ranker, part_features(example.piece, notes, context))
        part_scores += random.normal(0, _PART_SCORE_NOISE, len(part_scores))
    graph = candidate_graph(notes, context, part_scores)
    return graph, torch.from_numpy(example.melody[graph.notes.rows]).float()
