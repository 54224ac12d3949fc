import numpy as np
import pytest

from ritornello.similarity.families.links import Links
from ritornello.similarity.families.weights import USUAL_NOTES, link_weights


def test_a_link_says_less_of_a_tune_that_resembles_many_strangers():
    strangers = np.arange(4, 40)
    links = Links(
        np.array([0, 2, *[2] * len(strangers)]),
        np.array([1, 3, *strangers]),
        np.array([0.5, 0.5, *[0.2] * len(strangers)]),
    )
    assert link_weights(links, np.full(40, USUAL_NOTES))[:2] == pytest.approx([0.5, 0.4 / 0.9])
