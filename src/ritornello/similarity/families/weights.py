"""What a link says for its two tunes being of one family: their similarity, less what chance explains.

A tune of stock phrases resembles many strangers, the more so in a large collection. Measuring each link from
its tunes' own background is local scaling, the usual remedy for such hubs.
"""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.similarity.families.links import Links

USUAL_NOTES, LONG_NOTES = 45, 80
"""Short tunes are often alike by chance. So a link grows with the root of the tunes' size, until long."""
NEAREST, BEYOND = 16, 8
"""A tune's background is its mean similarity to the `BEYOND` neighbours that follow its `NEAREST`."""
MOST_BACKGROUND = 0.25
"""Neighbours that are closer than this even there are a large family, and no accident."""


def link_weights(links: Links, sizes: Ints) -> Floats:
    """0 for a link at its tunes' background, and 1 for two tunes of a usual size that agree throughout."""
    size = np.sqrt(sizes[links.one] * sizes[links.other]).clip(max=LONG_NOTES)
    scaled = links._replace(similarity=links.similarity * np.sqrt(size / USUAL_NOTES))
    background = _backgrounds(scaled, len(sizes))
    chance = (background[links.one] + background[links.other]) / 2
    weights: Floats = (scaled.similarity - chance) / (1 - chance)
    return weights


def _backgrounds(links: Links, count: int) -> Floats:
    """A neighbour that was not worth aligning counts as 0."""
    melody, _, similarity, rank = links.nearest_first()
    is_beyond = (rank >= NEAREST) & (rank < NEAREST + BEYOND)
    total = np.bincount(melody[is_beyond], similarity[is_beyond].clip(0), count)
    return np.minimum(total / BEYOND, MOST_BACKGROUND)
