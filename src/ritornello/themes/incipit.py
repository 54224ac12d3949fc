"""The first notes of a passage, as a musician reads them."""

import numpy as np

from ritornello.melody.top_line import top_line
from ritornello.music.results import Passage

MOST_NOTES = 16


def incipit(passage: Passage) -> str:
    """Note names with bar lines, if the metre is known. Of chords, those of a sung part or else the top."""
    piece, rows = passage.piece, passage.rows
    sung = np.isin(piece.part[rows], piece.part[rows][piece.has_lyric[rows]])
    is_line = np.diff(piece.onset_ticks[rows]).all()
    line = rows if is_line else top_line(piece, rows[sung] if sung.any() else rows).rows
    shown = line[:MOST_NOTES]
    bars = piece.locate(piece.onset_ticks[shown])[0]
    is_new_bar = np.diff(bars, prepend=bars[0]).astype(np.bool_) & piece.bars.known
    words = (
        f"| {name}" if new else name for name, new in zip(piece.names_at(shown), is_new_bar, strict=True)
    )
    return " ".join(words) + (" …" if len(line) > MOST_NOTES else "")
