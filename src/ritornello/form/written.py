"""The composer's own analysis: repeat signs, double bars, headings and changes, placed among the bars."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ritornello.errors import LimitError
from ritornello.music.playing_order import Span
from ritornello.music.unfolding import spans_played
from ritornello.texture.voice_table import Texture

_UPBEAT = 0.3
"""A mark later in a bar than this share of it opens the next bar, by an upbeat."""
_ENDING_SLACK = 2


class Strain(NamedTuple):
    """Bars that are played again at once, with all their endings."""

    start: int
    end: int

    @property
    def length(self) -> int:
        return self.end - self.start


@dataclass(frozen=True)
class Written:
    """Marks by the bar that they open.

    Attributes
    ----------
    double_bars : set of int
        Double and final bar lines, repeat signs and the signs of jumps.
    da_capo : Strain or None
        What is played again after a D.C. or D.S.
    ticks : dict
        The quantised tick of the sign or heading that opens a bar, which is earlier if there is an upbeat.
    """

    strains: list[Strain] = field(default_factory=list)
    da_capo: Strain | None = None
    double_bars: set[int] = field(default_factory=set)
    endings: set[int] = field(default_factory=set)
    headings: dict[int, str] = field(default_factory=dict)
    tempo_changes: set[int] = field(default_factory=set)
    key_changes: set[int] = field(default_factory=set)
    metre_changes: set[int] = field(default_factory=set)
    rehearsal_marks: set[int] = field(default_factory=set)
    ticks: dict[int, int] = field(default_factory=dict)

    def renumbered(self, row_of: list[int], strains: list[Strain]) -> "Written":
        """With each bar at its row in a table that lacks some, and with more strains there."""

        def moved(strain: Strain) -> Strain:
            return Strain(row_of[strain.start], row_of[strain.end])

        sets = self.double_bars, self.endings, self.tempo_changes, self.key_changes, self.metre_changes
        doubles, endings, tempos, keys, metres = ({row_of[bar] for bar in bars} for bars in sets)
        return Written(
            strains=sorted({each for each in (*map(moved, self.strains), *strains) if each.length}),
            da_capo=self.da_capo and moved(self.da_capo),
            double_bars=doubles,
            endings=endings,
            headings={row_of[bar]: text for bar, text in self.headings.items()},
            tempo_changes=tempos,
            key_changes=keys,
            metre_changes=metres,
            rehearsal_marks={row_of[bar] for bar in self.rehearsal_marks},
            ticks=self.ticks,
        )


def played_spans(texture: Texture) -> list[Span]:
    """The piece's playing order, or the piece as written if that is past the limits."""
    piece = texture.piece
    try:
        return spans_played(piece)
    except LimitError:
        return [Span(int(piece.bars.start_ticks[0]), piece.bars.end_ticks)]


def read_written(texture: Texture) -> Written:
    """What a piece's markings say of its form."""
    piece, lines = texture.piece, texture.metre.lines
    marks = piece.markings
    first_note = int(piece.onset_ticks[piece.pitched_rows[0]])

    def bar_of(tick: int) -> int:
        if tick <= first_note:
            return 0
        return int(np.ceil(np.interp(int(texture.to_grid(tick)), lines, np.arange(len(lines))) - _UPBEAT))

    def words(*kinds: str) -> dict[int, str]:
        return {bar_of(each.tick): each.text for each in marks.words if each.kind in kinds}

    lined = [sign.tick for sign in marks.signs if sign.kind not in ("ending", "to coda")]
    headed = [each.tick for each in marks.words if each.kind in ("heading", "section", "marker")]
    doubles = set(map(bar_of, lined))
    jumps = [
        (bar_of(before.end), bar_of(after.start), bar_of(after.end))
        for before, after in pairwise(played_spans(texture))
    ]
    strains, da_capo = _strains(
        jumps, doubles, {bar_of(s.tick) for s in marks.signs if s.kind in ("da capo", "dal segno")}
    )
    bars = piece.bars
    changed = (np.diff(bars.numerator) != 0) | (np.diff(bars.denominator) != 0)
    return Written(
        strains=strains,
        da_capo=da_capo,
        double_bars=doubles,
        endings={bar_of(sign.tick) for sign in marks.signs if sign.kind == "ending"},
        headings=words("heading"),
        tempo_changes=set(words("tempo")),
        key_changes={
            bar_of(now.tick) for was, now in pairwise(piece.key_signatures) if now.fifths != was.fifths
        },
        metre_changes=set(map(bar_of, bars.start_ticks[1:][changed].tolist())),
        rehearsal_marks=set(words("rehearsal", "marker")),
        ticks={bar_of(tick): int(texture.to_grid(tick)) for tick in (*headed, *lined)},
    )


def _strains(
    jumps: list[tuple[int, int, int]], double_bars: set[int], da_capos: set[int]
) -> tuple[list[Strain], Strain | None]:
    """Read the repeats from the jumps of the playing order, each `(from, to, where the next is from)`."""
    backward = [(source, target) for source, target, _ in jumps if target < source]
    strains, da_capo = set(), None
    for source, target, until in jumps:
        if target >= source:
            continue
        inner = [(end, start) for end, start in backward if target <= start and end < source]
        is_signed = source in da_capos and (
            until < source or bool(inner) or backward.count((source, target)) == 1
        )
        # A listed order has no sign, but goes back over other repeats. A third ending does not.
        is_later_ending = any(start == target and until < end for end, start in inner)
        if is_signed or (inner and not is_later_ending):
            da_capo = da_capo or Strain(target, until)
        else:
            # The last ending is as long as the first, unless a bar line closes it near there.
            ending = source - until if target < until < source else 0
            closed = [bar for bar in double_bars if source < bar <= source + ending + _ENDING_SLACK]
            strains.add(Strain(target, min(closed, default=source + ending) if ending else source))
    longest = {strain.start: strain for strain in sorted(strains)}
    ordered = sorted(longest.values())
    clipped = [Strain(one.start, min(one.end, following.start)) for one, following in pairwise(ordered)]
    return clipped + ordered[-1:], da_capo
