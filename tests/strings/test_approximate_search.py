import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ritornello.strings.approximate_search import filter_candidates, match_starts
from ritornello.strings.edit_script import align_opening


def distances(pattern, text):
    """The edit distance from the pattern to each opening of the text."""
    row = np.arange(len(text) + 1)
    for count, symbol in enumerate(pattern, 1):
        row = np.append(count, np.minimum(row[:-1] + (np.array(text) != symbol), row[1:] + 1))
        row = np.minimum.accumulate(row - np.arange(len(row))) + np.arange(len(row))
    return row


@st.composite
def cases(draw):
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    pattern = rng.integers(1, 4, draw(st.sampled_from([2, 5, 12, 32, 33, 64, 65, 130]))).tolist()
    copy = list(pattern)
    for at in rng.integers(0, len(copy), draw(st.integers(0, 3))):
        copy[at : at + rng.integers(2)] = rng.integers(1, 4, rng.integers(2)).tolist()
    text = [
        *rng.integers(0, 4, draw(st.integers(0, 12))).tolist(),
        *copy,
        *rng.integers(0, 4, 9).tolist(),
        0,
    ]
    return pattern, text, draw(st.integers(1, min(4, len(pattern) - 1)))


@given(cases())
def test_matches_equal_plain_edit_distance(case):
    pattern, text, errors = case
    starts = [at for at in range(len(text)) if text[at] and at < len(text) - len(pattern) + errors]
    least = {at: distances(pattern, text[at : text.index(0, at)]).min() for at in starts}
    expected = {at: distance for at, distance in least.items() if distance <= errors}
    symbols, table = np.array(text, np.uint8), np.arange(256) == np.array(pattern)[:, None]
    whole = np.array([0]), np.array([len(text)])
    found = match_starts([(symbols, table)], *whole, errors)
    assert dict(zip(*(column.tolist() for column in found), strict=True)) == expected
    for at, distance in list(expected.items())[:3]:
        opening = symbols[at : text.index(0, at)]
        taken, edits = align_opening(table[:, opening], distance)
        assert distances(pattern, opening)[taken] == distance >= len(edits)
        assert at in filter_candidates(symbols, table, np.arange(len(text)), errors)


def test_sifting_drops_hopeless_guesses():
    text = np.frombuffer(b"........abxde.........edcba........", np.uint8)
    table = np.arange(256) == np.frombuffer(b"abcde", np.uint8)[:, None]
    assert filter_candidates(text, table, np.array([8, 15, 22]), 1).tolist() == [8]
