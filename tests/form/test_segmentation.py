"""The beam search for form against trying every way to lay out sections."""

from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.form.parameters import SectionParameters
from ritornello.form.segmentation import find_form

# With nothing but a cost for each section, the best form is the shortest description.
IDENTITY = SectionParameters(0.9, 0.0, 0.25, 0.0, 0.0, 0.0)


def form_of(bars):
    similarity = np.zeros((len(bars), len(bars)), np.float32)
    for one, other in combinations(range(len(bars)), 2):
        similarity[other - one, one] = bars[one] == bars[other]
    return find_form(similarity, np.zeros(len(bars) + 1), np.zeros(len(bars), bool), IDENTITY)


def naive_best_saving(bars, at=0, heard=()):
    """Cut off each length in turn: a section costs one bar, and its returns are otherwise free."""
    if at == len(bars):
        return sum(
            (heard.count(part) - 1) * len(part) - heard.count(part)
            for part in set(heard)
            if heard.count(part) > 1
        )
    cuts = [
        naive_best_saving(bars, end, (*heard, bars[at:end]))
        for end in range(at + 3, len(bars) + 1)
        if bars.count(bars[at:end]) > 1
    ]
    return max([naive_best_saving(bars, at + 1, heard), *cuts])


@settings(max_examples=60)
@given(st.lists(st.sampled_from(["abc", "defg", "hij", "k"]), min_size=1, max_size=5))
def test_the_form_is_as_short_as_any(phrases):
    bars = "".join(phrases)
    families = form_of(bars)
    claimed = [bar for length, starts in families for start in starts for bar in range(start, start + length)]
    assert len(claimed) == len(set(claimed))
    assert all(len({bars[start : start + length] for start in starts}) == 1 for length, starts in families)
    assert sum((len(starts) - 1) * length - len(starts) for length, starts in families) == naive_best_saving(
        bars
    )
