"""`find_themes`: the three scales, each as a ranked list, and the few that matter most among them."""

from typing import get_args

from ritornello.errors import LimitError
from ritornello.formats.arguments import Music, as_piece
from ritornello.themes.results import Kind, Themes
from ritornello.validation import one_of, whole_number

MAX_NOTES = 500_000


def find_themes(piece: Music, kind: Kind | None = None, *, limit: int = 0) -> Themes:
    """Find the themes of a piece, wherever they come back, and its form.

    Parameters
    ----------
    piece : path, Piece, Line or Passage
    kind : {"motif", "theme", "section"}, optional
        List all that is worth listing at one scale. By default, give the few that a musician would name.
    limit : int
        The most to list, or 0 for no limit.

    Returns
    -------
    Themes
        A sequence of `Theme`, with the piece's `sections`, `form` and `form_name`.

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
        from ritornello.form.sections import plain_form

        return Themes((), piece, plain_form(piece))
    from ritornello.themes.analysis import Analysis

    analysis = Analysis(piece)
    themes = analysis.overview() if kind is None else analysis.at_scale(kind)
    return Themes(tuple(themes[: limit or None]), piece, analysis.form)
