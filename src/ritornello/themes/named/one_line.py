"""Keeping a theme in the written voice that carries it.

The melody is chosen note by note, so it may borrow an accompanying note in a rest, or drop one of its own.
"""

from dataclasses import replace

import numpy as np

from ritornello.arrays import Ints
from ritornello.melody.top_line import top_line
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.texture.phrases import MOST_NOTES

_CARRIES = 0.7
"""A voice carries a theme if it has this share of the theme's notes, and the theme this share of its own."""


def in_one_line(passage: Passage) -> Passage:
    """The carrying voice's own notes over the same time, or the passage as it is if no voice carries it."""
    piece, rows = passage.piece, passage.rows
    if not piece.notated:
        return passage
    voices, counts = np.unique(_voice_of(piece, rows), return_counts=True)
    carrier = voices[counts.argmax()]
    kept = rows[_voice_of(piece, rows) == carrier]
    if len(kept) < _CARRIES * len(rows):
        return passage
    first, stop = np.searchsorted(piece.onset_ticks, piece.onset_ticks[[kept[0], rows[-1]]] + [0, 1])
    around = np.arange(first, stop)
    own = top_line(piece, around[_voice_of(piece, around) == carrier]).rows
    if np.isin(kept, own).sum() < _CARRIES * max(len(own), len(kept)) or len(own) > max(
        MOST_NOTES, len(rows)
    ):
        return passage
    # The first notes may be in another voice of the same staff, but not in the other hand's vamp.
    before = rows[rows < kept[0]]
    is_beside = (piece.part[before] == piece.part[kept[0]]) & (piece.staff[before] == piece.staff[kept[0]])
    own = np.concatenate([before if is_beside.all() else before[:0], own[own >= kept[0]]])
    return replace(passage, rows=own, differing=np.intersect1d(passage.differing, own))


def _voice_of(piece: Piece, rows: Ints) -> Ints:
    return piece.part[rows].astype(np.int64) << 16 | piece.voice[rows]
