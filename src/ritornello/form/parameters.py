"""The numbers that were tuned against analysts' sections. `benchmarks.tune_themes` cross-validates them."""

from typing import NamedTuple


class SectionParameters(NamedTuple):
    """What counts as a section. Values are in bars explained, for a section of the usual length."""

    least_similarity: float
    """A bar less similar than this counts against its passage."""
    usual_share: float
    """The usual length of a section, as a share of the piece."""
    entry_cost: float
    """The cost of each occurrence, which keeps sections from crumbling."""
    length_cost: float
    """The cost of being twice, or half, the usual length; it grows with the square."""
    square_reward: float
    """For lasting 4, 8, 16 or 32 bars."""
    boundary_reward: float
    """For beginning and ending after rests and long notes."""


SECTION = SectionParameters(
    least_similarity=0.45,
    usual_share=0.12,
    entry_cost=0.18,
    length_cost=0.1,
    square_reward=0.1,
    boundary_reward=0.1,
)
