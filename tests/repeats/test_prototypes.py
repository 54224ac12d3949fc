import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.errors import InputError, LimitError
from ritornello.repeats.common_prototypes import find_common_prototypes
from ritornello.repeats.prototypes import PrototypeFinder, find_prototypes
from ritornello.strings.approximate_repeats import single
from tests.making import tune
from tests.repeats.prototype_cases import METHODS, check_occurrences, melodies, thresholds, wandering
from tests.strings import naive


def supports(found):
    return {prototype.intervals: prototype.support for prototype in found}


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=150)
@given(melodies, thresholds())
def test_equals_the_definition(method, pitches, options):
    string, found = naive.intervals_of(pitches), find_prototypes(pitches, method=method, **options)
    assert supports(found) == naive.prototypes(string, **options)
    assert len(found) == len(supports(found))
    for prototype in found[:: len(found) // 4 + 1]:
        assert string[prototype.start :][: len(prototype.intervals)] == prototype.intervals
        check_occurrences(prototype.intervals, prototype.support, prototype.occurrences, string, options)


@pytest.mark.compiled
@pytest.mark.parametrize("overlap", ["0", "1/3", "9/10", "1"])
@pytest.mark.parametrize(("count", "lengths"), [(257, (3, 14)), (321, (8, 20)), (290, (62, 68))])
def test_methods_agree_across_words_and_threads(count, lengths, overlap, monkeypatch):
    monkeypatch.setattr(single, "_STEPS_PER_CHUNK", 1)
    pitches = wandering(count, seed=count, figure_length=lengths[1])
    options = {"min_length": lengths[0], "max_length": lengths[1], "overlap": overlap, "min_support": 2}
    scan, rtree = (find_prototypes(pitches, method=method, **options) for method in METHODS)
    assert len(scan) > 50
    assert supports(scan) == supports(rtree)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(melodies, thresholds(), st.lists(thresholds(), min_size=2, max_size=5))
def test_a_finder_answers_again_as_a_new_one_would(method, pitches, first, questions):
    finder = PrototypeFinder(pitches, method=method)
    for question in [first, *questions]:
        options = question | {"min_length": first["min_length"], "max_length": first["max_length"]}
        for representative in False, True:
            again = finder.find(representative=representative, **options)
            assert list(again) == list(find_prototypes(pitches, representative=representative, **options))


def test_a_float_is_read_as_its_decimal():
    # In floats the paper's radius for four intervals at 0.8 is 0, which loses the five-interval match.
    pitches = np.cumsum([60, 1, 2, 3, 4, -20, 1, 2, 9, 3, 4])
    for method in METHODS:
        found = find_prototypes(pitches, max_length=5, similarity=0.8, min_support=2, method=method)
        assert supports(found)[1, 2, 3, 4] == 2


def test_support_is_the_largest_set_and_not_the_greedy_one():
    string = (0, 0, 0, 0, 1, 0)
    options = {"min_length": 1, "max_length": 4, "similarity": Fraction(1, 2), "overlap": Fraction(1, 2)}
    found = supports(find_prototypes(np.cumsum([60, *string]), min_support=1, **options))
    assert found == naive.prototypes(string, min_support=1, **options)

    def earliest_ending_first(pivot):
        taken = []
        for span in sorted(naive.segments(string, 1, 4), key=lambda span: (sum(span), span[1])):
            if naive.similar(pivot, string[span[0] : sum(span)], options["similarity"]) and all(
                naive.compatible(span, other, options["overlap"]) for other in taken
            ):
                taken.append(span)
        return len(taken)

    assert any(earliest_ending_first(pivot) < support for pivot, support in found.items())


def test_nested_and_shifted_versions_collapse_into_the_idea_itself():
    rng = random.Random(1)
    ideas = [60, 64, 67, 72, 71, 67, 69, 65, 62, 59, 60], [70, 69, 70, 62, 63, 75, 74, 68, 67]
    pitches = []
    for turn in range(12):
        pitches += [rng.randrange(30, 100) for _ in range(8)] + [pitch + turn for pitch in ideas[turn % 2]]
    assert len(find_prototypes(pitches)) > 100
    found = find_prototypes(pitches, representative=True)
    assert [prototype.intervals for prototype in found] == [naive.intervals_of(idea) for idea in ideas]


def test_occurrences_point_back_to_notes():
    piece = tune("C4 D4 E4 G4 C5 r r r | D4 E4 F#4 A4 D5 r r r | C4 D4 E4 G4 B4", metre=(4, 4))
    found = pickle.loads(pickle.dumps(find_prototypes(piece, max_length=4, min_support=3)))
    passages = next(found.patterns()).passages
    assert [(passage.bar, passage.transformation) for passage in passages] == [
        (1, "exact"),
        (3, "transposed"),
        (5, "varied"),
    ]
    assert piece.names_at(passages[2].differing) == ["B4"]
    assert passages[2].similarity == 0.75


@pytest.mark.compiled
def test_one_note_repeated_50000_times():
    pitches = [60] * 50_000
    assert supports(find_prototypes(pitches))[(0,) * 4] == 49_999 // 4
    assert len(find_prototypes(pitches, representative=True)) == 1
    with pytest.raises(LimitError, match="--overlap"):
        find_prototypes(pitches, overlap=1).to_dict()
    with pytest.raises(LimitError, match="--max-length"):
        find_prototypes(pitches, max_length=10**30)


def test_a_timeout_leaves_the_finder_sound():
    pitches, options = wandering(60, seed=3), {"max_length": 8, "min_support": 2}
    finder = PrototypeFinder(pitches)
    with pytest.raises(LimitError, match="no answer within"):
        finder.find(timeout=1e-9, **options)
    assert list(finder.find(timeout=600, **options)) == list(find_prototypes(pitches, **options)) != []


@pytest.mark.parametrize(
    "options",
    [
        {"similarity": 1.5},
        {"similarity": float("nan")},
        {"similarity": "1e-999999999"},
        {"similarity": None},
        {"overlap": "1/0"},
        {"min_length": 0},
        {"min_length": 2.5},
        {"max_length": 3},
        {"min_support": True},
        {"method": "fast"},
    ],
)
def test_wrong_options_are_refused(options):
    with pytest.raises(InputError):
        find_prototypes([60, 62], **options)
    with pytest.raises(InputError):
        find_common_prototypes([[60, 62]], **options)
