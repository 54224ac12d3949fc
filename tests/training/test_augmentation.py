import numpy as np
import pytest

from tests.making import piece_of
from tests.melody.examples import band
from training.augmentation import augment, cut_at_restrikes, merge
from training.examples import SETS, Example


@pytest.mark.parametrize("source", SETS)
def test_augmentation_keeps_the_labels_on_the_tune(source):
    piece, random = band(), np.random.default_rng(0)
    original = Example(source, "ode", piece, piece.part == 2)
    for given in (original, merge(original)) * 10:
        variant = augment(given, [original], random)
        assert np.diff(variant.piece.pitch[variant.melody])[:8].tolist() == [0, 1, 2, 0, -2, -1, -2, -2]


def test_a_restruck_note_is_cut_short_in_its_own_part_only():
    piece = piece_of([(0, 4, 60, 0), (1, 4, 60, 1), (2, 1, 60, 0)])
    assert cut_at_restrikes(Example("lieder", "", piece, piece.part == 0)).piece.duration.tolist() == [
        2,
        4,
        1,
    ]
