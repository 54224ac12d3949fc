"""The beat network's hand-written gradients, against finite differences."""

import numpy as np
import pytest

from training.beats.examples import Example
from training.beats.fitting import gradients, initial_weights


@pytest.mark.parametrize("name", ["embed", "0.hear", "4.hear", "9.bias", "13.update", "score"])
def test_gradients(name):
    random = np.random.default_rng(0)
    weights = {key: array.astype(np.float64) for key, array in initial_weights(5, random, width=8).items()}
    example = Example(random.normal(size=(40, 5)), random.integers(-1, 2, (40, 6)))
    losses, slopes = gradients(weights, example)
    step = 1e-7 * random.normal(size=weights[name].shape)
    moved, _ = gradients(weights | {name: weights[name] + step}, example)
    assert (moved - losses).sum() == pytest.approx((slopes[name] * step).sum(), rel=1e-3)
