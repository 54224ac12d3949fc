"""Fitting the part ranker, and then the note network on the parts that it favours."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits

from ritornello.melody.model.network import Weights, likeliest_graph, rank_parts
from ritornello.melody.model.note_features import Graph
from ritornello.melody.model.note_table import Texture
from ritornello.melody.model.part_features import part_features, surroundings
from training.augmenting import cut_at_restrikes, rearrange
from training.examples import Example
from training.networks import NoteScorer, PartRanker

_PART_MIX = {"lakh-cmu": 60, "pop909-tracks": 15, "mozart": 5, "classical-solo-mixed": 5, "lieder": 15}
_PIECES_A_STEP = 3
_LONGEST_EXCERPT = 1500


@dataclass(frozen=True)
class Recipe:
    """One stage of training: how long, how fast, and how often to draw from each set.

    The `last` stage keeps the ranker, and cuts notes short where their pitch is struck again, so that the
    network does not lean on an overlap that many files cannot hold.
    """

    steps: int
    rate: float
    mix: dict[str, int]
    last: bool = False


def fit(examples: list[Example], recipe: Recipe, *, seed: int, start: Weights | None = None) -> Weights:
    """Train from scratch, or on from the weights `start`."""
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    stream = variants(examples, recipe.mix, random)
    if recipe.last:
        ranker = {name: array for name, array in start.items() if name.startswith("parts.")}
        stream = (cut_at_restrikes(example) if random.random() < 0.85 else example for example in stream)
    else:
        ranker = fit_parts(variants(examples, _PART_MIX, random, in_parts=True))
    return ranker | fit_notes((lesson(example, ranker, random) for example in stream), recipe, start)


def variants(
    examples: list[Example], mix: dict[str, int], random: Generator, *, in_parts: bool = False
) -> Iterator[Example]:
    """Rearranged examples without end."""
    sets = defaultdict(list)
    for example in examples:
        sets[example.source].append(example)
    lots = [sets[source] for source, weight in mix.items() if sets[source] for _ in range(weight)]
    while True:
        members = lots[random.integers(len(lots))]
        yield rearrange(
            members[random.integers(len(members))], sets["pop909-mixed"], random, in_parts=in_parts
        )


def fit_parts(stream: Iterator[Example], pieces: int = 1500, steps: int = 200) -> dict[str, np.ndarray]:
    """Teach the ranker each part's share of the melody."""
    tables, targets = [], []
    for _ in range(pieces):
        example = next(stream)
        texture = Texture.of(example.piece, example.piece.pitched_rows)
        tables.append(part_features(example.piece, texture, surroundings(texture)))
        targets.append(np.bincount(texture.part, example.melody[texture.rows]) / example.melody.sum())
    table = np.concatenate(tables)
    mean, scale = table.mean(axis=0), table.std(axis=0) + 0.05
    features, target = torch.tensor((table - mean) / scale).float(), torch.tensor(np.concatenate(targets))
    piece = torch.arange(pieces).repeat_interleave(torch.tensor([len(shares) for shares in targets]))
    ranker = PartRanker(table.shape[1])
    optimiser = torch.optim.Adam(ranker.parameters(), 0.03, weight_decay=3e-4)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, steps)
    for _ in range(steps):
        scores = ranker(features + 0.5 * torch.randn_like(features))  # Fifty bands are too few without noise.
        totals = torch.zeros(pieces).index_add(0, piece, scores.exp())
        optimiser.zero_grad()
        (target * (totals.log()[piece] - scores)).sum().div(pieces).backward()
        optimiser.step()
        schedule.step()
    weights = {f"parts.{name}": value.numpy() for name, value in ranker.state_dict().items()}
    weights["parts.hidden.weight"] /= scale
    weights["parts.hidden.bias"] -= weights["parts.hidden.weight"] @ mean
    return weights


def fit_notes(
    lessons: Iterator[tuple[Graph, torch.Tensor]], recipe: Recipe, start: Weights | None
) -> dict[str, np.ndarray]:
    """Teach the network which notes are in the melody."""
    scorer, steps = NoteScorer(next(lessons)[0]), recipe.steps
    if start is not None:
        scorer.load_state_dict({name: torch.from_numpy(start[name]) for name in scorer.state_dict()})
    matrices = [value for value in scorer.parameters() if value.ndim == 2 and len(value) > 1]
    others = [value for value in scorer.parameters() if value.ndim == 1 or len(value) == 1]
    optimisers = [
        torch.optim.Muon(matrices, lr=recipe.rate, weight_decay=0.05, momentum=0.9),
        torch.optim.Adam(others, lr=0.4 * recipe.rate),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min((step + 1) / 30, 1 - step / steps))
        for optimiser in optimisers
    ]
    losses = []
    for step in range(1, steps + 1):
        scorer.zero_grad()
        for _ in range(_PIECES_A_STEP):
            graph, melody = next(lessons)
            first, loss = (
                binary_cross_entropy_with_logits(odds, melody, reduction="sum") / (melody.sum() + 150)
                for odds in scorer(graph)
            )
            (loss + first / 3).backward()
            losses.append(loss.item())
        torch.nn.utils.clip_grad_norm_(scorer.parameters(), 3)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        if step % 250 == 0:
            print(f"step {step} of {steps}: loss {np.mean(losses[-750:]):.3f}", file=sys.stderr)
    return {name: value.numpy() for name, value in scorer.state_dict().items()}


def lesson(example: Example, ranker: Weights, random: Generator) -> tuple[Graph, torch.Tensor]:
    """The network's input for an example, or an excerpt if it is one long part, and the right answer."""
    rows = example.piece.pitched_rows
    if len(example.piece.parts) == 1 or random.random() < 0.05:
        # Excerpts of a few bars teach the model not to count on a whole piece.
        size = _LONGEST_EXCERPT if len(example.piece.parts) == 1 and random.random() < 0.93 else 150
        middle = random.choice(np.flatnonzero(example.melody))
        start = max(min(middle - size // 2, len(rows) - size), 0)
        rows = rows[start : start + size]
    texture = Texture.of(example.piece, rows)
    around = surroundings(texture)
    scores = np.zeros(1)
    if len(texture.parts) > 1:
        scores = rank_parts(ranker, part_features(example.piece, texture, around))
        scores += random.normal(0, 1.5, len(scores))  # It will be wrong more often on pieces it has not met.
    graph = likeliest_graph(texture, around, scores)
    return graph, torch.from_numpy(example.melody[graph.texture.rows]).float()
