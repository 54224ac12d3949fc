import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.repeats.common_prototypes import find_common_prototypes
from ritornello.strings.approximate_repeats import common
from tests.repeats.prototype_cases import METHODS, check_occurrences, melodies, thresholds, wandering
from tests.strings import naive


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


@pytest.mark.compiled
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
