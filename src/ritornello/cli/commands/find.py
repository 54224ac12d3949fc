"""`ritornello find`: every occurrence of the user's own motif."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ritornello.cli import options
from ritornello.cli.excerpt import Excerpt
from ritornello.cli.parameters import Option
from ritornello.cli.present import most_presented, present
from ritornello.themes.queries.options import STRICTNESSES, SYNTAXES, Strictness
from ritornello.validation import one_of

if TYPE_CHECKING:
    from ritornello.music.piece import Piece
    from ritornello.themes.queries.parse import Query
    from ritornello.themes.queries.results import FoundMotifs

_QUERY_HELP = 'Notes such as "G4 G4 G4 Eb4", a music file, or a place such as "bars 1-2". Give any number.'


def command(
    paths: options.Paths,
    texts: Annotated[list[str], Option("--query", "-q", metavar="QUERY", help=_QUERY_HELP)],
    syntax: Annotated[str, Option("--as", metavar="SYNTAX", help=f"One of {', '.join(SYNTAXES)}.")] = "notes",
    rhythm: Annotated[
        str | None, Option("--rhythm", metavar="VALUES", help='Note values for typed notes: "8 8 8 2".')
    ] = None,
    strictness: Annotated[
        str, Option("--strictness", metavar="LEVEL", help=f"One of {', '.join(STRICTNESSES)}.")
    ] = "normal",
    limit: Annotated[
        int, Option(min=0, metavar="N", help="The most occurrences of each query, closest first; 0 for all.")
    ] = 0,
    part: options.PartName = None,
    bars: options.BarRange = None,
    piece: options.PieceNumber = None,
    unfold: options.Unfold = False,
    metre: options.Metre = None,
    track: options.Track = None,
    as_json: options.AsJson = False,
    output: options.Output = None,
    jobs: options.Jobs = 0,
    cluster: options.Cluster = None,
) -> None:
    """Find every occurrence of your own motif, varied or transformed."""
    from ritornello.cli.batch import Batch
    from ritornello.cli.tables.find import show_found_motifs
    from ritornello.themes.queries.parse import names_file, read_query

    chosen = one_of(syntax, "--as", SYNTAXES)
    level = one_of(strictness, "--strictness", STRICTNESSES)
    excerpt = Excerpt(piece, unfold, bars, part, metre=metre, track=track)
    queries = [read_query(text, chosen, rhythm) for text in texts]
    batch = Batch(paths, excerpt=replace(excerpt, bars=None), jobs=jobs, cluster=cluster)
    results = batch.map(partial(_find, queries, excerpt.bars, level, limit), most_presented(output, as_json))
    inputs = [*batch.files, *(Path(text) for text in texts if names_file(text, chosen))]
    present(results, show_found_motifs, as_json=as_json, output=output, inputs=inputs)
    batch.finish()


def _find(
    queries: list["Query"], bars: str | None, strictness: Strictness, limit: int, piece: "Piece"
) -> "FoundMotifs":
    """A place is looked up before `--bars` applies, so it may lie outside the bars that are searched."""
    from ritornello.themes.find_motif import motifs_in, search_piece

    return search_piece(piece.select(bars), motifs_in(piece, queries), strictness, limit)
