"""The `ritornello` command: its list of subcommands, and how errors end it."""

import io
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from ritornello.cli.terminal import complain
from ritornello.errors import InputError, RitornelloError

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
        if find_spec(f"ritornello.cli.commands.{name}") is None:
            continue
        module = import_module(f"ritornello.cli.commands.{name}")
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name)
        else:
            app.command(name, context_settings=getattr(module, "CONTEXT", None))(module.command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command and exit: 0 for success, 1 when some input failed, 2 for wrong usage."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="replace"
        )  # A title that the terminal cannot show is no reason to stop.
    named = tuple(name for name in COMMANDS if arguments[:1] == [name])
    try:
        build_app(named or COMMANDS)(arguments, prog_name="ritornello")
    except RitornelloError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(1)
