"""Sets of scores with labelled main themes or sections, and their division by work.

A set is a folder of scores, each with `X.truth.json`. That has `bars` (the onset of each bar line), and
`themes` (each with `notes` and `statements`) or `sections` (each with `label` and `start`).
"""

import json
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

import ritornello as rt
from ritornello.arrays import Floats
from ritornello.themes.analysis import Analysis

Json = dict[str, Any]

_SONATAS = "01 03 05 07 09 11 13 15 17 19 21 23 25 27 29 31"
_OPUSES = "002no1 002no3 010no1 010no3 014no1 022 027no1 028 031no2 049no1 053 057 079 090 106 110"
_OPUS_OF = dict(zip(_SONATAS.split(), _OPUSES.split(), strict=True))
_STUDIED = re.compile("k545|k265|k331|elise|entertainer|gute|symphony|forelle|pachelbel|nocturne")
"""Pieces whose output was read in development, so they cannot be held out."""


class Labelled(NamedTuple):
    name: str
    analysis: Analysis
    truth: Json

    @property
    def work(self) -> int:
        """A number that the movements of one work share."""
        sonata = re.match(r"beethoven-sonata(\d+)", self.name)
        name = f"beethoven-op{_OPUS_OF[sonata[1]]}" if sonata else self.name.replace("-kv", "-k")
        return zlib.crc32("-".join(name.split("-")[:2]).encode())

    @property
    def is_held_out(self) -> bool:
        return self.work % 3 == 0 and not _STUDIED.search(self.name)


def load(folder: Path, labels: str, *, as_midi: bool = False) -> Iterator[Labelled]:
    """The pieces of a set that have some kind of labels. `as_midi` strips each of its markings first."""
    for path in sorted(folder.glob("*.truth.json")):
        truth = json.loads(path.read_text())
        if labels in truth:
            name = path.name.removesuffix(".truth.json")
            (score,) = (each for each in folder.glob(f"{name}.*") if each != path)
            with warnings.catch_warnings(action="ignore"):
                piece = rt.read(score)
            yield Labelled(name, Analysis(_through_midi(piece) if as_midi else piece), truth)


def _through_midi(piece: rt.Piece) -> rt.Piece:
    with TemporaryDirectory() as scratch:
        rt.save(
            piece.take(np.arange(len(piece)), markings=rt.Markings(), title="", movement=""),
            f"{scratch}/a.mid",
        )
        return rt.read(Path(scratch, "a.mid").read_bytes())


def fit(loss: Callable[[Floats], tuple[float, Floats]], start: Floats) -> Floats:
    """The weights that minimise a loss, which gives its value and its gradient."""
    from scipy.optimize import minimize

    return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B").x)


def logistic_regression(cues: Floats, wanted: Floats, penalty: float) -> Floats:
    """Weights for each column. The first is the bias, which is not penalised."""

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds, shrunk = cues @ weights, np.concatenate([[0], weights[1:]])
        value = np.logaddexp(0, odds).sum() - odds @ wanted + penalty * shrunk @ shrunk
        return value, cues.T @ (1 / (1 + np.exp(-odds)) - wanted) + 2 * penalty * shrunk

    return fit(loss, np.zeros(cues.shape[1]))


def conditional_logit(choices: list[tuple[Floats, np.ndarray]], prior: Floats, penalty: float) -> Floats:
    """Weights that put a right row first in each `(cues, which rows are right)`, drawn towards a prior."""
    from scipy.special import logsumexp, softmax

    def loss(weights: Floats) -> tuple[float, Floats]:
        value, gradient = penalty * np.sum((weights - prior) ** 2), 2 * penalty * (weights - prior)
        for cues, right in choices:
            odds = cues @ weights
            value += logsumexp(odds) - logsumexp(odds[right])
            gradient += softmax(odds) @ cues - softmax(odds[right]) @ cues[right]
        return value, gradient

    return fit(loss, prior)


def rounded(names: list[str], weights: Floats) -> dict[str, float]:
    return dict(zip(names, weights.round(2).tolist(), strict=True))
