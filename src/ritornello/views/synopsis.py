"""Variants set above one another, as in a comparative edition: a column for each note that they share.

Verovio spaces notes by time, and variants differ in metre and rhythm, so these staves are drawn here.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.library.families.results import Family, FamilyMember
from ritornello.music.pitch import MIDDLE_C, letter_alter_octave

COLUMNS_PER_SYSTEM = 32

_MIDDLE_LINE_PITCH, _MIDDLE_LINE = 71, MIDDLE_C + 6
"""B4, as a MIDI number and as a morphetic one."""
_SHARPS_ABOVE_MIDDLE_LINE = (4, 1, 5, 2, -1, 3, 0)
_FLATS_ABOVE_MIDDLE_LINE = (0, 3, -1, 2, -2, 1, -3)
_DOT_TOLERANCE = 0.05


class StaffNote(NamedTuple):
    """A note on a treble staff.

    Attributes
    ----------
    height : int
        Staff steps above the middle line.
    accidental : int or None
        Its sharps, if the key signature does not give them.
    value : int
        2 for a whole note, 1 for a half, 0 for a quarter, -1 for an eighth and so on.
    """

    column: int
    height: int
    accidental: int | None
    value: int
    dotted: bool
    begins_bar: bool
    differs: bool


class Synopsis(NamedTuple):
    """Each member's notes, and a key signature for all as the sharps and the height of each sign."""

    staves: list[tuple[FamilyMember, list[StaffNote]]]
    signature: list[tuple[int, int]]
    columns: int


def synopsis_of(family: Family, most_members: int) -> Synopsis:
    """The members that are no duplicates, moved to the key of the typical one."""
    aligned = zip(family, family.compared_notes, family.alignments(), strict=True)
    chosen = list(islice((each for each in aligned if each[0].duplicate_of is None), most_members))
    columns, typical = assign_columns([(size, *pairs) for _, size, pairs in chosen]), family.typical.melody
    octaves = round((_MIDDLE_LINE_PITCH - float(np.median(typical.pitch))) / 12)
    fifths = int(np.clip(typical.piece.key.fifths, -7, 7))
    heights = _SHARPS_ABOVE_MIDDLE_LINE[:fifths] if fifths > 0 else _FLATS_ABOVE_MIDDLE_LINE[:-fifths]
    signature = [(1 if fifths > 0 else -1, height) for height in heights]
    staves = []
    for (member, size, (theirs, own)), places in zip(chosen, columns, strict=True):
        line = member.melody
        pitch = line.pitch[:size].astype(np.int64) - member.transposition
        differs = np.ones(size, np.bool_)
        differs[own] = pitch[own] != typical.pitch[theirs]
        steps = (line.morphetic[own] - typical.morphetic[theirs])[~differs[own]]
        shift = round(float(np.median(steps)) if len(steps) else member.transposition * 7 / 12)
        morphetic = line.morphetic[:size].astype(np.int64) - shift
        notes = _notes(member, places, pitch + 12 * octaves, morphetic + 7 * octaves, differs, signature)
        staves.append((member, list(notes)))
    return Synopsis(staves, signature, max(int(places[-1]) for places in columns) + 1)


def assign_columns(alignments: Sequence[tuple[int, Ints, Ints]]) -> list[Ints]:
    """A column for each note, given each melody's size and its pairs with the first: a star alignment.

    Unpaired notes follow the pair before them, in the first melody's columns as far as they fit and then in
    extra ones. Those before any pair lead up to the first.
    """
    extra = np.zeros(alignments[0][0] + 1, np.int64)
    for size, theirs, own in alignments:
        bounds = np.append(theirs, len(extra) - 1)
        surplus = np.diff(own, prepend=-1, append=size) - np.diff(bounds, prepend=-1)
        bounds[0] = 0
        np.maximum.at(extra, bounds, surplus)
    column_of = np.arange(len(extra)) + extra.cumsum()
    columns = []
    for size, theirs, own in alignments:
        pair = (own.searchsorted(np.arange(size), "right") - 1).clip(0)
        columns.append(column_of[theirs[pair]] + np.arange(size) - own[pair])
    return columns


def _notes(
    member: FamilyMember,
    columns: Ints,
    pitch: Ints,
    morphetic: Ints,
    differs: Flags,
    signature: list[tuple[int, int]],
) -> Iterator[StaffNote]:
    piece, rows = member.piece, member.melody.rows[: len(columns)]
    values, dotted = _values(piece.quantised.duration_ticks[rows] / piece.quantised.ticks_per_quarter)
    bars = piece.bars.index_at(piece.onset_ticks[rows])
    begins_bar = (np.diff(bars, prepend=bars[0]) > 0) & piece.bars.known
    sharps_of_step = {height % 7: sharps for sharps, height in signature}
    for at, column in enumerate(columns.tolist()):
        height = int(morphetic[at]) - _MIDDLE_LINE
        _, sharps, _ = letter_alter_octave(int(pitch[at]), int(morphetic[at]))
        yield StaffNote(
            column=column,
            height=height,
            accidental=None if sharps == sharps_of_step.get(height % 7, 0) else min(max(sharps, -2), 2),
            value=int(values[at]),
            dotted=bool(dotted[at]),
            begins_bar=bool(begins_bar[at]),
            differs=bool(differs[at]),
        )


def _values(quarters: Floats) -> tuple[Ints, Flags]:
    """The nearest note values, from a thirty-second to a whole note, and which are dotted."""
    doublings = np.log2(quarters.clip(1 / 8, 6))
    dotted = np.abs(doublings % 1 - np.log2(1.5)) < _DOT_TOLERANCE
    is_triplet = np.abs(doublings % 1 - np.log2(4 / 3)) < _DOT_TOLERANCE
    values = np.where(
        dotted, np.floor(doublings), np.where(is_triplet, np.ceil(doublings), np.rint(doublings))
    )
    return values.clip(max=2).astype(np.int64), dotted
