import pickle
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.errors import InputError, LimitError
from ritornello.repeats.common_prototypes import find_common_prototypes
from ritornello.repeats.prototypes import PrototypeFinder, find_prototypes
from ritornello.strings.approximate_repeats import common, single
from ritornello.strings.approximate_repeats.rtree import histogram
from ritornello.strings.approximate_repeats.rtree_search import box_distance, most_that_fit
from tests.making import tune
from tests.repeats import naive

METHODS = ["scan", "rtree"]
melodies = st.lists(st.sampled_from([60, 61, 62]), max_size=16)


@st.composite
def thresholds(draw):
    min_length = draw(st.integers(1, 4))
    return {
        "min_length": min_length,
        "max_length": min_length + draw(st.integers(0, 5)),
        "similarity": Fraction(draw(st.sampled_from(["3/4", "1/2", "2/3", "4/5", "1", "1/3", "0"]))),
        "overlap": Fraction(draw(st.sampled_from(["0", "1/2", "1/4", "2/3", "9/10", "1"]))),
        "min_support": draw(st.integers(1, 4)),
    }


def supports(found):
    return {prototype.intervals: prototype.support for prototype in found}


def wandering(count, seed, figure_length=12):
    """A melody of a few figures that keep coming back with slips."""
    rng = random.Random(seed)
    figures = [[rng.randrange(60, 68) for _ in range(figure_length)] for _ in range(3)]
    pitches = []
    while len(pitches) < count:
        for pitch in rng.choice(figures):
            pitches += rng.choices([[pitch], [], [pitch, 70], [pitch + 1]], [40, 1, 1, 1])[0]
    return pitches[:count]


def check_occurrences(pivot, support, occurrences, string, options):
    assert len(occurrences) == support
    for found in occurrences:
        segment = string[found.start : found.start + found.length]
        assert options["min_length"] <= len(segment) == found.length <= options["max_length"]
        assert found.distance == naive.edit_distance(pivot, segment)
        assert naive.similar(pivot, segment, options["similarity"])
    spans = [(found.start, found.length) for found in occurrences]
    assert spans == sorted(set(spans))
    assert all(naive.compatible(*pair, options["overlap"]) for pair in combinations(spans, 2))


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


@pytest.mark.parametrize("overlap", ["0", "1/3", "9/10", "1"])
@pytest.mark.parametrize(("count", "lengths"), [(257, (3, 14)), (321, (8, 20)), (290, (62, 68))])
def test_methods_agree_across_words_and_threads(count, lengths, overlap, monkeypatch):
    monkeypatch.setattr(single, "_STEPS_A_CHUNK", 1)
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


def test_the_papers_worked_bound_is_two():
    half_shared = np.array([0, 0, 1, 1])
    assert most_that_fit(3, 2, half_shared) == 2  # The pair (3:5, 2).
    assert most_that_fit(2, 2, half_shared) == 1  # The pair (1:2, 2).


@given(*[st.lists(st.integers(1, 4), min_size=1, max_size=8)] * 2)
def test_histogram_distance_is_a_lower_bound(first, second):
    box = histogram(np.array(second), 16)[None]
    distance = box_distance(histogram(np.array(first), 16), box, box, 0)
    assert abs(len(first) - len(second)) <= distance <= naive.edit_distance(tuple(first), tuple(second))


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


def test_one_note_repeated_50000_times():
    pitches = [60] * 50_000
    assert supports(find_prototypes(pitches))[(0,) * 4] == 49_999 // 4
    assert len(find_prototypes(pitches, representative=True)) == 1
    with pytest.raises(LimitError, match="--overlap"):
        find_prototypes(pitches, overlap=1).to_dict()
    with pytest.raises(LimitError, match="--max-length"):
        find_prototypes(pitches, max_length=10**30)


def test_a_timeout_leaves_the_finder_sound():
    pitches = wandering(300, seed=3)
    finder = PrototypeFinder(pitches)
    with pytest.raises(LimitError, match="no answer within"):
        finder.find(timeout=1e-9)
    assert list(finder.find(timeout=600)) == list(find_prototypes(pitches))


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


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=60)
@given(st.lists(melodies.map(lambda pitches: pitches[:11]), max_size=4), thresholds(), st.integers(1, 3))
def test_common_prototypes_equal_the_definition(method, works, options, min_works):
    strings = [naive.intervals_of(work) for work in works]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(common, "_GROUP_SYMBOLS", 12)
        found = find_common_prototypes(works, min_works=min_works, method=method, **options)
    assert {
        prototype.intervals: {work.index: work.support for work in prototype.works} for prototype in found
    } == naive.common_prototypes(strings, min_works=min_works, **options)
    for prototype in found[:3]:
        assert prototype.work_count == len(prototype.works)
        assert prototype.support == sum(work.support for work in prototype.works)
        for work in prototype.works:
            check_occurrences(
                prototype.intervals, work.support, work.occurrences, strings[work.index], options
            )


def test_common_prototypes_agree_between_methods_and_processes():
    melody = wandering(600, seed=5)
    works = [melody[start : start + 100] for start in range(0, 600, 100)]
    options = {"min_works": "50%", "min_length": 8, "max_length": 12, "min_support": 3}
    here = find_common_prototypes(works, **options)
    assert (here.min_works, len(here) > 10) == (3, True)
    assert list(here) == list(find_common_prototypes(works, method="rtree", **options))
    assert list(here) == list(find_common_prototypes(works, jobs=2, **options))
    few = find_common_prototypes(works, representative=True, **options)
    assert 0 < len(few) < 10
    assert set(few) <= set(here)
