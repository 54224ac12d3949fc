"""The markings that all parts share, given to their bars: signs, endings, words and tempos."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ritornello.export.notation.model import BarMark, EndingStop, Measure
from ritornello.export.notation.timing import on_notation_clock
from ritornello.music.markings import OPENING_SIGNS, Sign
from ritornello.music.piece import Piece, Tempo

_SIGNS_WITHOUT_A_BAR_LINE = ("segno", "coda")


def with_marks(piece: Piece, measures: list[Measure], *, excerpt: bool) -> list[Measure]:
    """The bars with their marks. One is split where a sign needs a bar line. An excerpt has only signs."""
    signs = on_notation_clock(piece, piece.markings.signs)
    measures = list(_split(measures, signs))
    others: list[BarMark] = []
    if not excerpt:
        others += on_notation_clock(piece, piece.markings.words)
        others += _tempos_from(measures[0].start, on_notation_clock(piece, piece.tempos))
    starts, ends = [measure.start for measure in measures], [measure.end for measure in measures]
    marks: dict[int, list[BarMark]] = defaultdict(list)
    for mark in [*signs, *others]:
        closes = isinstance(mark, Sign) and mark.kind not in OPENING_SIGNS
        is_last_word = mark.tick == ends[-1] and not isinstance(mark, Sign)
        index = (bisect_left if closes or is_last_word else bisect_right)(starts, mark.tick) - 1
        if index >= 0 and (mark.tick < ends[-1] or (mark.tick == ends[-1] and (closes or is_last_word))):
            marks[index].append(mark)
    for ending, stop in _ending_stops(signs):
        if starts[0] <= ending.tick < ends[-1]:
            index = bisect_right(starts, ending.tick) if stop is None else bisect_left(starts, stop)
            marks[index - 1].append(
                EndingStop(ends[index - 1], ending.passes, closed=ends[index - 1] == stop)
            )
    return [measure._replace(marks=tuple(marks[index])) for index, measure in enumerate(measures)]


def _split(measures: list[Measure], signs: list[Sign]) -> Iterator[Measure]:
    lines = sorted({sign.tick for sign in signs if sign.kind not in _SIGNS_WITHOUT_A_BAR_LINE})
    for measure in measures:
        inside = lines[bisect_right(lines, measure.start) : bisect_left(lines, measure.end)]
        for start, end in pairwise([measure.start, *inside, measure.end]):
            yield measure._replace(start=start, end=end)


def _tempos_from(start: int, tempos: list[Tempo]) -> list[Tempo]:
    """The tempo in force at some time, and each later one. Of several at one time, the last holds."""
    speeds = {max(tick, start): speed for tick, speed in tempos}
    return list(map(Tempo._make, speeds.items()))


def _ending_stops(signs: list[Sign]) -> Iterator[tuple[Sign, int | None]]:
    """Each ending, and the time at which its bracket closes: None for a last ending, which stays open."""
    endings = list({sign.tick: sign for sign in reversed(signs) if sign.kind == "ending"}.values())[::-1]
    repeat_ends = [sign.tick for sign in signs if sign.kind == "repeat end"]
    for ending, following in pairwise([*endings, None]):
        assert ending is not None
        later = bisect_right(repeat_ends, ending.tick)
        stops = repeat_ends[later : later + 1] + ([following.tick] if following else [])
        has_alternative = following is not None and not {1, *ending.passes} & set(following.passes)
        yield ending, min(stops, default=None) if has_alternative or 1 in ending.passes else None
