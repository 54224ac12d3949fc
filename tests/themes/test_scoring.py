import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mir_eval.pattern import three_layer_FPR

from benchmarks.theme_sets import Labelled
from tests.making import piece_of, write_csv

patterns = st.lists(
    st.lists(st.sets(st.integers(0, 11), min_size=1), min_size=1, max_size=3), min_size=1, max_size=3
)


def points(found):
    return [[[(float(row), 60) for row in rows] for rows in pattern] for pattern in found]


@settings(max_examples=30)
@given(truth=patterns, found=patterns)
def test_the_benchmark_scores_as_mir_eval_does(tmp_path_factory, truth, found):
    path = write_csv(tmp_path_factory.mktemp("set") / "a.csv", piece_of([(row, 1, 60) for row in range(12)]))
    labels = [{"label": "A", "occurrences": pattern} for pattern in points(truth)]
    path.with_suffix(".truth.json").write_text(json.dumps({"patterns": labels}))
    ours = Labelled(path).score([[np.array(sorted(rows)) for rows in pattern] for pattern in found])
    assert ours == pytest.approx(three_layer_FPR(points(truth), points(found))[0], abs=1e-6)
