"""The table for `search`."""

from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.cli.tables.similar import show_similar_hits
from ritornello.cli.terminal import opening, place, print_heading, print_table
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.library.search.hits import Hit, Hits
    from ritornello.library.search.similar_hits import SimilarHits


def show_hits(hits: "Hits | SimilarHits") -> None:
    from ritornello.library.search.hits import Hits

    if not isinstance(hits, Hits):
        show_similar_hits(hits)
        return
    shown = f", the first {len(hits):,} shown" if len(hits) < hits.total else ""
    print_heading(hits.heading, counted(hits.total, "hit") + shown if hits.total else "nothing found")
    if not hits.total:
        return
    _print_hits(list(hits))


def _print_hits(hits: list["Hit"]) -> None:
    several_parts = any(len(hit.piece.parts) > 1 for hit in hits)
    columns = {
        "Title": [hit.piece.heading for hit in hits],
        "Composer": [hit.composer for hit in hits],
        "Part": [hit.part_name if several_parts else "" for hit in hits],
        ">Bar:beat": [place(hit.passage) for hit in hits],
        ">Errors": [str(hit.errors or "") for hit in hits],
        "Notes": [opening(hit.passage, 8) for hit in hits],
        "File": [Path(hit.file).name for hit in hits],
    }
    used = {name: cells for name, cells in columns.items() if any(cells)}
    print_table(list(used), zip(*used.values(), strict=True))
