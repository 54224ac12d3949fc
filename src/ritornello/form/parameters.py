"""The numbers that were tuned against analysts' sections.

`benchmarks.tune_themes` cross-validates those of repeated sections, and `benchmarks.form` fits the weights.
"""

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

# Log-odds for each cue of `boundaries.py`, and then of `grammars/exposition.py`.
BOUNDARY_WEIGHTS = {
    "bias": -8.54,
    "breath": 0.65,
    "silence before": 1.21,
    "thin upbeat": 0.05,
    "cadence before": 0.59,
    "cadence here": -0.48,
    "dominant before": 0.58,
    "tonic here": 1.13,
    "fermata before": 0.7,
    "texture changes at once": 0.1,
    "texture changes": 1.18,
    "softer": 0.87,
    "louder": 0.39,
    "strain": 2.65,
    "double bar": 1.84,
    "ending": -1.27,
    "heading": 0.87,
    "new tempo or metre": 1.04,
    "new signature": 1.28,
    "return begins": 0.84,
    "its source begins": 0.82,
    "return ends": 1.0,
    "opening returns": 2.46,
    "restated at once": 1.41,
    "new material": -1.33,
    "unlike the last bars": 2.62,
    "key changes": -0.0,
}

SECOND_THEME_WEIGHTS = {
    "boundary": 0.93,
    "boundary on its return": 0.49,
    "silence before": 0.5,
    "dominant before": 0.99,
    "cadence before": -1.25,
    "softer": 1.52,
    "opening returns": -2.05,
    "in the new key": 2.08,
    "new key so far": 0.22,
    "comes back moved": 2.64,
    "moved so far": 0.09,
    "place": 15.77,
    "place squared": -20.21,
}
