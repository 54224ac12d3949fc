"""One best alignment of a pattern with the opening of a text."""

from ritornello.arrays import Flags


def align_opening(agrees: Flags, errors: int) -> tuple[int, list[int]]:
    """How much of a text the closest match from its start takes, and where in the text each edit falls.

    `agrees` has a row for each place in the pattern and a column for each position in the text. Alignments
    keep within `errors` of the diagonal. Among equals, the one nearest the pattern's own length is chosen.

    >>> import numpy as np
    >>> align_opening(np.array([list("abcd")]).T == np.array(list("abxcdd")), 1)
    (5, [2])
    """
    length, size = agrees.shape
    costs = {(0, at): at for at in range(min(errors, size) + 1)}
    far = length + size

    def ways(place: int, at: int) -> list[tuple[int, int, int]]:
        """The cost of reaching a cell from each of the three before it."""
        differs = at == 0 or not agrees[place - 1, at - 1]
        steps = (place - 1, at - 1, differs), (place - 1, at, 1), (place, at - 1, 1)
        return [(costs.get((row, column), far) + price, row, column) for row, column, price in steps]

    for place in range(1, length + 1):
        for at in range(max(place - errors, 0), min(place + errors, size) + 1):
            costs[place, at] = min(ways(place, at))[0]
    taken = min(range(1, size + 1), key=lambda at: (costs.get((length, at), far), abs(at - length), -at))
    edits, place, at = [], length, taken
    while place and (place, at) in costs:
        cost, row, column = min(ways(place, at), key=lambda way: way[0])
        if cost > costs.get((row, column), far):
            edits.append(min(column, taken - 1))
        place, at = row, column
    return taken, sorted({*edits, *range(at if not place else 0)})
