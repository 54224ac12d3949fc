"""Short names for the array types in signatures."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
SmallInts = NDArray[np.int16]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
