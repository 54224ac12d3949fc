"""Muon for matrices and Adam for the rest, with a rate that warms up and then falls linearly to nothing."""

import numpy as np

from ritornello.melody.model.columns import Singles

_WARM_UP_STEPS = 30
_MOMENTUM, _SQUARES_MOMENTUM = 0.9, 0.99
_WEIGHT_DECAY = 0.05
_ADAM_RATE_SHARE = 0.4
_NEWTON_SCHULZ = 3.4445, -4.7750, 2.0315
_NEWTON_SCHULZ_STEPS = 5


class Optimiser:
    """Changes `weights` in place, over a number of `steps`. With `adam`, matrices get Adam too."""

    def __init__(self, weights: dict[str, Singles], *, rate: float, steps: int, adam: bool = False) -> None:
        self.weights, self.rate, self.steps, self.adam = weights, rate, steps, adam
        self.taken = 0
        self.means = {name: np.zeros_like(value) for name, value in weights.items()}
        self.squares = {name: np.zeros_like(value) for name, value in weights.items()}

    def step(self, gradients: dict[str, Singles]) -> None:
        rate = self.rate * min((self.taken + 1) / _WARM_UP_STEPS, 1 - self.taken / self.steps)
        self.taken += 1
        for name, gradient in gradients.items():
            value, mean, square = self.weights[name], self.means[name], self.squares[name]
            mean += (1 - _MOMENTUM) * (gradient - mean)
            if not self.adam and value.ndim == 2 and value.shape[1] > 1:
                direction = _orthogonalised(gradient + _MOMENTUM * (mean - gradient))
                value *= 1 - rate * _WEIGHT_DECAY
                value -= rate * max(1, value.shape[1] / value.shape[0]) ** 0.5 * direction
            else:
                square += (1 - _SQUARES_MOMENTUM) * (gradient**2 - square)
                spread = np.sqrt(square / (1 - _SQUARES_MOMENTUM**self.taken)) + 1e-8
                value -= _ADAM_RATE_SHARE * rate / (1 - _MOMENTUM**self.taken) * mean / spread


def _orthogonalised(matrix: Singles) -> Singles:
    """A matrix with the same singular vectors, and singular values near 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrix = matrix / (np.linalg.norm(matrix) + 1e-7)
    for _ in range(_NEWTON_SCHULZ_STEPS):
        gram = matrix @ matrix.T
        matrix = linear * matrix + (cubic * gram + quintic * gram @ gram) @ matrix
    return matrix
