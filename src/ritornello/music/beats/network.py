"""A temporal convolutional network over chords, in plain NumPy, that says how each sits in the metre.

Each residual block reads a chord's state and the states a fixed number of chords before and after it.
A pooling block reads the mean of the states on each side instead, which carries tempo and metre further.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats
from ritornello.music.beats.features import Singles

Weights = Mapping[str, Singles]


class Block(NamedTuple):
    """How many chords a block reaches on each side, and whether it takes their mean or the farthest."""

    reach: int
    pools: bool = False


BLOCKS = (
    *map(Block, (1, 2, 3, 4)),
    Block(12, pools=True),
    *map(Block, (6, 8, 12, 16)),
    Block(64, pools=True),
    *map(Block, (4, 3, 2, 1)),
)
PERIODS = 0.15 * 2 ** (np.arange(31) / 6)
"""The lengths of a beat, in seconds, among which the network chooses."""
BEATS_IN_A_BAR = (2, 3, 4)

# The columns of the output. Each slice is one softmax.
LEVEL = slice(0, 3)  # Off the beat, on a beat, on a downbeat.
DIVISION = slice(3, 5)  # The beat divides in two, or in three.
BAR = slice(5, 8)
PERIOD = slice(8, 8 + len(PERIODS))


class Evidence(NamedTuple):
    """Log probabilities, with a row for each chord and the columns of `LEVEL`, `DIVISION` and so on."""

    level: Floats
    division: Floats
    bar: Floats
    period: Floats


@cache
def shipped_weights() -> Weights:
    """The weights that come with the package."""
    with files("ritornello.music.beats").joinpath("weights.npz").open("rb") as file:
        return {name: array.astype(np.float32) for name, array in np.load(file, allow_pickle=False).items()}


def weigh_chords(weights: Weights, features: Singles) -> Evidence:
    """Run the network on the features of a performance."""
    state = features @ weights["embed"] + weights["embed.bias"]
    for index, block in enumerate(BLOCKS):
        heard = with_neighbours(normalised(state)[0], block)
        hidden = np.maximum(heard @ weights[f"{index}.hear"] + weights[f"{index}.bias"], 0)
        state += hidden @ weights[f"{index}.update"]
    scores = (normalised(state)[0] @ weights["score"] + weights["score.bias"]).astype(np.float64)
    return Evidence(*(log_softmax(scores[:, columns]) for columns in (LEVEL, DIVISION, BAR, PERIOD)))


def normalised(state: Singles) -> tuple[Singles, Singles]:
    """Rows scaled to a root mean square of 1, and the factors that did it."""
    scale = 1 / np.sqrt(np.einsum("ij,ij->i", state, state)[:, None] / state.shape[1] + 1e-5)
    return state * scale, scale


def with_neighbours(state: Singles, block: Block) -> Singles:
    """Each row between what the block reads before it and after it. Beyond the ends there are zeros."""
    heard = np.zeros((len(state), 3, state.shape[1]), state.dtype)
    heard[:, 1] = state
    if block.pools:
        heard[:, 0], heard[:, 2] = (
            mean_before(state, block.reach),
            mean_before(state[::-1], block.reach)[::-1],
        )
    else:
        heard[block.reach :, 0], heard[: -block.reach, 2] = state[: -block.reach], state[block.reach :]
    return heard.reshape(len(state), -1)


def mean_before(state: Singles, count: int) -> Singles:
    """The mean of the `count` rows that end with each row."""
    total = np.cumsum(state, axis=0)
    total[count:] = total[count:] - total[:-count]
    return total / np.float32(count)


def log_softmax(scores: Floats) -> Floats:
    """Each row of scores as log probabilities."""
    scores = scores - scores.max(axis=-1, keepdims=True)
    return np.asarray(scores - np.log(np.exp(scores).sum(axis=-1, keepdims=True)))
