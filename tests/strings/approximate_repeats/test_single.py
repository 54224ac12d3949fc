from fractions import Fraction

import numpy as np
import pytest

from ritornello.strings.approximate_repeats.segments import Text
from ritornello.strings.approximate_repeats.single import PatternSearch


@pytest.mark.parametrize("method", ["scan", "rtree"])
@pytest.mark.parametrize("gap", [1, 59, 60, 61])
def test_a_repeat_is_found_on_either_side_of_a_word_boundary(method, gap):
    text = Text.of([np.array([1, 2, 3, *range(10, 10 + gap), 1, 2, 3])])
    search = PatternSearch(text, 3, 5, method=method)
    chosen, support = search.find(search.thresholds(Fraction(1), Fraction(0)), 2)
    assert (search.pivots.distinct.start[chosen].tolist(), support.tolist()) == ([0], [2])
