"""`ritornello search`: find a melody in a library."""

from typing import Annotated, Any

import typer

from ritornello.cli import options
from ritornello.cli.library_options import LibraryPath, Limit
from ritornello.cli.run_search import run_search
from ritornello.errors import InputError

CONTEXT = {"ignore_unknown_options": True}
"""A query such as "-2 -2 1" begins like an option."""

_SYNTAXES = "notes, intervals, diatonic, degrees, contour, step-leap, rhythm, abc or pae"


def _filter(name: str, metavar: str, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"Only {about}.", rich_help_panel="Filters")


def command(
    library: LibraryPath,
    queries: Annotated[
        list[str],
        typer.Argument(metavar="QUERY...", help='Text such as "G4 G4 G4 Eb4", a music file or a recording.'),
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
    if unknown := [query for query in queries if query.startswith("--") and query[2:3].isalpha()]:
        raise InputError(f"no such option: {unknown[0]}")
    if rhythm is not None and same_rhythm:
        raise InputError("give --rhythm or --same-rhythm, not both")
    status = run_search(
        library,
        queries,
        syntax=syntax,
        as_json=as_json,
        output=output,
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
    raise typer.Exit(status)
