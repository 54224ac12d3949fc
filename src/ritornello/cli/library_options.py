"""Arguments and options that the commands on a library share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ritornello.cli.parameters import Argument, Option
from ritornello.errors import InputError

if TYPE_CHECKING:
    from ritornello.library.library import Library

LibraryPath = Annotated[Path, Argument(metavar="LIBRARY", help="The library's folder.", readable=False)]
CollectionPath = Annotated[
    Path,
    Argument(metavar="LIBRARY", help="A library, or a music file or folder to read now.", readable=False),
]
Limit = Annotated[int, Option("--limit", min=0, metavar="N", help="Show the best N; 0 shows all.")]
Engine = Annotated[
    str | None,
    Option("--engine", metavar="NAME", help="suffix-array (the default) or suffix-tree; it is remembered."),
]
Settings = Annotated[
    list[str] | None,
    Option("--setting", metavar="NAME=VALUE", help="A setting of the engine; give one option for each."),
]


def _filter(name: str, metavar: str, about: str) -> Option:
    return Option(name, metavar=metavar, help=f"Only {about}.", rich_help_panel="Filters")


Title = Annotated[str | None, _filter("--title", "TEXT", "titles that contain this")]
Composer = Annotated[str | None, _filter("--composer", "TEXT", "composers that contain this")]
Key = Annotated[str | None, _filter("--key", "KEY", 'pieces in this key: G, "E minor", "D dorian"')]
Metre = Annotated[str | None, _filter("--metre", "METRE", "pieces with bars in this metre: 6/8")]
Instrument = Annotated[str | None, _filter("--instrument", "TEXT", "parts so named or played")]


def open_library(path: Path, engine: str | None = None, settings: list[str] | None = None) -> "Library":
    from ritornello.library.library import Library

    chosen = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--setting takes NAME=VALUE, got {setting!r}")
        chosen[name.strip().replace("-", "_")] = value.strip()
    return Library(path, engine=engine, settings=chosen)
