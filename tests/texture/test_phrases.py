from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ritornello as rt
from ritornello.texture import phrases
from ritornello.texture.voice_table import texture_of


def starts(music, more=""):
    piece = rt.read(f"X:1\nM:4/4\nL:1/4\nK:C\n{music}\n{more}".encode())
    found = texture_of(piece).phrases
    return piece.onset[found.rows[found.starts]].tolist()


def test_phrases_end_at_long_notes_and_begin_with_their_upbeats():
    assert starts("G|cBAG|EFGA|GEDF|E3 E|AGFE|DEFA|GFED|C3") == [0, 16]


@pytest.mark.parametrize(
    ("music", "words"),
    [
        ("CEGE|FAcA|GBHdB|cAFA|GECE|DFAF|EDCC|", ""),
        ("CEGE|FAcA|GBd||B|cAFA|GECE|DFAF|EDCC|", ""),
        ("(CEGE|FAcA|GBd)(B|cAFA|GECE|DFAF|EDCC)|", "w:" + "la " * 10 + "la. " + "la " * 17),
    ],
    ids=["fermata", "double bar", "slurs and words"],
)
def test_markings_end_a_phrase_where_the_rhythm_says_nothing(music, words):
    assert 11 in starts(music, words)


def value_of(chosen, breath, bars):
    total = 0.0
    for start, stop in pairwise([*chosen, len(breath)]):
        notes = stop - start
        total += breath[start] - phrases._PHRASE_COST - (notes < phrases._FEWEST_NOTES)
        total -= phrases._LENGTH_COST * np.log2(notes / phrases._USUAL_NOTES) ** 2 / 2
        if stop < len(breath):
            span = bars[stop] - bars[start]
            total += phrases._SQUARE_REWARD * any(abs(span - usual) < 0.2 for usual in (2, 4, 8))
            total -= phrases._LENGTH_COST * (span < 1.4)
    return total


@given(
    st.lists(st.tuples(st.sampled_from([0, 0.5, 2.0]), st.sampled_from([0.25, 1.0])), min_size=1, max_size=9)
)
def test_the_chosen_starts_are_the_best_of_all(notes):
    breath, bars = np.array([each[0] for each in notes], float), np.cumsum([each[1] for each in notes])
    every = ([0, *inner] for size in range(len(notes)) for inner in combinations(range(1, len(notes)), size))
    best = max(value_of(chosen, breath, bars) for chosen in every)
    assert value_of(phrases._choose_starts(breath, bars).tolist(), breath, bars) == pytest.approx(best)
