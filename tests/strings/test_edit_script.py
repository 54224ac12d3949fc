import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ritornello.strings.edit_script import align_opening, edited_rows

tables = arrays(bool, st.tuples(st.integers(1, 4), st.integers(1, 5)), fill=st.nothing())


def alignments(agrees, row, column, band):
    """Every alignment of two prefixes as the cells before its edits, in the order that settles ties."""
    if min(row, column) < 0 or abs(row - column) > band:
        return
    if row == column == 0:
        yield []
    for before in (row - 1, column - 1), (row - 1, column), (row, column - 1):
        for edits in alignments(agrees, *before, band):
            is_match = before == (row - 1, column - 1) and agrees[before]
            yield edits if is_match else [*edits, before]


@given(tables)
def test_edited_rows_are_those_of_the_first_shortest_alignment(agrees):
    edits = min(alignments(agrees, *agrees.shape, band=9), key=len)
    assert edited_rows(agrees) == sorted({min(row, len(agrees) - 1) for row, _ in edits})


@given(tables, st.integers(0, 4))
def test_the_opening_is_the_best_of_all_alignments(agrees, errors):
    length, size = agrees.shape
    every = [(end, edits) for end in range(1, size + 1) for edits in alignments(agrees, length, end, errors)]
    end, edits = min(
        every, key=lambda each: (len(each[1]), abs(each[0] - length), -each[0]), default=(size, [])
    )
    assert align_opening(agrees, errors) == (end, sorted({min(column, end - 1) for _, column in edits}))


def test_a_missing_last_symbol_marks_the_one_before():
    assert edited_rows(np.equal.outer([1, 2], [1, 2, 3])) == [1]
