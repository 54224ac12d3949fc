"""Named feature columns, and the scales that they share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Floats

Singles = NDArray[np.float32]

Columns = dict[str, NDArray[Any]]
"""Features by name, each with a value for every note or part.

The weights depend on every column and on its place, so any change but to a name means training again.
"""

SHORTEST_TIME = 0.03
LONGEST_TIME = 16.0
"""The model does not tell apart times beyond these, in quarter notes."""


def prefixed(prefix: str, columns: Columns) -> Columns:
    """The same columns, named as a group."""
    return {f"{prefix}: {name}": column for name, column in columns.items()}


def as_matrix(columns: Columns) -> Singles:
    """A row for each feature."""
    return np.array(list(columns.values()), np.float32)


def log_time(quarters: Floats) -> Singles:
    """Lengths of time on a bounded logarithmic scale."""
    return np.log(np.minimum(np.maximum(quarters, SHORTEST_TIME), LONGEST_TIME), dtype=np.float32)


def signed_log(values: NDArray[Any]) -> Singles:
    """`sign(x) * log(1 + |x|) / 2`, which keeps small differences apart and large ones in bounds."""
    singles = values.astype(np.float32)
    scaled: Singles = np.copysign(np.log(np.abs(singles) + 1), singles)
    scaled /= 2
    return scaled


def log_count(values: NDArray[Any]) -> Singles:
    """`signed_log` of values that are not negative."""
    scaled: Singles = np.log(values.astype(np.float32) + 1)
    scaled /= 2
    return scaled
