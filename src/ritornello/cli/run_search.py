"""The work of `ritornello search`, and a way into it that does not load Typer.

Loading Typer takes longer than everything else in an exact search, so a plainly written command is read here.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ritornello.cli.tables.similar import show_likenesses
from ritornello.cli.terminal import complain, opening, place, print_heading, print_json, print_table, say
from ritornello.errors import InputError, LimitError, ReadError
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.library.search.hits import Hit, Hits
    from ritornello.library.search.similar_hits import Likenesses

_Found = TypeVar("_Found")

_FLAGS = {"--json": "as_json", "--same-key": "same_key", "--at-start": "at_start"}
_TEXTS = {"--as": "syntax"} | {
    f"--{name}": name for name in ("rhythm", "title", "composer", "key", "metre", "instrument")
}
_NUMBERS = {"--errors": "errors", "--limit": "limit"}


def plain_search(arguments: Sequence[str]) -> Callable[[], int] | None:
    """The search that a command line asks for, or None if there is anything in it for Typer to explain."""
    if arguments[:1] != ["search"]:
        return None
    words, names, options = iter(arguments[1:]), [], dict[str, Any]()
    for word in words:
        if not word.startswith("-"):
            names.append(word)
        elif word in _FLAGS:
            options[_FLAGS[word]] = True
        elif (value := next(words, None)) is not None and word in _TEXTS:
            options[_TEXTS[word]] = value
        elif value is not None and word in _NUMBERS and value.isdecimal() and len(value) < 10:
            options[_NUMBERS[word]] = int(value)
        else:
            return None
    return partial(run_search, Path(names[0]), names[1:], **options) if len(names) > 1 else None


def run_search(
    library: Path,
    queries: list[str],
    *,
    syntax: str = "notes",
    as_json: bool = False,
    output: Path | None = None,
    **options: Any,
) -> int:
    """Search with the options of `Library.search`, present the hits, and give the exit status."""
    from ritornello.library.library import Library
    from ritornello.library.query.parse import check_syntax, names_file

    check_syntax(syntax)
    files = {query for query in queries if names_file(query, syntax)}
    if not files and syntax not in ("abc", "pae") and all(_is_one_symbol(query, syntax) for query in queries):
        queries = [" ".join(queries)]  # One query, typed without quotes.
    search = partial(Library(library).search, syntax=syntax, **options)
    failures: list[str] = []

    def answers() -> Iterator["Hits | Likenesses"]:
        for query in queries:
            for hits in search_file(search, query, failures) if query in files else [search(query=query)]:
                for warning in hits.warnings:
                    complain(warning, "warning")
                yield hits

    if output is not None:
        from ritornello.cli.batch import present

        present(answers(), show, as_json=as_json, output=output, inputs=[Path(name) for name in files])
    elif as_json:
        for hits in answers():
            print_json(hits.to_dict())
    else:
        for number, hits in enumerate(answers()):
            if number:
                say()
            show(hits)
    return 1 if failures else 0


def _is_one_symbol(query: str, syntax: str) -> bool:
    if syntax == "contour" or (syntax == "degrees" and query.isdigit()):
        return len(query) == 1
    return len(query.replace(",", " ").split()) == 1


def search_file(search: Callable[..., _Found], name: str, failures: list[str]) -> Iterator[_Found]:
    """Search for each piece in a file. One that cannot be a query costs a line and stops nothing."""
    from ritornello.formats.read import read_each

    for piece in read_each(name):
        try:
            if isinstance(piece, ReadError):
                raise piece
            yield search(piece)
        except (InputError, LimitError, ReadError) as error:
            failures.append(str(error) if isinstance(error, ReadError) else f"{name}: {error}")
            complain(failures[-1])


def show(hits: "Hits | Likenesses") -> None:
    from ritornello.library.search.hits import Hits

    if not isinstance(hits, Hits):
        show_likenesses(hits)
        return
    shown = f", the first {len(hits):,} shown" if len(hits) < hits.total else ""
    print_heading(hits.heading, counted(hits.total, "hit") + shown if hits.total else "nothing found")
    if not hits.total:
        return
    _print_hits(list(hits))


def _print_hits(hits: list["Hit"]) -> None:
    several_parts = any(len(hit.piece.parts) > 1 for hit in hits)
    columns = {
        "Title": [hit.title for hit in hits],
        "Composer": [hit.composer for hit in hits],
        "Part": [hit.part_name if several_parts else "" for hit in hits],
        ">Bar:beat": [place(hit.passage) for hit in hits],
        ">Errors": [str(hit.errors or "") for hit in hits],
        "Notes": [opening(hit.passage, 8) for hit in hits],
        "File": [Path(hit.file).name for hit in hits],
    }
    used = {name: cells for name, cells in columns.items() if any(cells)}
    print_table(list(used), zip(*used.values(), strict=True))
