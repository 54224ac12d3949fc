"""The PyTorch twins of `ritornello.melody.model.network`, with the same names for the same weights."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import relu, rms_norm

from ritornello.melody.model.columns import as_matrix
from ritornello.melody.model.graph import Graph, LayerEdges
from ritornello.melody.model.network import RMS_EPSILON, sigmoid
from ritornello.melody.model.second_pass import second_pass_features

RANKER_WIDTH = 48
STATE_WIDTH = 64
MESSAGE_WIDTH = 16
_LINKS = 2


class PartRanker(nn.Module):
    """A perceptron with one hidden layer."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.hidden = nn.Linear(features, RANKER_WIDTH)
        self.score = nn.Linear(RANKER_WIDTH, 1)

    def forward(self, features: Tensor) -> Tensor:
        return self.score(relu(self.hidden(features)))[:, 0]


class Layer(nn.Module):
    """One round of message passing, with a residual connection. `edges` gives only the shapes."""

    def __init__(self, edges: LayerEdges) -> None:
        super().__init__()
        received = _LINKS + sum(len(each.ranges) for each in edges.neighbourhoods)
        self.send = nn.Linear(STATE_WIDTH, MESSAGE_WIDTH * (1 + len(edges.neighbourhoods)))
        self.hear = nn.Linear(STATE_WIDTH + MESSAGE_WIDTH * received, STATE_WIDTH)
        self.update = nn.Linear(STATE_WIDTH, STATE_WIDTH)

    def forward(self, state: Tensor, edges: LayerEdges) -> Tensor:
        normalised = _rms_normalise(state)
        to_links, *to_neighbourhoods = relu(self.send(normalised)).split(MESSAGE_WIDTH, dim=1)
        inputs = [normalised, *(_rows(to_links, link) for link in edges.links)]
        for (order, ranges), messages in zip(edges.neighbourhoods, to_neighbourhoods, strict=True):
            ordered = messages if order is None else _rows(messages, order)
            sums = nn.functional.pad(ordered, (0, 0, 1, 0)).cumsum(0)
            for start, stop in ranges:
                scale = torch.from_numpy(1 / np.maximum(stop - start, 1).astype(np.float32))
                inputs.append((_rows(sums, stop) - _rows(sums, start)) * scale[:, None])
        return state + self.update(relu(self.hear(torch.cat(inputs, dim=1))))


class NoteScorer(nn.Module):
    """The graph neural network. `graph` gives only the shapes."""

    def __init__(self, graph: Graph) -> None:
        super().__init__()
        second_pass, _ = second_pass_features(graph.notes, np.zeros(len(graph.notes)))
        self.read = nn.Linear(len(graph.features), 2 * STATE_WIDTH)
        self.embed = nn.Linear(2 * STATE_WIDTH, STATE_WIDTH)
        self.layers = nn.ModuleList(map(Layer, graph.layers))
        self.guess = nn.Linear(STATE_WIDTH, 1)
        self.review = nn.Linear(len(second_pass), STATE_WIDTH)
        self.revise = nn.Linear(STATE_WIDTH, STATE_WIDTH)
        self.score = nn.Linear(STATE_WIDTH, 1)

    def forward(self, graph: Graph) -> tuple[Tensor, Tensor]:
        """Each note's log-odds: the first guess, and the final score."""
        state = self.embed(relu(self.read(torch.from_numpy(graph.features.T.copy()))))
        for layer, edges in zip(self.layers, graph.layers, strict=True):
            if edges.links is None:
                guess = self.guess(_rms_normalise(state))[:, 0]
                columns, links = second_pass_features(graph.notes, sigmoid(guess.detach().numpy()))
                features = torch.from_numpy(as_matrix(columns).T.copy())
                state = state + self.revise(relu(self.review(features)))
                edges = edges._replace(links=links)
            state = layer(state, edges)
        return guess, self.score(_rms_normalise(state))[:, 0]


def _rms_normalise(values: Tensor) -> Tensor:
    return rms_norm(values, (STATE_WIDTH,), eps=RMS_EPSILON)


def _rows(values: Tensor, rows: np.ndarray) -> Tensor:
    return values.index_select(0, torch.from_numpy(rows))
