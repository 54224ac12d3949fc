"""The forms of a song with words: strophic, or else what its voice's returns make of it."""

from itertools import pairwise

import numpy as np

from ritornello.form.bar_table import BarTable
from ritornello.form.grammars.free import parse_freely
from ritornello.form.grammars.refrain import parse_refrain
from ritornello.form.plan import Cut, Plan, in_order
from ritornello.music.singing import sung_notes

_HEAD = 4
_HEAD_RETURNS = 0.5
_SHORTEST_STROPHE = 8
_SAME_STROPHE = 0.42
_SHORTEST_FRAME = 2
"""The bars from which music without the voice is an introduction or a postlude."""
_LONG_INTERLUDE = 0.3


def parse_song(table: BarTable) -> Plan | None:
    sung = np.flatnonzero(table.sung)
    if len(sung) < max(_SHORTEST_STROPHE, len(table) // 4):
        return None
    first, last = _entry(table, int(sung[0])), int(sung[-1]) + 1
    plan = _strophic(table, first, last) or parse_refrain(table) or parse_freely(table, first, last)
    cuts = [cut for cut in plan.cuts if first + 2 < cut.bar < last - 1]
    opening = [cut for cut in plan.cuts if cut.bar <= first + 2][-1]
    if opening.role == "introduction":
        opening = Cut(first, "opening")
    cuts.append(opening._replace(bar=first))
    if first >= _SHORTEST_FRAME:
        cuts.append(Cut(0, "piano", "introduction"))
    if len(table) - last >= _SHORTEST_FRAME:
        recalls = _recalls_introduction(table, first, last, len(table))
        cuts.append(Cut(last, "piano" if recalls else "postlude", "postlude"))
    return plan._replace(cuts=in_order(cuts, len(table)))


def _recalls_introduction(table: BarTable, first_sung: int, start: int, end: int) -> bool:
    matches = (table.match(table.first, bar, 2) for bar in range(start - 1, end))
    return first_sung >= _SHORTEST_FRAME and max(matches) > _HEAD_RETURNS


def _entry(table: BarTable, bar: int) -> int:
    """The first whole bar of a voice that enters in this one."""
    piece, lines = table.texture.piece, table.texture.metre.lines
    own = table.bars[bar]
    onsets = piece.quantised.onset_ticks[sung_notes(piece)]
    entry = onsets[np.searchsorted(onsets, lines[own])]
    return bar + int(entry - lines[own] >= 0.45 * (lines[own + 1] - lines[own]))


def _strophic(table: BarTable, first: int, last: int) -> Plan | None:
    melody = table.similarities.melody
    starts = [first]
    for bar in range(first + _SHORTEST_STROPHE, last - _HEAD):
        after_rest = not table.sung[bar - 3 : bar].all() or table.boundary[bar] > 0.5
        is_best = all(
            table.match(first, bar, _HEAD, melody) >= table.match(first, bar + away, _HEAD, melody)
            for away in (1, 2)
        )
        if (
            after_rest
            and is_best
            and bar - starts[-1] >= _SHORTEST_STROPHE
            and table.match(first, bar, _HEAD, melody) >= _HEAD_RETURNS
        ):
            starts.append(bar)
    verses = len({syllable.verse for syllable in table.texture.piece.markings.lyrics})
    is_repeated = any(strain.length >= 0.4 * (last - first) for strain in table.strains)
    if len(starts) == 1:
        return Plan([Cut(0, "strophe", "strophe")], "strophic", 0.95) if is_repeated or verses > 1 else None
    shares = [
        _sung_match(table, first, starts[1], start, stop) for start, stop in pairwise([*starts[1:], last])
    ]
    if np.mean(shares) < _SAME_STROPHE + 0.2 * (len(starts) == 2) and not is_repeated:
        return None
    cuts = []
    for start, stop in pairwise([*starts, last]):
        cuts.append(Cut(start, "strophe", "strophe"))
        silent_from = (
            start + int(np.flatnonzero(table.sung[start : max(stop - 1, start + 1)]).max(initial=0)) + 1
        )
        if stop - silent_from >= max(_LONG_INTERLUDE * (silent_from - start), 3):
            cuts.append(
                Cut(
                    silent_from,
                    "piano" if _recalls_introduction(table, first, silent_from, stop) else "interlude",
                    "interlude",
                )
            )
    return Plan(
        [cuts[0]._replace(bar=0), *cuts[1:]], "strophic", min(0.45 + float(np.mean(shares)) / 2, 0.95)
    )


def _sung_match(table: BarTable, first: int, first_end: int, start: int, end: int) -> float:
    """The share of the sung bars of two strophes whose tune is in the other too."""
    one, other = (
        low + np.flatnonzero(table.sung[low:high]) for low, high in ((first, first_end), (start, end))
    )
    if not len(one) or not len(other):
        return 0.0
    matches = table.similarities.melody[np.ix_(one, other)] >= 0.55
    return float(min(matches.any(axis=1).mean(), matches.any(axis=0).mean() + 0.2))
