"""Where the edits of a shortest alignment fall: the Wagner-Fischer table of edit distances, traced back.

Two strings are given as a table `agrees`, with a row for each symbol of one and a column for each of the
other, so that a symbol may accept several. Of equally short alignments, read from the end, the one chosen
pairs two symbols if it can, else skips a row, else skips a column.
"""

from ritornello.arrays import Flags

_OUTSIDE_BAND = 2**29
"""Stands for the distance in a cell that is not filled."""


def align_opening(agrees: Flags, errors: int) -> tuple[int, list[int]]:
    """How much of a text the closest match from its start takes, and where in the text each edit falls.

    `agrees` has a row for each place in the pattern and a column for each position in the text. Alignments
    keep within `errors` of the diagonal. Among equals, the one nearest the pattern's own length is chosen,
    and then the longer.

    >>> import numpy as np
    >>> from ritornello.strings.edit_script import align_opening
    >>> align_opening(np.array([list("abcd")]).T == np.array(list("abxcdd")), 1)
    (5, [2])
    """
    pattern_length, text_length = agrees.shape
    distances = _distance_table(agrees, band=errors)
    last_row = distances[-1]
    taken = min(range(1, text_length + 1), key=lambda end: (last_row[end], abs(end - pattern_length), -end))
    if last_row[taken] == _OUTSIDE_BAND:
        return taken, []
    edits = _trace_back(agrees, distances, column=taken)
    return taken, sorted({min(column, taken - 1) for _, column in edits})


def edited_rows(agrees: Flags) -> list[int]:
    """The rows that a shortest alignment of two whole strings replaces, skips, or skips a column before.

    A column skipped after the last row counts for that row.

    >>> import numpy as np
    >>> from ritornello.strings.edit_script import edited_rows
    >>> edited_rows(np.equal.outer([2, 2, 5, 1], [2, 2, 1]))
    [2]
    """
    rows, columns = agrees.shape
    distances = _distance_table(agrees, band=max(rows, columns))
    edits = _trace_back(agrees, distances, column=columns)
    return sorted({min(row, rows - 1) for row, _ in edits})


def _distance_table(agrees: Flags, *, band: int) -> list[list[int]]:
    """The edit distance between every two prefixes whose lengths differ by at most `band`."""
    rows, columns = agrees.shape
    table = [[column if column <= band else _OUTSIDE_BAND for column in range(columns + 1)]]
    for row in range(1, rows + 1):
        above, here = table[-1], [_OUTSIDE_BAND] * (columns + 1)
        if row <= band:
            here[0] = row
        first = max(row - band, 1)
        for column, same in enumerate(agrees[row - 1, first - 1 : row + band].tolist(), first):
            here[column] = min(above[column - 1] + (not same), above[column] + 1, here[column - 1] + 1)
        table.append(here)
    return table


def _trace_back(agrees: Flags, distances: list[list[int]], *, column: int) -> list[tuple[int, int]]:
    """The rows and columns that come before each edit, on a shortest path to a cell of the last row."""
    row, edits = len(agrees), []
    while distance := distances[row][column]:
        if row and column and distances[row - 1][column - 1] + (not agrees[row - 1, column - 1]) == distance:
            row, column = row - 1, column - 1
        elif row and distances[row - 1][column] + 1 == distance:
            row -= 1
        else:
            column -= 1
        if distances[row][column] < distance:
            edits.append((row, column))
    return edits
