"""`ritornello search`: find a melody in a library."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ritornello.cli import options
from ritornello.cli.library_options import LibraryPath, Limit, open_library
from ritornello.cli.terminal import complain, counted, opening, place, print_heading, print_table
from ritornello.errors import InputError, LimitError, ReadError

if TYPE_CHECKING:
    from ritornello.library.hits import Hits

CONTEXT = {"ignore_unknown_options": True}
"""A query such as "-2 -2 1" begins like an option."""

_SYNTAXES = "notes, intervals, diatonic, degrees, contour, step-leap, rhythm, abc or pae"


def _filter(name: str, metavar: str, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"Only {about}.", rich_help_panel="Filters")


def command(
    library: LibraryPath,
    queries: Annotated[
        list[str], typer.Argument(metavar="QUERY...", help='Text such as "G4 G4 G4 Eb4", or a music file.')
    ],
    syntax: Annotated[str, typer.Option("--as", metavar="SYNTAX", help=f"One of {_SYNTAXES}.")] = "notes",
    errors: Annotated[
        int, typer.Option("--errors", min=0, metavar="K", help="Allow K wrong, missing or extra symbols.")
    ] = 0,
    same_key: Annotated[bool, typer.Option("--same-key", help="Match these very pitches.")] = False,
    rhythm: Annotated[
        str | None, typer.Option("--rhythm", metavar="VALUES", help='Match these note values too: "8 8 8 2".')
    ] = None,
    same_rhythm: Annotated[
        bool, typer.Option("--same-rhythm", help="Match the rhythm of an abc, pae or file query too.")
    ] = False,
    at_start: Annotated[
        bool, typer.Option("--at-start", help="Match only how a melody or part begins.")
    ] = False,
    title: Annotated[str | None, _filter("--title", "TEXT", "titles that contain this")] = None,
    composer: Annotated[str | None, _filter("--composer", "TEXT", "composers that contain this")] = None,
    key: Annotated[
        str | None, _filter("--key", "KEY", 'pieces in this key: G, "E minor", "D dorian"')
    ] = None,
    metre: Annotated[str | None, _filter("--metre", "METRE", "pieces with bars in this metre: 6/8")] = None,
    instrument: Annotated[str | None, _filter("--instrument", "TEXT", "parts so named or played")] = None,
    limit: Limit = 20,
    as_json: options.AsJson = False,
    output: options.Output = None,
) -> None:
    """Find where a melody occurs in a library."""
    from ritornello.cli.batch import present
    from ritornello.library.syntaxes import names_file

    if unknown := [query for query in queries if query.startswith("--") and query[2:3].isalpha()]:
        raise InputError(f"no such option: {unknown[0]}")
    if rhythm is not None and same_rhythm:
        raise InputError("give --rhythm or --same-rhythm, not both")
    files = {query for query in queries if names_file(query, syntax)}
    if not files and syntax not in ("abc", "pae") and all(_is_one_symbol(query, syntax) for query in queries):
        queries = [" ".join(queries)]  # One query, typed without quotes.
    filters: dict[str, Any] = {"title": title, "composer": composer, "key": key, "metre": metre}
    search = partial(
        open_library(library).search,
        syntax=syntax,
        errors=errors,
        limit=limit,
        same_key=same_key,
        rhythm=same_rhythm if rhythm is None else rhythm,
        at_start=at_start,
        instrument=instrument,
        **filters,
    )
    failures: list[str] = []

    def answers() -> Iterator["Hits"]:
        for query in queries:
            for hits in _search_file(search, query, failures) if query in files else [search(query)]:
                for warning in hits.warnings:
                    complain(warning, "warning")
                yield hits

    present(answers(), show, as_json=as_json, output=output, inputs=[Path(name) for name in files])
    if failures:
        raise typer.Exit(1)


def _is_one_symbol(query: str, syntax: str) -> bool:
    if syntax == "contour" or (syntax == "degrees" and query.isdigit()):
        return len(query) == 1
    return len(query.replace(",", " ").split()) == 1


def _search_file(search: Callable[..., "Hits"], name: str, failures: list[str]) -> Iterator["Hits"]:
    """Search for each piece in a file. One that cannot be a query costs a line and stops nothing."""
    from ritornello.formats.reading import read_each

    for piece in read_each(name):
        try:
            if isinstance(piece, ReadError):
                raise piece
            yield search(piece)
        except (InputError, LimitError, ReadError) as error:
            failures.append(str(error) if isinstance(error, ReadError) else f"{name}: {error}")
            complain(failures[-1])


def show(hits: "Hits") -> None:
    shown = f", the first {len(hits):,} shown" if len(hits) < hits.total else ""
    print_heading(hits.heading, counted(hits.total, "hit") + shown if hits.total else "nothing found")
    if not hits.total:
        return
    rows = [
        [
            hit.title,
            hit.composer,
            hit.part_name,
            place(hit.passage),
            hit.errors or "",
            opening(hit.passage, 8),
            Path(hit.file).name,
        ]
        for hit in hits
    ]
    columns = ["Title", "Composer", "Part", ">Bar:beat", ">Errors", "Notes", "File"]
    if all(len(hit.piece.parts) == 1 for hit in hits):
        for row in rows:
            row[columns.index("Part")] = ""
    used = [at for at in range(len(columns)) if any(row[at] for row in rows)]
    print_table([columns[at] for at in used], [[row[at] for at in used] for row in rows])
