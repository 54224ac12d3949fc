"""Imitative counterpoint: an exposition, then episodes and entries in turn."""

from typing import NamedTuple

import numpy as np

from ritornello.form.plan import Cut, Plan, in_order
from ritornello.texture.voice_table import Texture

_FEWEST_ENTRIES = 4
_MOST_VOICES = 4
_SHORTEST_EPISODE = 1.9
_LEAST_COVERED = 0.25
_EXPOSITION_GAP = 1.2
"""Entries of the exposition follow within so many lengths of the subject."""


class Imitation(NamedTuple):
    """The entries of a subject that opens alone, as quantised ticks, and whether a fifth answers it."""

    entries: list[tuple[int, int]]
    is_answered_at_the_fifth: bool


def parse_fugue(texture: Texture, imitation: Imitation | None) -> Plan | None:
    if imitation is None or len(imitation.entries) < _FEWEST_ENTRIES:
        return None
    lines, size = texture.metre.lines, len(texture.metre)
    entries = np.interp(sorted(imitation.entries), lines, np.arange(len(lines)))
    length = entries[0, 1] - entries[0, 0]
    if length < 0.9 and not imitation.is_answered_at_the_fifth:
        return None  # The short figure of an invention is everywhere.
    piece = texture.piece
    voices = len(np.unique(piece.part[piece.pitched_rows]))
    voices = voices if voices > 2 else _MOST_VOICES
    runs = [entries[0].tolist()]
    for count, (start, end) in enumerate(entries[1:].tolist(), 1):
        in_exposition = len(runs) == 1 and count < 3
        ends_exposition = len(runs) == 1 and count >= voices
        if not ends_exposition and start - runs[-1][1] < max(
            _SHORTEST_EPISODE, in_exposition * (_EXPOSITION_GAP * length + 1)
        ):
            runs[-1][1] = max(runs[-1][1], end)
        else:
            runs.append([start, end])
    if (
        len(runs) < 2
        or sum(end - start for start, end in runs) < _LEAST_COVERED * size
        or runs[-1][1] < 0.75 * size
    ):
        return None
    cuts = []
    for number, (start, end) in enumerate(runs):
        is_last = number == len(runs) - 1
        role = "exposition" if number == 0 else "final entries" if is_last else "entries"
        cuts.append(Cut(int(start + 0.4), "subject", role))
        if size - end >= _SHORTEST_EPISODE + is_last:
            cuts.append(
                Cut(int(end + 0.6), "coda" if is_last else "episode", "coda" if is_last else "episode")
            )
    if imitation.is_answered_at_the_fifth:
        return Plan(in_order(cuts, size), "fugue", 0.9)
    return Plan(in_order(cuts, size))
