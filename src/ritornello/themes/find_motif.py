"""`find_motif`: every occurrence of a motif that the user gives."""

from collections.abc import Sequence
from numbers import Number

from ritornello.errors import InputError, LimitError
from ritornello.form.results import Form
from ritornello.formats.arguments import Music, Tune, as_piece
from ritornello.music.piece import Piece
from ritornello.music.results import Passage, Records
from ritornello.text.plural import counted
from ritornello.themes.find import MAX_NOTES
from ritornello.themes.queries.options import STRICTNESSES, SYNTAXES, Strictness, Syntax
from ritornello.themes.queries.parse import Motif, Query, motif_of_line, read_query
from ritornello.themes.queries.places import Place
from ritornello.themes.queries.results import FoundMotif, FoundMotifs
from ritornello.validation import one_of, whole_number


def find_motif(
    piece: Music,
    query: Tune | Sequence[Tune],
    *,
    syntax: Syntax = "notes",
    rhythm: str | None = None,
    strictness: Strictness = "normal",
    limit: int = 0,
) -> FoundMotifs:
    """Find every occurrence of a motif in any voice: transposed, varied, inverted, augmented or diminished.

    Parameters
    ----------
    piece : path, Piece, Line or Passage
    query : str, path, Piece, Line, Passage, Theme or MIDI pitches; or a list of these
        Text is notes such as "G4 G4 G4 Eb4", or a place such as "bars 1-2" or "bar 3 of Alto".
    syntax : {"notes", "abc", "pae"}
        How typed notes are written.
    rhythm : str, optional
        Note values for notes that have none, such as "8 8 8 2". Without them, any rhythm matches.
    strictness : {"exact", "strict", "normal", "loose"}
        How far an occurrence may depart from the query. "exact" allows only transposition.
    limit : int
        The most occurrences to give for each query, keeping the closest; or 0 for no limit.

    Returns
    -------
    FoundMotifs
        One `FoundMotif` for each query, in their order, even if it never occurs.

    Raises
    ------
    InputError
        If a query cannot be read, or a place is outside the piece.
    LimitError
        If the piece has more than 500,000 notes, or a query more than 2,000.

    Examples
    --------
    >>> import ritornello as rt
    >>> (motif,) = rt.find_motif(rt.example(), "bar 1")
    >>> motif.occurrences[0].bar, motif.occurrences[0].transformation
    (1, 'exact')
    """
    syntax = one_of(syntax, "syntax", SYNTAXES)
    strictness = one_of(strictness, "strictness", STRICTNESSES)
    limit = whole_number(limit, "limit", 0)
    queries = [read_query(each, syntax, rhythm) for each in _each_query(query)]
    piece = as_piece(piece)
    return search_piece(piece, motifs_in(piece, queries), strictness, limit)


def motifs_in(piece: Piece, queries: Sequence[Query]) -> list[Motif]:
    """The queries, with each place replaced by the notes that a piece has there."""
    return [
        motif_of_line(query.line_in(piece), query.text) if isinstance(query, Place) else query
        for query in queries
    ]


def search_piece(piece: Piece, motifs: Sequence[Motif], strictness: Strictness, limit: int) -> FoundMotifs:
    """`find_motif` for arguments that have been checked."""
    if len(piece) > MAX_NOTES:
        raise LimitError(f"a motif is sought in at most {MAX_NOTES:,} notes, and this has {len(piece):,}")
    from ritornello.themes.queries.occurrences import MotifSearch

    search = MotifSearch(piece) if len(piece.pitched_rows) else None
    found = (
        _described(number, motif, search.occurrences(motif, strictness) if search else [], limit)
        for number, motif in enumerate(motifs, 1)
    )
    return FoundMotifs(tuple(found), piece, Form(piece))


def _each_query(query: Tune | Sequence[Tune]) -> Sequence[Tune]:
    if isinstance(query, list | tuple | Records) and not any(isinstance(each, Number) for each in query):
        if not len(query):
            raise InputError("give at least one query")
        return query
    return [query]  # type: ignore[list-item]


def _described(number: int, motif: Motif, closest_first: list[Passage], limit: int) -> FoundMotif:
    kept = closest_first[: limit or None]
    model = kept[0] if kept else None
    reason = f"{motif.name}: {counted(len(closest_first), 'occurrence') if kept else 'not found'}"
    if len(kept) < len(closest_first):
        reason += f"; showing the closest {len(kept):,}"
    return FoundMotif(
        kind="motif",
        label=f"Motif {number}",
        score=model.similarity if model else 0.0,
        reason=reason,
        occurrences=tuple(sorted(kept, key=lambda passage: int(passage.rows[0]))),
        model=model,
        query=motif.name,
    )
