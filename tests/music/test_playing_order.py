import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.errors import LimitError
from tests.music.signs import KINDS, letters, signed


@pytest.mark.parametrize(
    ("score", "played"),
    [
        ("a b", "ab"),
        ("a b :| c d :|", "ababcdcd"),
        ("a |: b :|3 c", "abbbc"),
        ("a || b :|", "abab"),
        ("a |] b :|", "abb"),
        ("|: a |] b :|", "abab"),
        ("|: a [1 b :| [2 c d", "abacd"),
        ("|: a [1,2 b :| [3 c", "ababac"),
        ("|: a [1 b :| [2 c :| [3 d", "abacad"),
        ("|: a [1,3 b :| [2 c :| [4 d", "abacabad"),
        ("|: a [1 b :| c", "abac"),
        ("|: a [1 b :| [2 c :| d", "abacd"),
        ("|: a [1 b :| [2 c || d [1 e :| [2 f", "abacdedf"),
        ("|: a [1 b :| [2 c d e f :|", "abacdefdef"),
        ("|: a [1 b :| [2 c d e [1 f :| [2 g", "abacdefdeg"),
        ("|: a [1 b :| [2 c |: d [1 e :| [2 f", "abacdedf"),
        ("a :| |: b fine :| |: c :| DC", "aabbccab"),
        ("|: a [1 b :| [2 c fine d DC", "abacdac"),
        ("|: a [1 b fine :| [2 c d DC", "abacdab"),
        ("a segno b to-coda c DS coda d", "abcbd"),
        ("a segno b coda c DS coda d", "abcbd"),
        ("a to-coda b DC coda |: c :|", "abacc"),
        ("a b DC", "abab"),
        ("a [1 b DC [2 c", "abac"),
        ("a :| Trio b :| DC", "aabba"),
        ("Trio a :| Trio b :| DC", "aabba"),
        ("a segno b c segno", "abcbc"),
        ("a segno b segno c", "abc"),
        ("a [1 b [2 c d [1 e [2 f", "abacdedf"),
        ("|: a [1,2 b [3 c", "ababac"),
        ("a [1,2,3 b [2 c d :| e", "abcdabcdcde"),
        ("a fine b DC c DC", "abaca"),
        ("a fine b DC |]", "aba"),
    ],
)
def test_signs_are_followed_as_a_player_would(score, played):
    assert letters(signed(score).unfolded()) == played


def test_a_listed_order_outranks_the_signs():
    score = "x @A |: a :| @B b DC"
    assert letters(signed(score, "ABBA").unfolded()) == "xabba"
    assert letters(signed(score, "BA", order_takes_repeats=True).unfolded()) == "xbaa"
    assert letters(signed("x :| @A a", "AA", order_takes_repeats=True).unfolded()) == "xxaa"
    assert letters(signed(score, "Z").unfolded()) == "xaabxab"


strain = st.tuples(
    st.text("abcd", min_size=1, max_size=3), st.lists(st.sampled_from("xyz"), max_size=3), st.integers(1, 3)
)


@given(st.lists(strain, min_size=1, max_size=4), st.booleans())
def test_well_formed_strains_agree_with_writing_them_out(strains, da_capo):
    score, first, again = [], "", ""
    for body, endings, times in strains:
        if len(endings) > 1:
            score += ["|:", *body, " :| ".join(f"[{n} {bar}" for n, bar in enumerate(endings, 1)), "||"]
            first += "".join(body + ending for ending in endings)
            again += body + endings[-1]
        else:
            score += ["|:", *body, f":|{times}"] if times > 1 else body
            first += body * times
            again += body
    assert letters(signed(" ".join(score + ["DC"] * da_capo)).unfolded()) == first + again * da_capo


@given(st.lists(st.sampled_from([*KINDS, "[1", "[2", "[1,2", "[3", "[1,2,3", *"aaaaabbbbb"]), max_size=25))
def test_any_jumble_of_signs_comes_to_an_end(words):
    piece = signed(" ".join(["a", *words])).unfolded()
    assert piece.onset.tolist() == list(range(len(piece)))


def test_repeats_past_the_limits_are_refused():
    with pytest.raises(LimitError, match="jump more than 10,000 times"):
        signed("a :|999999999").unfolded()
    with pytest.raises(LimitError, match="1,800,000 notes"):
        signed("a " * 200 + ":|9000").unfolded()
