"""`find_themes`: the three scales, each as a ranked list, and the few that matter most among them."""

from typing import get_args

from ritornello.errors import LimitError
from ritornello.formats.arguments import Music, as_piece
from ritornello.themes.results import Kind, Themes
from ritornello.validation import one_of, whole_number

MAX_NOTES = 500_000


def find_themes(piece: Music, kind: Kind | None = None, *, limit: int = 0) -> Themes:
    """Find what recurs in a piece, also when varied, most important first.

    Parameters
    ----------
    piece : path, Piece, Line or Passage
    kind : {"motif", "theme", "section"}, optional
        List all that is worth listing at one scale. By default, give the few that matter most over all three.
    limit : int
        The most to list, or 0 for no limit.

    Returns
    -------
    Themes
        A sequence of `Theme`, with the piece's `form`.

    Raises
    ------
    InputError
        If an argument is wrong.
    LimitError
        If the piece has more than 500,000 notes or 50,000 bars.

    Examples
    --------
    >>> import ritornello as rt
    >>> theme = rt.find_themes(rt.example())[0]
    >>> theme.kind, theme.occurrences[0].bar
    ('theme', 1)
    """
    if kind is not None:
        one_of(kind, "kind", get_args(Kind))
    limit = whole_number(limit, "limit", 0)
    piece = as_piece(piece)
    if len(piece) > MAX_NOTES:
        raise LimitError(f"themes are sought in at most {MAX_NOTES:,} notes, and this has {len(piece):,}")
    if not len(piece.pitched_rows):
        return Themes((), piece)
    from ritornello.themes.analysis import Analysis

    analysis = Analysis(piece)
    if kind is None:
        themes, form = analysis.overview()
    else:
        themes, form = analysis.at_scale(kind), analysis.form if kind == "section" else ""
    return Themes(tuple(themes[: limit or None]), piece, form)
