"""`find_themes`: the three scales, each as a ranked list, and the few that matter most among them."""

from typing import get_args

from ritornello.errors import InputError, LimitError
from ritornello.music.piece import Piece
from ritornello.themes.results import Kind, Themes

MAX_NOTES = 500_000


def check_kind(kind: str | None) -> None:
    if kind is not None and kind not in get_args(Kind):
        raise InputError(f"kind must be one of {', '.join(get_args(Kind))}, got {kind!r}")


def check_limit(limit: int) -> None:
    if limit < 0:
        raise InputError(f"limit must be 0 (for all) or more, got {limit}")


def find_themes(piece: Piece, kind: Kind | None = None, *, limit: int = 0) -> Themes:
    """Find what recurs in a piece, also when varied, most important first.

    Parameters
    ----------
    piece : Piece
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
    >>> from ritornello.demo import demo_piece
    >>> theme = find_themes(demo_piece())[0]
    >>> theme.kind, theme.occurrences[0].bar
    ('theme', 1)
    """
    if not isinstance(piece, Piece):
        raise InputError(f"expected a Piece, as ritornello.read gives, got {type(piece).__name__}")
    check_kind(kind)
    check_limit(limit)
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
