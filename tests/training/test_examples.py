import numpy as np

from tests.making import piece_of
from training.examples import Example, assign_folds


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
