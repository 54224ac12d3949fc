"""`ritornello search`: find a melody in a library."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ritornello.cli import library_options, options
from ritornello.cli.collection import open_collection
from ritornello.cli.library_options import CollectionPath, Limit
from ritornello.cli.parameters import Argument, Option
from ritornello.cli.path_arguments import expand
from ritornello.cli.present import present, with_warnings
from ritornello.cli.tables.hits import show_hits
from ritornello.errors import InputError
from ritornello.library.query.syntaxes import SYNTAXES
from ritornello.validation import one_of

if TYPE_CHECKING:
    from ritornello.cli.batch import Batch
    from ritornello.library.search.hits import Hits
    from ritornello.library.search.similar_hits import SimilarHits

CONTEXT = {"ignore_unknown_options": True}
"""A query such as "-2 -2 1" begins like an option."""


def command(
    library: CollectionPath,
    queries: Annotated[
        list[str],
        Argument(metavar="QUERY...", help='Text such as "G4 G4 G4 Eb4", a music file or a recording.'),
    ],
    syntax: Annotated[str, Option("--as", metavar="SYNTAX", help=f"One of {', '.join(SYNTAXES)}.")] = "notes",
    errors: Annotated[
        int, Option("--errors", min=0, metavar="K", help="Allow K wrong, missing or extra symbols.")
    ] = 0,
    same_key: Annotated[bool, Option("--same-key", help="Match these very pitches.")] = False,
    rhythm: Annotated[
        str | None, Option("--rhythm", metavar="VALUES", help='Match these note values too: "8 8 8 2".')
    ] = None,
    same_rhythm: Annotated[
        bool, Option("--same-rhythm", help="Match the rhythm of an abc, pae or file query too.")
    ] = False,
    at_start: Annotated[bool, Option("--at-start", help="Match only how a melody or part begins.")] = False,
    title: library_options.Title = None,
    composer: library_options.Composer = None,
    key: library_options.Key = None,
    metre: library_options.Metre = None,
    instrument: library_options.Instrument = None,
    limit: Limit = 20,
    as_json: options.AsJson = False,
    output: options.Output = None,
) -> None:
    """Find where a melody occurs in a library, a file or a folder."""
    if unknown := [query for query in queries if query.startswith("--") and query[2:3].isalpha()]:
        raise InputError(f"no such option: {unknown[0]}")
    if rhythm is not None and same_rhythm:
        raise InputError("give --rhythm or --same-rhythm, not both")
    from ritornello.library.query.parse import names_file

    chosen = one_of(syntax, "--as", SYNTAXES)
    queries = [match for query in queries for match in (expand(query) if "." in query else [query])]
    files = {query for query in queries if names_file(query, chosen)}
    if queries == ["-"]:  # Standard input. Among other words it may be a symbol.
        files = {"-"}
    if not files and all(_is_one_symbol(query, chosen) for query in queries):
        queries = [" ".join(queries)]  # One query, typed without quotes.
    with open_collection(library, output) as collection:
        search = partial(
            collection.library.search,
            syntax=chosen,
            errors=errors,
            limit=limit,
            same_key=same_key,
            rhythm=same_rhythm if rhythm is None else rhythm,
            at_start=at_start,
            title=title,
            composer=composer,
            key=key,
            metre=metre,
            instrument=instrument,
        )
        batches: list[Batch] = []

        def searches() -> Iterator["Hits | SimilarHits"]:
            for query in queries:
                if query in files:
                    from ritornello.cli.batch import Batch

                    batches.append(Batch([Path(query)], jobs=1))
                    yield from batches[-1].map(search)
                else:
                    yield search(query)

        inputs = [*map(Path, files), *collection.files]
        present(with_warnings(searches()), show_hits, as_json=as_json, output=output, inputs=inputs)
    for batch in batches:
        batch.finish()


def _is_one_symbol(query: str, syntax: str) -> bool:
    if syntax in ("abc", "pae"):
        return False
    if syntax == "contour" or (syntax == "degrees" and query.isdigit()):
        return len(query) == 1
    return len(query.replace(",", " ").split()) == 1
