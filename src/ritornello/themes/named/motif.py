"""The figure that opens a theme and is then heard all over the piece, as in Beethoven's Fifth."""

import numpy as np

from ritornello.music.results import Passage
from ritornello.themes.motifs.candidates import IDENTITY, Entry
from ritornello.themes.named.occurrences import one_at_a_time, passage_of
from ritornello.themes.named.ranking import NamedTheme
from ritornello.themes.named.tune import Tune

_NOTES = 4, 8
_CLEAR_BREATH = 0.3
_CONTOUR_CREDIT = 0.6
"""A motif is known by its rhythm and contour more than by its intervals."""
_LEAST_SIMILARITY = 0.85
_FEWEST_BARS, _LEAST_SHARE = 20, 0.15
"""A motif pervades a piece if so many of its bars have it, and this share of them."""
_TIMES_THE_THEME = 2


def find_motif_of(tune: Tune, theme: NamedTheme) -> tuple[Passage, ...]:
    """The occurrences of the theme's notes up to its first breath, if they pervade the piece."""
    lengths = np.arange(_NOTES[0], min(_NOTES[1], theme.length // 2) + 1)
    lengths = lengths[tune.phrases.breath[theme.start + lengths] >= _CLEAR_BREATH]
    if not len(lengths):
        return ()
    length, start, onset = int(lengths[0]), theme.start, tune.matcher.notes.onset
    matches = tune.matcher.returns(start, length, _CONTOUR_CREDIT, everywhere=True)
    rows = np.flatnonzero(matches.similarity[:, -1] >= _LEAST_SIMILARITY)
    # The same notes within a run are not the motif: it ends on a longer note, or before a rest.
    last = matches.last[rows, -1]
    wait = np.diff(onset, append=onset[-1] - 1)
    rows = rows[(wait[last] > wait[last - 1]) | (wait[last] < 0)]
    count = len(np.unique(tune.downbeat[matches.first[rows]]))
    if count < max(
        _FEWEST_BARS, _LEAST_SHARE * len(tune.texture.metre), _TIMES_THE_THEME * len(theme.occurrences)
    ):
        return ()
    model = Entry(start, start + length - 1, 2 * int(onset[start]), IDENTITY)
    rows = rows[np.argsort(matches.first[rows] >= len(tune), kind="stable")]
    found = [
        passage_of(tune, model, entry, _CONTOUR_CREDIT) for entry in matches.entries(rows, length, IDENTITY)
    ]
    occurrences, own = one_at_a_time(tune, start, length, found)
    return own, *(each for each in occurrences if each is not own)
