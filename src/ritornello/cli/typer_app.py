"""The Typer application: the list of subcommands, their help and their parsing."""

from collections.abc import Callable
from importlib import import_module
from types import FunctionType
from typing import Annotated

import typer

from ritornello import __version__
from ritornello.cli.parameters import Option, declared

COMMANDS = (
    "demo",
    "themes",
    "find",
    "melody",
    "beats",
    "notes",
    "pairs",
    "prototypes",
    "bars",
    "index",
    "search",
    "similar",
    "families",
    "library",
    "serve",
)
"""Each is a module of `cli.commands` with a function `command`, or with `SUBCOMMANDS` and their `HELP`."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ritornello {__version__}")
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
        if hasattr(module, "SUBCOMMANDS"):
            group = typer.Typer(help=module.HELP, no_args_is_help=True)
            for subcommand in module.SUBCOMMANDS:
                group.command()(_for_typer(subcommand))
            app.add_typer(group, name=name)
        else:
            app.command(name, context_settings=getattr(module, "CONTEXT", None))(_for_typer(module.command))
    return app


def _for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """A copy of a command, annotated with Typer's own options and arguments."""
    copy = FunctionType(command.__code__, command.__globals__, argdefs=command.__defaults__)
    for name, (kind, parameter) in declared(command).items():
        declare: Callable[..., object] = typer.Option if isinstance(parameter, Option) else typer.Argument
        copy.__annotations__[name] = Annotated[kind, declare(*parameter.names, **parameter.settings)]
    return copy
