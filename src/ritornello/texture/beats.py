"""The public call for a piece's beats."""

from ritornello.formats.arguments import Music, as_piece
from ritornello.music.beats.choosing import with_chosen_bars
from ritornello.music.beats.results import Beats
from ritornello.music.beats.time_signature import parse_time_signature
from ritornello.validation import true_or_false


def track_beats(music: Music, *, metre: str | None = None, track: bool | None = None) -> Beats:
    """Find where the beats and bars fall.

    Every finder does this by itself for a file that was played without a click. Call it to see the beats, to
    save them, or to overrule the metre, and then give the result's `piece` to a finder.

    Parameters
    ----------
    music : path, Piece, Line or Passage
    metre : str, optional
        Such as "3/4" or "6/8". It also bars a MIDI file that is not tracked. A score keeps its own bars.
    track : bool, optional
        True tracks any piece, and False none. By default a piece is tracked if its notes miss its own grid.

    Returns
    -------
    Beats

    Raises
    ------
    InputError
        If the metre is not one of 2 to 7 beats.

    Examples
    --------
    >>> import ritornello as rt
    >>> found = rt.track_beats(rt.example())
    >>> found.tracked, found.metre, found.downbeats[:3].tolist()
    (False, '4/4', [0.0, 4.0, 8.0])
    """
    signature = None if metre is None else parse_time_signature(metre)
    track = None if track is None else true_or_false(track, "track")
    return Beats(with_chosen_bars(as_piece(music), signature, track))
