"""The table for `similar`, and for `search` given a recording."""

from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.cli.terminal import opening, print_heading, print_table
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.library.search.similar_hits import SimilarHits
    from ritornello.music.results import Passage


def show_similar_hits(hits: "SimilarHits") -> None:
    from ritornello.music.recording import Recording

    detail = f"the best {len(hits):,} of {counted(hits.total, 'piece')}" if len(hits) else "nothing found"
    print_heading(hits.heading, detail)
    if not len(hits):
        return
    sung = isinstance(hits[0].query_passage.piece, Recording)
    several_parts = any(len(hit.piece.parts) > 1 for hit in hits)
    columns = {
        ">Score": [f"{hit.score:.2f}" for hit in hits],
        "Title": [hit.piece.heading for hit in hits],
        "Composer": [hit.composer for hit in hits],
        "Part": [hit.part_name if several_parts else "" for hit in hits],
        ">Bars": [_bars(hit.passage) for hit in hits],
        ">Query bars": ["" if sung else _bars(hit.query_passage) for hit in hits],
        ">Shift": [f"{hit.transposition:+}" if hit.transposition and not sung else "" for hit in hits],
        ">Agree": ["" if sung else _agreeing(hit.passage) for hit in hits],
        "Notes": [opening(hit.passage, 6) for hit in hits],
        "File": [Path(hit.file).name for hit in hits],
    }
    if not sung and (several_parts or any(hit.composer for hit in hits)):
        del columns["Notes"]  # There is no room, and the bars say where.
    used = {name: cells for name, cells in columns.items() if any(cells)}
    print_table(list(used), zip(*used.values(), strict=True))


def _agreeing(passage: "Passage") -> str:
    return f"{len(passage) - len(passage.differing)}/{len(passage)}"


def _bars(passage: "Passage") -> str:
    first, last = passage.bar, passage.last_bar
    return str(first) if first == last else f"{first}–{last}"
