"""The PyTorch twins of `ritornello.melody.network`, with the same names for the same weights."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import relu, rms_norm

from ritornello.melody.model.network import probabilities
from ritornello.melody.model.note_features import Graph, Neighbours
from ritornello.melody.model.second_pass import review

WIDTH = 64
MESSAGE = 16


class PartRanker(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        self.hidden = nn.Linear(features, 48)
        self.score = nn.Linear(48, 1)

    def forward(self, features: Tensor) -> Tensor:
        return self.score(relu(self.hidden(features)))[:, 0]


class Layer(nn.Module):
    """Each note sends messages, hears those of its links and pools, and updates its state."""

    def __init__(self, like: Neighbours) -> None:
        super().__init__()
        heard = 2 + sum(len(pool.ranges) for pool in like.pools)
        self.send = nn.Linear(WIDTH, MESSAGE * (1 + len(like.pools)))
        self.hear = nn.Linear(WIDTH + MESSAGE * heard, WIDTH)
        self.update = nn.Linear(WIDTH, WIDTH)

    def forward(self, state: Tensor, neighbours: Neighbours) -> Tensor:
        own = _normalise(state)
        to_links, *to_pools = relu(self.send(own)).split(MESSAGE, dim=1)
        heard = [own, *(_rows(to_links, link) for link in neighbours.links)]
        for (order, ranges), messages in zip(neighbours.pools, to_pools, strict=True):
            ordered = messages if order is None else _rows(messages, order)
            sums = nn.functional.pad(ordered, (0, 0, 1, 0)).cumsum(0)
            for start, stop in ranges:
                scale = torch.from_numpy(1 / np.maximum(stop - start, 1).astype(np.float32))
                heard.append((_rows(sums, stop) - _rows(sums, start)) * scale[:, None])
        return state + self.update(relu(self.hear(torch.cat(heard, dim=1))))


class NoteScorer(nn.Module):
    def __init__(self, like: Graph) -> None:
        super().__init__()
        self.read = nn.Linear(len(like.features), 2 * WIDTH)
        self.embed = nn.Linear(2 * WIDTH, WIDTH)
        self.layers = nn.ModuleList(map(Layer, like.layers))
        self.guess = nn.Linear(WIDTH, 1)
        self.review = nn.Linear(len(review(like.texture, np.zeros(len(like.texture)))[0]), WIDTH)
        self.revise = nn.Linear(WIDTH, WIDTH)
        self.score = nn.Linear(WIDTH, 1)

    def forward(self, graph: Graph) -> tuple[Tensor, Tensor]:
        """Each note's log-odds: the first guess, and the last word."""
        state = self.embed(relu(self.read(torch.from_numpy(graph.features.T.copy()))))
        for layer, neighbours in zip(self.layers, graph.layers, strict=True):
            if neighbours.links is None:
                guess = self.guess(_normalise(state))[:, 0]
                fit, links = review(graph.texture, probabilities(guess.detach().numpy()))
                state = state + self.revise(relu(self.review(torch.from_numpy(fit.T.copy()))))
                neighbours = neighbours._replace(links=links)
            state = layer(state, neighbours)
        return guess, self.score(_normalise(state))[:, 0]


def _normalise(values: Tensor) -> Tensor:
    return rms_norm(values, (WIDTH,), eps=1e-5)


def _rows(values: Tensor, rows: np.ndarray) -> Tensor:
    return values.index_select(0, torch.from_numpy(rows))
