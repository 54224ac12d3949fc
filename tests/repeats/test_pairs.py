import json
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.errors import InputError, LimitError
from ritornello.music.interval_categories import SCHEMES
from ritornello.repeats.pairs import maximal_pairs
from ritornello.strings.maximal_pairs import find
from tests.making import piece_of, tune
from tests.strings import naive

pytestmark = pytest.mark.parametrize("method", ["scan", "jumps"])

EXAMPLE = "s s # l l * -l s * -l l l s"
STEP_LEAP = {name: {name} for name in ("u", "s", "l", "-s", "-l")} | {"*": {"s", "l"}, "#": {"-s", "-l"}}


def triples(found):
    listed = [(pair.length, pair.first, pair.second) for pair in found]
    assert listed == sorted(set(listed), key=lambda triple: (-triple[0], triple))
    return set(listed)


def as_in_the_papers(text):
    """The papers count positions from 1."""
    found = re.findall(r"\((\d+);(\d+),(\d+)\)", text)
    return {(int(length), int(first) - 1, int(second) - 1) for length, first, second in found}


def test_the_papers_example_has_23_pairs(method):
    expected = as_in_the_papers(
        "(1;1,2) (1;1,6) (6;1,8) (1;1,9) (1;1,13) (2;2,6) (1;2,8) (1;2,13) (2;4,5) (1;4,6) (1;4,9) (1;4,12)"
        "(1;5,9) (2;5,11) (1;6,8) (2;6,9) (1;6,11) (1;8,9) (1;8,13) (1;9,11) (1;9,12) (1;9,13) (1;11,12)"
    )
    assert len(expected) == 23
    assert triples(maximal_pairs(EXAMPLE, method=method)) == expected


def test_the_papers_example_has_five_holes(method):
    expected = as_in_the_papers("(1;4,6) (1;6,8) (1;9,11) (2;6,9) (6;1,8)")
    assert triples(maximal_pairs(EXAMPLE, holes=True, method=method)) == expected


def test_one_long_pair_yields_five_holes(method):
    string = "s s l s s # l s * -l l s s"
    assert (7, 2, 6) in triples(maximal_pairs(string, method=method))
    holes = triples(maximal_pairs(string, holes=True, method=method))
    assert {hole for hole in holes if hole[0] == 3} == as_in_the_papers(
        "(3;3,7) (3;4,8) (3;5,9) (3;6,10) (3;7,11)"
    )


def test_a_tonal_answer_matches_only_under_overlapping_classes(method):
    subject = "C5 B4 C5 G4 Ab4 C5 B4 C5 D5 G4 C5 B4 C5 D5 F4 G4 Ab4 G4 F4 Eb4"
    answer = "G5 F#5 G5 C5 Eb5 G5 F#5 G5 A5 D5 G5 F#5 G5 A5 C5 D5 Eb5 D5 C5 Bb4"
    fugue = tune(subject, f"r:20 r:1 {answer}")
    steps = [-1, 1, -3, 1, 2, -1, 1, 1, -4, 3, -1, 1, 1, -5, 1, 1, -1, -1, -1]
    assert np.diff(fugue.morphetic).tolist()[:19] == steps
    assert np.diff(fugue.morphetic).tolist()[20:] == [*steps[:2], -4, 2, *steps[4:]]
    found = pickle.loads(pickle.dumps(maximal_pairs(fugue, part="all", method=method)))
    assert triples(found) == {(19, 0, 0)}
    first, second = found[0].passages
    assert (first.part, second.part, second.transformation) == (0, 1, "varied")
    assert fugue.names_at(second.differing) == ["C5", "Eb5"]
    sharp = maximal_pairs(fugue, part="all", classes="sharp", min_length=3, method=method)
    assert {(15, 4, 4), (3, 0, 0)} <= {(pair.length, pair.first, pair.second) for pair in sharp}


@given(st.lists(st.sampled_from(list(STEP_LEAP)), max_size=30), st.integers(1, 4))
def test_equals_the_definition(method, words, min_length):
    sets, options = [STEP_LEAP[word] for word in words], {"min_length": min_length, "method": method}
    assert triples(maximal_pairs(" ".join(words), **options)) == naive.maximal_pairs(sets, min_length)
    assert triples(maximal_pairs(" ".join(words), holes=True, **options)) == naive.holes(sets, min_length)


def test_rhythm_alone_and_with_pitch(method):
    piece = tune("C4:1 D4:1/2 E4 F4:2 | G4:2 F4:1 E4 D4:4 | C4:3/2 D4:1/2 E4 F4:2")

    def from_the_start(classes):
        found = maximal_pairs(piece, classes=classes, min_length=3, method=method)
        return sorted(pair.second for pair in found if pair.first == 0)

    assert from_the_start("rhythm") == [4, 8]
    assert from_the_start("contour+rhythm") == [8]


def test_finer_classes_tell_a_third_from_an_octave(method):
    piece = tune("C4 E4 D4 D4 D5 C5")
    assert triples(maximal_pairs(piece, min_length=2, method=method)) == {(2, 0, 3)}
    assert not maximal_pairs(piece, min_length=2, classes="fine", method=method)
    for scheme in SCHEMES.values():
        assert scheme.classify(
            np.arange(1, 200) / 16 if scheme.measure == "rhythm" else np.arange(-99, 99)
        ).all()


def test_a_scheme_of_ones_own(method, tmp_path):
    scheme = {
        "measure": "semitones",
        "classes": {"near": [-2, 2], "up": [2, None]},
        "symbols": {"x": ["near", "up"]},
    }
    path = tmp_path / "mine+yours.json"
    path.write_text(json.dumps(scheme), encoding="utf-8-sig")
    for classes in scheme, path, str(path):
        found = maximal_pairs([60, 61, 70, 50, 49, 51], min_length=2, classes=classes, method=method)
        assert triples(found) == {(2, 0, 3)}
        assert len(maximal_pairs("near x up", classes=classes, method=method)) == 1
    for wrong in (
        {},
        {"classes": {"a": [2, 1]}},
        scheme | {"measure": "cents"},
        scheme | {"symbols": {"x": "y"}},
    ):
        with pytest.raises(InputError):
            maximal_pairs("", classes=wrong, method=method)


def test_the_gap_between_parts_is_no_hole(method):
    canon = tune("C4 D4 E4 C4 G4", "G4 A4 B4 G4 D5")
    assert len(maximal_pairs(canon, part="all", min_length=4, method=method)) == 1
    assert not maximal_pairs(canon, part="all", holes=True, method=method)


@pytest.mark.parametrize("part", [None, "all"])
def test_nothing_to_compare(method, part):
    for piece in piece_of([]), tune("C4"):
        assert maximal_pairs(piece, part=part, classes="fine+rhythm", method=method).to_dict()["pairs"] == []


@pytest.mark.compiled
def test_one_note_repeated_50000_times(method):
    pitches = [60] * 50_000
    found = maximal_pairs(pitches, classes="contour", method=method)
    assert len(found) == 49_999 - 8
    with pytest.raises(LimitError, match="--min-length"):
        list(found.patterns())
    with pytest.raises(LimitError, match="--min-length"):
        maximal_pairs(pitches, classes="contour", holes=True, method=method)


def test_too_many_pairs_are_refused(method, monkeypatch):
    monkeypatch.setattr(find, "MAX_PAIRS", 23)
    assert len(maximal_pairs(EXAMPLE, method=method)) == 23
    monkeypatch.setattr(find, "MAX_PAIRS", 22)
    with pytest.raises(LimitError, match="--min-length"):
        maximal_pairs(EXAMPLE, method=method)
