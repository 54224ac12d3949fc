"""Every number that was tuned against analysts' labels. `benchmarks.tune_themes` cross-validates most.

All other constants in this folder were set by reasoning, and stand beside the code that uses them.
"""

from typing import NamedTuple


class PatternParameters(NamedTuple):
    """What counts as a motif, or as a theme. Values are in bits of description saved."""

    fewest_notes: int
    most_notes: int
    contour_credit: float
    """A note on time that moves the right way by the wrong interval counts as this share of a match."""
    least_similarity: float
    """An occurrence less similar than this explains nothing."""
    entry_cost: float
    """The cost of pointing at one occurrence, which is what rules out short and common patterns."""
    boundary_reward: float
    """For an occurrence that begins and ends at rests, long notes or other patterns."""
    metre_reward: float
    """For an occurrence that begins or ends on a strong beat."""
    adjacency_reward: float
    """For an occurrence that another follows at once."""
    usual_quarters: float
    """The usual length of a pattern, in quarter notes."""
    length_cost: float
    """The share lost for being twice, or half, that length; it grows with the square."""
    break_cost: float
    """The share lost for holding a stronger boundary than the one it ends at."""
    stray_note_cost: float
    """What is lost besides when only its last note comes after that boundary."""
    frequency_damping: float
    """The saving is divided by the number of occurrences to this power, so that figuration does not win."""
    countersubject_reward: float
    """The share gained by sounding against the first theme, as a countersubject does."""
    opening_reward: float
    """The share by which a pattern gains from being stated as the piece or a section opens."""
    accompaniment_weight: float
    """What a pattern that is never in the melody gains, beside one that always is."""
    reprise_weight: float
    """What an occurrence gains when it comes back only because its whole section does."""
    least_share: float
    """The list ends at the first pattern that saves less than this share of what the best does."""
    weighs_cues: bool
    """Whether the gain is multiplied by what `MOTIF_WEIGHTS` make of a pattern."""


MOTIF = PatternParameters(
    fewest_notes=3,
    most_notes=16,
    contour_credit=0.6,
    least_similarity=0.7,
    entry_cost=10.0,
    boundary_reward=6.0,
    metre_reward=1.0,
    adjacency_reward=5.0,
    usual_quarters=5.0,
    length_cost=0.2,
    break_cost=1.5,
    stray_note_cost=1.5,
    frequency_damping=0.3,
    countersubject_reward=0.0,
    opening_reward=0.5,
    accompaniment_weight=0.15,
    reprise_weight=0.4,
    least_share=0.1,
    weighs_cues=True,
)

MOTIF_WEIGHTS = {
    "occurrences": 0.03,
    "notes": -0.35,
    "notes, squared": -0.19,
    "quarter notes": 0.29,
    "quarter notes, squared": -0.09,
    "bits a note": -0.1,
    "even notes": -0.12,
    "turns back": -0.87,
    "inner break": -0.1,
    "opens a section": -0.12,
    "first heard late": -1.77,
    "in the melody": 2.18,
    "on top": 0.15,
    "after a break": 0.86,
    "before a break": -0.05,
    "begins a phrase": -0.14,
    "ends a phrase": 0.25,
    "begins on a beat": 0.42,
    "ends on a beat": 0.33,
    "follows itself": 0.26,
    "similarity": 1.5,
    "same place in the bar": 0.75,
    "goes on alike": -0.27,
    "begins alike earlier": -0.34,
    "constant": -2.48,
}
"""The weight of each cue in the logarithm of a motif's gain. `benchmarks.fit_motif_cues` fits them."""

THEME = PatternParameters(
    fewest_notes=5,
    most_notes=48,
    contour_credit=0.3,
    least_similarity=0.65,
    entry_cost=20.0,
    boundary_reward=4.0,
    metre_reward=1.0,
    adjacency_reward=0.0,
    usual_quarters=7.0,
    length_cost=0.2,
    break_cost=0.2,
    stray_note_cost=0.0,
    frequency_damping=0.0,
    countersubject_reward=1.0,
    opening_reward=2.0,
    accompaniment_weight=0.15,
    reprise_weight=0.4,
    least_share=0.32,
    weighs_cues=False,
)

SUBJECT_ENTRY_COST, SUBJECT_LENGTH_COST = 10.0, 0.7
"""What stand in for the theme's own when a voice opens alone and is answered."""


class QueryParameters(NamedTuple):
    """How far an occurrence may depart from a given motif. A departure is 1 less a similarity."""

    contour_credit: float
    departure: float
    """What is allowed for a motif of 20 bits."""
    departure_per_doubling: float
    """What is added to that each time that its bits double."""
    most_departure: float
    inversion_cost: float
    """What an inversion uses up of the departure: there are more ways to match by luck."""
    speed_cost: float
    """The same for augmentation and diminution."""


QUERY = QueryParameters(
    contour_credit=0.35,
    departure=0.2,
    departure_per_doubling=0.1,
    most_departure=0.25,
    inversion_cost=0.1,
    speed_cost=0.2,
)
