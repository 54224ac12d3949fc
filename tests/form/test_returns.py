import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.form.returns import THRESHOLD, extent, find_returns


@given(st.text("abc", min_size=2, max_size=14))
def test_every_literal_repeat_lies_in_a_return_whose_gain_is_true(bars):
    similarity = np.array([[one == other for other in bars] for one in bars], np.float32)
    returns = find_returns(similarity, np.zeros(similarity.shape, np.int8))
    for each in returns:
        same = [bars[each.source + at] == bars[each.start + at] for at in range(each.length)]
        assert same[0]
        assert same[-1]
        assert each.gain == pytest.approx(sum(same) - THRESHOLD * each.length, abs=1e-5)
    for first in range(len(bars) - 2):
        for second in range(first + 1, len(bars) - 1):
            if bars[first : first + 2] == bars[second : second + 2]:
                own = [each for each in returns if each.lag == second - first]
                assert any(each.source <= first + 1 and first < each.source_end for each in own)


def test_an_extent_passes_over_one_changed_bar_but_not_over_many():
    similarity = np.diag([1, 1, 0, 1, 1, 0, 0, 0, 1, 1, 1, 1]).astype(np.float32)
    assert extent(similarity, 0, 0, 12) == 5
