from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.melody.model.decoding import PART_CHANGE_COST, best_expected_f1, best_path, calibrated, decode
from ritornello.melody.model.note_table import NoteTable
from tests.making import tune

options = st.lists(st.tuples(st.integers(0, 2), st.floats(0, 1)), min_size=1, max_size=3)


@given(st.lists(options, min_size=1, max_size=5))
def test_the_best_path_is_the_best_of_all_paths(steps):
    def gain_of(path):
        changes = sum(a[0] != b[0] for a, b in pairwise(path))
        return sum(gain for _, gain in path) - PART_CHANGE_COST * changes

    notes = [note for step in steps for note in step]
    step = np.arange(len(steps)).repeat(list(map(len, steps)))
    path = best_path(step, *map(np.array, zip(*notes, strict=True)))
    assert step[path].tolist() == list(range(len(steps)))
    assert gain_of([notes[at] for at in path]) == pytest.approx(max(map(gain_of, product(*steps))))


def test_the_expected_f1_takes_the_best_number_of_notes():
    assert best_expected_f1(np.array([1.0, 0.0, 1.0]), 2) == 1
    assert best_expected_f1(np.array([0.5, 0.5]), 1) == pytest.approx(2 / 3)


def test_octaves_pool_their_probability_against_a_likelier_single_note():
    piece = tune("C5", "C4", "E4")
    notes = NoteTable.of(piece, piece.pitched_rows)
    line, probability, missed = decode(notes, np.array([0.33, 0.27, 0.4])[piece.part[notes.rows]])
    assert piece.pitch[notes.rows[line]].tolist() == [72]
    assert (probability[0], missed[0]) == pytest.approx(calibrated(np.array([0.6, 0.4])))
