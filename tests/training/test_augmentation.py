from dataclasses import replace

import numpy as np
import pytest

from ritornello.music.piece import Part
from tests.making import piece_of
from tests.melody.examples import band
from training.augmentation import augment, cut_at_restrikes, merge
from training.examples import SETS, Example
from training.keyboard_arrangement import arrange_for_keyboard


def intervals(example):
    return bytes((np.diff(example.piece.pitch[example.melody]) % 12).tolist())


@pytest.mark.parametrize("source", SETS)
def test_augmentation_keeps_the_labels_on_the_tune(source):
    piece, random = replace(band(), parts=(Part(program=40),) * 4), np.random.default_rng(0)
    original = Example(source, "ode", piece, piece.part == 2)
    for given in (original, merge(original)) * 10:
        variant = augment(given, [original], random)
        assert len(intervals(variant)) >= 8
        assert intervals(variant)[:40] in intervals(original)


@pytest.mark.parametrize("source", ["lieder", "hauptstimme"])
def test_an_arrangement_for_keyboard_keeps_the_whole_tune_in_one_part(source):
    piece, random = band(), np.random.default_rng(0)
    original = Example(source, "ode", piece, piece.part == 2, voices=(2,))
    for _ in range(20):
        variant = merge(arrange_for_keyboard(original, random))
        assert variant.keyboard
        assert np.array_equal(variant.piece.pitch[variant.melody] % 12, piece.pitch[original.melody] % 12)


def test_a_restruck_note_is_cut_short_in_its_own_part_only():
    piece = piece_of([(0, 4, 60, 0), (1, 4, 60, 1), (2, 1, 60, 0)])
    assert cut_at_restrikes(Example("lieder", "", piece, piece.part == 0)).piece.duration.tolist() == [
        2,
        4,
        1,
    ]
