"""The `phrase` column: how clearly a phrase begins on each note of many lines.

A line's own long notes and rests are joined by what only its piece shows. The weights were fitted together
with those of `search/relevance.py`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.music.line import Line
from ritornello.music.piece import Piece

_IN_THE_LINE = 0.3
_AT_A_BAR_LINE = 0.2
"""For the first note of a bar, and the upbeat to it."""
_AFTER_SILENCE = 0.25
"""In every part."""
_OPENS_A_SECTION = 0.35
"""For the first note after a double bar, a repeat sign or a fermata."""
_OPENS_A_SLUR = 0.35


class Setting(NamedTuple):
    """Where the notes of a line stand in their piece.

    Attributes
    ----------
    bar : ndarray of int
        Each note's bar, or 0 throughout if the piece has no metre.
    after_silence : ndarray of bool
        Whether nothing sounds just before it.
    marked : ndarray of float
        What the score's markings say for a phrase beginning there.
    """

    bar: Ints
    after_silence: Flags
    marked: Floats


def settings_of(lines: Sequence[Line]) -> list[Setting]:
    """For lines of one piece. This runs for every tune that is indexed, so it does no more than gather."""
    piece = lines[0].piece
    bar = piece.bars.index_at(piece.onset_ticks, played=not piece.notated) * piece.bars.known
    after_silence = _after_silence(piece)
    return [Setting(bar[line.rows], after_silence[line.rows], _marked(line)) for line in lines]


def phrase_starts(boundaries: Floats, settings: Sequence[Setting], sizes: Ints) -> Floats:
    """From 0 to 1, for lines of some sizes laid end to end, given their `boundary_strengths`."""
    bar, after_silence, marked = map(np.concatenate, zip(*settings, strict=True))
    sizes = sizes[sizes > 0]
    firsts = sizes.cumsum() - sizes
    opens_bar = np.diff(bar, prepend=0) != 0
    opens_bar[firsts] = False
    # In staccato, every note follows a silence.
    silent_share = (np.add.reduceat(after_silence, firsts, dtype=np.int64) / sizes).repeat(sizes)
    strength: Floats = _IN_THE_LINE * boundaries + marked
    strength += _AT_A_BAR_LINE * (opens_bar | np.roll(opens_bar, -1))
    strength += _AFTER_SILENCE * after_silence * (1 - silent_share)
    strength[firsts] = 1
    return np.minimum(strength, 1)


def _after_silence(piece: Piece) -> Flags:
    onsets = piece.onset_ticks
    sounds_until = np.maximum.accumulate(onsets + piece.duration_ticks)
    after_silence: Flags = onsets > sounds_until[onsets.searchsorted(onsets) - 1]
    return after_silence


def _marked(line: Line) -> Floats:
    """A slur says less in a line where most notes begin one."""
    piece, marked = line.piece, np.zeros(len(line))
    markings = piece.markings
    if not (len(line) and (markings.signs or markings.fermatas or markings.slurs)):
        return marked
    onsets, parts = piece.onset_ticks[line.rows], len(piece.parts)
    sections = [sign.tick for sign in markings.signs if sign.kind != "ending"]
    sections += [fermata.tick + 1 for fermata in markings.fermatas]
    openings = onsets.searchsorted(sections)
    marked[openings[openings < len(line)]] = _OPENS_A_SECTION
    if markings.slurs:
        slurs = [slur.tick * parts + slur.part for slur in markings.slurs]
        opens_slur = np.isin(onsets * parts + piece.part[line.rows], slurs)
        marked += _OPENS_A_SLUR * opens_slur * (1 - opens_slur.mean())
    return marked
