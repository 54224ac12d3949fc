"""Parsing a plainly written `ritornello search` without loading Typer."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ritornello.cli.parameters import declared

_MOST_DIGITS = 9


def quick_search(arguments: Sequence[str]) -> Callable[[], None] | None:
    """The search that a command line asks for, or None if there is anything in it for Typer to explain."""
    if arguments[:1] != ["search"]:
        return None
    from ritornello.cli.commands.search import command

    known = {
        flag: (name, kind) for name, (kind, option) in declared(command).items() for flag in option.names
    }
    words = iter(arguments[1:])
    positional: list[str] = []
    options: dict[str, Any] = {}
    for word in words:
        if not word.startswith("-"):
            positional.append(word)
            continue
        if word not in known:
            return None
        name, kind = known[word]
        options[name] = True if kind is bool else _value(next(words, None), kind)
        if options[name] is None:
            return None
    if len(positional) < 2:
        return None
    return partial(command, Path(positional[0]), positional[1:], **options)


def _value(word: str | None, kind: object) -> str | int | None:
    """An option's value, if it is text or a plain count."""
    if word is None or kind in (str, str | None):
        return word
    if kind is int and word.isdecimal() and len(word) <= _MOST_DIGITS:
        return int(word)
    return None
