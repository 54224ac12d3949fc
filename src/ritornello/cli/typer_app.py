"""The Typer application: the list of subcommands, their help and their parsing."""

from importlib import import_module
from typing import Annotated

import typer

COMMANDS = (
    "demo",
    "themes",
    "melody",
    "notes",
    "pairs",
    "prototypes",
    "bars",
    "index",
    "search",
    "similar",
    "library",
    "serve",
)
"""Each is a module of `cli.commands` whose `command` is a function or a group of subcommands."""


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ritornello {version('ritornello')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Find the melody, the themes that recur, and where else a tune occurs, in MIDI and scores."""


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    """The application with the named subcommands."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in names:
        module = import_module(f"ritornello.cli.commands.{name}")
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name)
        else:
            app.command(name, context_settings=getattr(module, "CONTEXT", None))(module.command)
    return app
