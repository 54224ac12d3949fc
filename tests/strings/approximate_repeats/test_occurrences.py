from fractions import Fraction

import numpy as np

from ritornello.strings.approximate_repeats.occurrences import occurrences
from ritornello.strings.approximate_repeats.segments import Text, Thresholds


def test_a_varied_copy_is_found_with_its_distance():
    text = Text.of([np.array([1, 2, 3, 4, 9, 1, 2, 7, 4])])
    thresholds = Thresholds(4, 5, similarity=Fraction(3, 4), overlap=Fraction(0))
    found = occurrences(text, text.symbols[:4], thresholds)
    assert (found.start.tolist(), found.distance.tolist()) == ([0, 5], [0, 1])


def test_a_pivot_may_be_longer_than_a_word():
    figure = np.random.default_rng(0).integers(0, 9, 70)
    text = Text.of([np.concatenate([figure, [20], np.delete(figure, [10, 64])])])
    thresholds = Thresholds(60, 75, similarity=Fraction(9, 10), overlap=Fraction(0))
    found = occurrences(text, text.symbols[:70], thresholds)
    assert (found.start.tolist(), found.distance.tolist()) == ([0, 71], [0, 2])
