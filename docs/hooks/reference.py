"""An MkDocs hook that writes the reference of the commands and of the Python API from the code."""

import inspect
from collections.abc import Iterator
from enum import Enum
from typing import Any, get_args

import typer

import ritornello as rt
from ritornello.cli.typer_app import build_app


def on_page_markdown(markdown: str, **context: Any) -> str:
    """Put each reference where a page has its marker."""
    for marker, write in ("<!-- commands -->", _commands), ("<!-- python -->", _python_api):
        if marker in markdown:
            markdown = markdown.replace(marker, "\n".join(write()))
    return markdown


def _commands() -> Iterator[str]:
    for name, command in typer.main.get_command(build_app()).commands.items():
        if hasattr(command, "commands"):
            for subname, subcommand in command.commands.items():
                yield from _command(f"{name} {subname}", subcommand)
        else:
            yield from _command(name, command)


def _command(name: str, command: Any) -> Iterator[str]:
    arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
    usage = " ".join(["ritornello", name, *arguments, "[OPTIONS]"])
    yield f"## {name}\n\n{command.help}\n\n```text\n{usage}\n```\n"
    yield "| Argument or option | Meaning | Default |\n|---|---|---|"
    types = inspect.get_annotations(inspect.unwrap(command.callback))
    for parameter in command.params:
        has_default = parameter.default is not None and parameter.default is not False
        default = f"`{parameter.default}`" if has_default else ""
        yield f"| {_spelling(parameter, types[parameter.name])} | {parameter.help} | {default} |"
    yield ""


def _spelling(parameter: Any, annotation: Any) -> str:
    """How a parameter is typed: "--output, -o FILE"."""
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar}`"
    value = parameter.metavar or "|".join(_choices(annotation))
    return f"`{', '.join(parameter.opts)} {value}".rstrip() + "`"


def _choices(annotation: Any) -> list[str]:
    """The values of any Enum within a type."""
    if inspect.isclass(annotation) and issubclass(annotation, Enum):
        return [member.value for member in annotation]
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _python_api() -> Iterator[str]:
    sections: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors": []}
    for name in rt.__all__:
        value = getattr(rt, name)
        if not inspect.isclass(value):
            sections["Functions"].append(name)
        else:
            sections["Errors" if issubclass(value, Exception) else "Classes"].append(name)
    for heading, names in sections.items():
        yield f"## {heading}\n"
        yield from (f"::: ritornello.{name}\n" for name in names)
