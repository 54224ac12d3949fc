"""The compiled matcher against slow, obvious versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.texture.voice_table import Notes
from ritornello.themes.motifs import candidates
from ritornello.themes.motifs.candidates import TRANSFORMS, Matcher

SCALE = [60, 62, 64, 65, 67]
voice = st.lists(st.tuples(st.sampled_from([2, 2, 4]), st.integers(0, 3)), min_size=3, max_size=25)


def notes_of(voices):
    steps = [step for notes in voices for _, step in notes]
    return Notes(
        onset=np.concatenate([np.cumsum([wait for wait, _ in notes]) for notes in voices]),
        pitch=np.array([SCALE[step] for step in steps]),
        step=np.array(steps),
        voice=np.repeat(np.arange(len(voices)), [len(notes) for notes in voices]),
    )


def naive_strict_returns(notes, start, length, transform):
    """Where the very same rhythm and staff intervals, reshaped, lie within one voice."""

    def outline(first, direction, halves):
        span = slice(first, first + length)
        return (np.diff(notes.onset[span]) * halves).tolist(), (
            np.diff(notes.step[span]) * direction
        ).tolist()

    return {
        first
        for first in range(len(notes.onset) - length + 1)
        if notes.voice[first] == notes.voice[first + length - 1]
        and outline(first, 1, 2) == outline(start, *transform)
    }


@given(st.lists(voice, min_size=1, max_size=3), st.sampled_from(TRANSFORMS), st.data())
def test_every_strict_return_is_found_with_full_similarity(voices, transform, data):
    notes = notes_of(voices)
    start = data.draw(st.integers(0, len(voices[0]) - 3))
    returns = Matcher(notes).returns(start, 6, 0.3, transform)
    for length in range(3, returns.last.shape[1] + 1):
        perfect = returns.similarity[:, length - 1] == 1
        assert naive_strict_returns(notes, start, length, transform) <= set(returns.first[perfect].tolist())
        assert (returns.last[perfect, length - 1] == returns.first[perfect] + length - 1).all()


def naive_similarity(notes, start, length, first, contour_credit):
    """The credit rule of the manual, for a return whose first note is on time."""
    in_voice = np.flatnonzero(notes.voice == notes.voice[first])
    at_time = {notes.onset[note] - notes.onset[first]: note for note in in_voice}
    times = {model: notes.onset[model] - notes.onset[start] for model in range(start, start + length)}
    pairs = [(model, at_time[time]) for model, time in times.items() if time in at_time]
    total, earlier = 1.0, None
    for (model_before, before), (model, note) in zip(pairs, pairs[1:], strict=False):  # noqa: RUF007
        was, now = notes.step[before] - notes.step[model_before], notes.step[note] - notes.step[model]
        theirs, ours = notes.pitch[note] - notes.pitch[before], notes.pitch[model] - notes.pitch[model_before]
        if now == was or theirs == ours:
            total += 1
        elif now == earlier:
            total += candidates._RESUMED
        elif np.sign(theirs) == np.sign(ours):
            total += contour_credit + candidates._ONE_STEP_OFF * (abs(now - was) == 1)
        else:
            total += candidates._ADJUSTED if abs(now - was) == 7 else candidates._ON_TIME
        earlier = earlier if now == was else was
    return 2 * total / (length + pairs[-1][1] + 1 - first)


@given(st.lists(st.integers(0, 4), min_size=8, max_size=30))
def test_similarity_follows_the_credit_rule(steps):
    notes = notes_of([[(2, step) for step in steps]])
    returns = Matcher(notes).returns(0, 7, 0.3)
    assert returns.first[0] == 0
    for first, row in zip(returns.first, returns.similarity, strict=True):
        for length in np.flatnonzero(row) + 1:
            if first > 0:
                assert row[length - 1] == pytest.approx(naive_similarity(notes, 0, length, first, 0.3))


@given(st.lists(voice, min_size=1, max_size=3), st.sampled_from(TRANSFORMS), st.integers(2, 3))
def test_a_scan_finds_every_strict_return(voices, transform, length):
    notes = notes_of(voices)
    found = Matcher(notes).scan(0, length, 0.3, transform, 1.0)
    assert naive_strict_returns(notes, 0, length, transform) <= set(found.first.tolist())
    assert (found.last[:, 0] - found.first == length - 1).all()
