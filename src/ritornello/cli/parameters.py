"""Options and arguments, declared as for Typer but without importing it.

Loading Typer takes longer than everything else in an exact search. So commands are annotated with these
stand-ins, which `typer_app` turns into Typer's own and `quick_parse` reads directly.
"""

from collections.abc import Callable
from typing import Any, get_args


class Parameter:
    """Keeps what would be given to `typer.Option` or `typer.Argument`."""

    def __init__(self, *names: str, **settings: Any) -> None:
        self.names = names
        self.settings = settings


class Option(Parameter):
    """A named parameter, such as --limit."""


class Argument(Parameter):
    """A positional parameter."""


def declared(command: Callable[..., None]) -> dict[str, tuple[Any, Parameter]]:
    """The type and the declaration of each parameter of a command, in order."""
    annotations = {name: get_args(hint) for name, hint in command.__annotations__.items() if name != "return"}
    return {name: (kind, parameter) for name, (kind, parameter) in annotations.items()}
