"""The compiled matcher and bar comparison against slow, obvious versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.form import self_similarity
from ritornello.texture.voice_table import Notes, texture_of
from ritornello.themes.motifs import candidates
from ritornello.themes.motifs.candidates import SHAPES, Matcher
from tests.making import piece_of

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


def naive_strict_returns(notes, start, length, shape):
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
        and outline(first, 1, 2) == outline(start, *shape)
    }


@given(st.lists(voice, min_size=1, max_size=3), st.sampled_from(SHAPES), st.data())
def test_every_strict_return_is_found_with_full_similarity(voices, shape, data):
    notes = notes_of(voices)
    start = data.draw(st.integers(0, len(voices[0]) - 3))
    returns = Matcher(notes).returns(start, 6, 0.3, shape)
    for length in range(3, returns.last.shape[1] + 1):
        perfect = returns.similarity[:, length - 1] == 1
        assert naive_strict_returns(notes, start, length, shape) <= set(returns.first[perfect].tolist())
        assert (returns.last[perfect, length - 1] == returns.first[perfect] + length - 1).all()


def naive_similarity(notes, start, length, first, contour_credit):
    """The credit rule of docs/themes.md, for a return whose first note is on time."""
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


@given(
    st.lists(
        st.lists(st.sets(st.integers(0, 11), max_size=3), min_size=24, max_size=24), min_size=2, max_size=2
    ),
    st.integers(0, 11),
)
def test_packed_likeness_equals_counting_shared_notes(bars, key):
    layers = np.array([[[sum(1 << note for note in chord) for chord in bar]] * 2 for bar in bars])
    sizes = np.bitwise_count(layers).sum(axis=2).astype(float)
    one = {(slot, (note + key) % 12) for slot, chord in enumerate(bars[0]) for note in chord}
    other = {(slot, note) for slot, chord in enumerate(bars[1]) for note in chord}
    expected = (
        2 * len(one & other) / (len(one) + len(other)) if one or other else self_similarity._BOTH_SILENT
    )
    assert self_similarity._likeness(self_similarity._packed(layers), sizes, 0, 1, key) == pytest.approx(
        expected
    )


def test_a_passage_is_compared_in_one_key_throughout():
    phrase = [60, 64, 67, 62, 65, 71, 69, 60, 63, 66, 61, 70, 68, 60, 62, 59]
    pitches = phrase + [pitch + 5 for pitch in phrase]
    texture = texture_of(piece_of([(at, 1, pitch) for at, pitch in enumerate(pitches)], (4, 4), notated=True))
    likeness, shift, silent = self_similarity.compare_bars(texture, texture.pulse.lines)
    assert likeness[4, :4].tolist() == [1, 1, 1, 1]
    assert shift[4, :4].tolist() == [5, 5, 5, 5]
    assert not silent.any()
