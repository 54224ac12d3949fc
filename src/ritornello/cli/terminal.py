"""Writing to the terminal. Text from files stays text: no markup, no control characters."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ritornello.runtime.interrupts import on_interrupt
from ritornello.text.plural import counted
from ritornello.text.sanitise import printable

if TYPE_CHECKING:
    from rich.console import Console

    from ritornello.music.piece import Piece
    from ritornello.music.results import Passage

_PIPE_WIDTH = 120


def say(text: str = "") -> None:
    """Print one line on standard output."""
    print(printable(text))


def complain(message: str, level: str = "error") -> None:
    """Print one line on standard error."""
    print(f"{level}: {printable(message)}", file=sys.stderr)


def print_json(value: dict[str, Any]) -> None:
    """Print one JSON line, in ASCII so that it survives any encoding."""
    sys.stdout.write(json.dumps(value) + "\n")
    sys.stdout.flush()


def _console() -> "Console":
    from rich.console import Console

    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    return Console(width=width, markup=False, emoji=False, highlight=False)


def print_heading(title: str, detail: str = "") -> None:
    """Print a title in bold, with details beside it."""
    from rich.text import Text

    _console().print(Text.assemble((printable(title), "bold"), (printable(f"  {detail}".rstrip()), "dim")))


def print_piece_heading(piece: "Piece") -> None:
    """Print which piece the next table is about."""
    sizes = counted(len(piece), "note"), counted(len(piece.parts), "part"), counted(piece.bars.count, "bar")
    print_heading(piece.heading, ", ".join(filter(None, (piece.composer, piece.file, *sizes))))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. A column whose name begins with ">" is aligned to the right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in columns:
        table.add_column(name.lstrip(">"), justify="right" if name[:1] == ">" else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _console().print(table)


def place(passage: "Passage") -> str:
    """Where a passage begins, as bar:beat."""
    return f"{passage.bar}:{round(passage.beat, 2):g}"


def opening(passage: "Passage", most: int = 10) -> str:
    """The names of a passage's first notes."""
    return " ".join(passage.piece.names_at(passage.rows[:most])) + (" …" if len(passage) > most else "")


@contextmanager
def progress(total: int | None, description: str) -> Iterator[Callable[[int], None]]:
    """Show a bar on standard error, if that is a terminal; call what this gives with each number done."""
    if total in (0, 1) or not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True, soft_wrap=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty())
    with on_interrupt(bar.stop), bar:  # It hides the cursor.
        task = bar.add_task(description, total=total)
        yield lambda done: bar.advance(task, done)
