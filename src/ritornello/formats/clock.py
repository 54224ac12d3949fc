"""Exact ticks for times that come as floating-point numbers of quarter notes."""

from fractions import Fraction
from math import lcm

import numpy as np

from ritornello.arrays import Floats, Ints

_TOLERANCE = 1e-6
_LARGEST_DENOMINATOR = 1024
_FINE_CLOCK = 63_000_000  # Exact for six decimal places, and for ninths and sevenths.


def to_ticks(quarters: Floats) -> tuple[Ints, int]:
    """Times as ticks, and the ticks in a quarter, on the coarsest clock that moves none by a millionth.

    >>> ticks, ticks_per_quarter = to_ticks(np.array([0.333333, 0.5, -1]))
    >>> ticks.tolist(), ticks_per_quarter
    ([2, 3, -6], 6)
    """
    clock = 1
    left = quarters.ravel()
    while (left := left[np.abs(left * clock - np.rint(left * clock)) > _TOLERANCE * clock]).size:
        finer = lcm(clock, Fraction(left[0]).limit_denominator(_LARGEST_DENOMINATOR).denominator)
        if finer == clock or finer * _TOLERANCE > 0.1:
            ticks = np.rint(quarters * _FINE_CLOCK).astype(np.int64)
            common = int(np.gcd.reduce(ticks, axis=None, initial=_FINE_CLOCK))
            return ticks // common, _FINE_CLOCK // common
        clock = finer
    return np.rint(quarters * clock).astype(np.int64), clock
