"""The table for `library list`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.cli.terminal import print_table

if TYPE_CHECKING:
    from ritornello.library.listing import PieceInfo

_MOST_METRES = 3


def show_pieces(pieces: Sequence["PieceInfo"]) -> None:
    several_parts = any(len(piece.parts) > 1 for piece in pieces)
    columns = {
        ">Id": [str(piece.piece_id) for piece in pieces],
        "Title": [piece.heading for piece in pieces],
        "Composer": [piece.composer for piece in pieces],
        "Key": [piece.key for piece in pieces],
        "Metre": [_metres(piece.metres) for piece in pieces],
        ">Parts": [str(len(piece.parts)) if several_parts else "" for piece in pieces],
        ">Notes": [f"{piece.notes:,}" for piece in pieces],
        "File": [Path(piece.file).name for piece in pieces],
    }
    used = {name: cells for name, cells in columns.items() if any(cells)}
    print_table(list(used), zip(*used.values(), strict=True))


def _metres(metres: Sequence[str]) -> str:
    return " ".join(metres[:_MOST_METRES]) + (" …" if len(metres) > _MOST_METRES else "")
