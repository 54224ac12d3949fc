"""Matching on the player's clock, where the tracked grid has slipped."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.texture.voice_table import Notes
from ritornello.themes.motifs.candidates import IDENTITY, Matcher, Transform
from ritornello.themes.motifs.played_matching import PlayedMatcher

SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
SUBJECT = np.array([0, 1, 2, 3, 4, 3, 2, 5, 1, 4])
WAITS = np.array([2, 2, 2, 3, 1, 1, 2, 2, 2])
CREDIT = 0.3
ANSWER = len(SUBJECT)
"""The row at which the second voice begins."""


def subject_and_answer(steps, grid_waits, played_waits):
    """Two voices, and the seconds of their notes. The second has the given steps and waits."""
    all_steps = np.concatenate([SUBJECT, steps])
    notes = Notes(
        onset=np.concatenate([np.cumsum([0, *WAITS]), np.cumsum([24, *grid_waits])]),
        pitch=60 + 12 * (all_steps // 7) + SCALE[all_steps % 7],
        step=all_steps,
        voice=np.repeat([0, 1], [len(SUBJECT), len(steps)]),
    )
    return notes, 0.2 * np.concatenate([np.cumsum([0, *WAITS]), np.cumsum([24, *played_waits])])


def similarity_of_answer(matcher, transform=IDENTITY):
    returns = matcher.returns(0, len(SUBJECT), CREDIT, transform)
    return float(returns.similarity[returns.first == ANSWER, -1].max(initial=0))


def test_a_return_survives_a_slip_of_the_tracker():
    slipped = WAITS + 3 * (np.arange(len(WAITS)) == 3)
    notes, seconds = subject_and_answer(SUBJECT + 4, slipped, WAITS)
    assert similarity_of_answer(Matcher(notes)) < 0.6
    assert similarity_of_answer(PlayedMatcher(notes, seconds)) == 1


@pytest.mark.parametrize(
    ("steps", "waits"),
    [
        pytest.param(np.delete(SUBJECT, 6), [2, 2, 2, 3, 1, 3, 2, 2], id="missed"),
        pytest.param(np.insert(SUBJECT, 7, 2), [2, 2, 2, 3, 1, 1, 0.3, 1.7, 2, 2], id="doubled"),
        pytest.param(SUBJECT + (np.arange(10) == 7), WAITS, id="wrong"),
    ],
)
def test_a_fault_of_the_player_costs_about_one_note(steps, waits):
    notes, seconds = subject_and_answer(steps + 4, np.full(len(waits), 5), waits)
    assert 0.85 <= similarity_of_answer(PlayedMatcher(notes, seconds)) < 1


def test_half_speed_is_an_augmentation_and_not_rubato():
    matcher = PlayedMatcher(*subject_and_answer(SUBJECT + 4, np.full(9, 5), 2 * WAITS))
    assert similarity_of_answer(matcher) == 0
    assert similarity_of_answer(matcher, Transform(1, 4)) == 1


@given(
    st.lists(st.floats(0.87, 1.15), min_size=9, max_size=9),
    st.lists(st.integers(1, 6), min_size=9, max_size=9),
    st.sampled_from([1, -1]),
)
def test_under_rubato_the_index_finds_what_trying_every_note_finds(stretches, grid_waits, direction):
    transform = Transform(direction, 2)
    matcher = PlayedMatcher(*subject_and_answer(direction * SUBJECT + 4, grid_waits, WAITS * stretches))
    scanned = matcher.scan(0, len(SUBJECT), CREDIT, transform, least=1)
    indexed = matcher.returns(0, len(SUBJECT), CREDIT, transform)
    assert ANSWER in scanned.first
    assert indexed.first[indexed.similarity[:, -1] == 1].tolist() == scanned.first.tolist()
