"""The parts of training that need no PyTorch."""

import numpy as np
import pytest

from tests.making import piece_of
from tests.melody.examples import band
from training.augmenting import cut_at_restrikes, merge, rearrange
from training.examples import SETS, Example, assign_folds


def example(source, name, seed, key=60):
    pitches = key + np.random.default_rng(seed).integers(0, 12, 60)
    return Example(source, name, piece_of([(at, 1, pitch) for at, pitch in enumerate(pitches)]), pitches > 0)


def test_movements_and_versions_of_a_work_share_a_fold():
    folds = assign_folds(
        [
            *(example("mozart", f"kv279_{movement}", movement) for movement in (1, 2, 3)),
            example("mozart", "kv281_1", 4),
            example("lieder", "a song", 4, key=55),
            example("mozart", "kv282_1", 5),
        ]
    )
    assert folds[0] == folds[1] == folds[2]
    assert folds[3] == folds[4]
    assert len(set(folds)) == 3


@pytest.mark.parametrize("source", SETS)
def test_rearranging_keeps_the_labels_on_the_tune(source):
    piece, random = band(), np.random.default_rng(0)
    original = Example(source, "ode", piece, piece.part == 2)
    for given in (original, merge(original)) * 10:
        variant = rearrange(given, [original], random)
        assert np.diff(variant.piece.pitch[variant.melody])[:8].tolist() == [0, 1, 2, 0, -2, -1, -2, -2]


def test_a_restruck_note_is_cut_short_in_its_own_part_only():
    piece = piece_of([(0, 4, 60, 0), (1, 4, 60, 1), (2, 1, 60, 0)])
    assert cut_at_restrikes(Example("lieder", "", piece, piece.part == 0)).piece.duration.tolist() == [
        2,
        4,
        1,
    ]
