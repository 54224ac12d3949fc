"""Note values, tuplets and beams that show the metre.

A bar is a tree of spans: beats, their halves or thirds, and so on. A note is one symbol where a reader
expects one within the smallest span that holds it, and is otherwise tied across that span's divisions.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from math import gcd

from ritornello.export.notation.model import QUARTER, Event, Frame, Tuplet, Value

_SHORTEST = QUARTER // 128
_SYMBOLS = {
    (8 * QUARTER >> halvings) * (2 ** (dots + 1) - 1) >> dots: (halvings - 3, dots)
    for halvings in range(11)
    for dots in range(min(3, 11 - halvings))
}
"""The flags and dots of every length that one symbol can show."""


def _dots(length: int) -> int | None:
    return _SYMBOLS[length][1] if length in _SYMBOLS else None


@lru_cache(maxsize=256)
def _beats(metre: tuple[int, int], length: int) -> tuple[int, ...]:
    """The lengths of the beats that cover a bar, however long it is."""
    count, unit = metre[0], 4 * QUARTER // metre[1]
    if _dots(unit) != 0 or metre[1] > 32:
        beats = [QUARTER]
    elif count % 3 == 0 and (count > 3 or unit < QUARTER):
        beats = [3 * unit] * (count // 3)
    elif unit < QUARTER and count > 1:
        beats = [2 * unit] * (count // 2 - 1) + [(2 + count % 2) * unit]
    else:
        beats = [unit] * count
    return tuple(beats + [beats[-1]] * -((sum(beats) - length) // beats[-1]))


class Metre:
    """The spans of one bar."""

    def __init__(self, frame: Frame) -> None:
        beats = _beats(frame.metre, frame.end - frame.downbeat)
        self.lines = list(accumulate(beats, initial=frame.downbeat))
        self._beat = max(beats)
        self._compound = _dots(self._beat) == 1
        self._in_halves = len(beats) == 4 and len(set(beats)) == 1
        self._signature = frame.metre

    def _divide(self, start: int, end: int) -> list[int]:
        """The lines that divide a span, its ends included."""
        length = end - start
        if length > self._beat and not self._in_halves:
            return self.lines
        parts = 3 if length <= self._beat and _dots(length) == 1 else 2
        return [start + length * part // parts for part in range(parts + 1)]

    def values(self, points: Sequence[int], sounding: Sequence[bool]) -> list[list[Value]]:
        """The symbols for the note or rest between each two neighbouring points."""
        tuplets = list(self._tuplets(self.lines[0], self.lines[-1], points))
        return [
            list(self._symbols(start, end, tuplets, rest=not sounds))
            for (start, end), sounds in zip(pairwise(points), sounding, strict=True)
        ]

    def _tuplets(self, start: int, end: int, points: Sequence[int]) -> Iterator[Tuplet]:
        inside = [point for point in points if start < point < end]
        if all((point - start) % _SHORTEST == 0 for point in inside):
            return
        length, lines = end - start, self._divide(start, end)
        actual = length // gcd(length, *(point - start for point in inside))
        dots = _dots(length)
        if length > self._beat:
            whole = actual in ((3, 5, 7) if dots == 0 else (5, 7) if dots == 1 else ())
        elif dots == 1:
            whole = actual % 3 > 0
        else:
            whole = actual % 2 > 0 or (lines[1] not in inside and actual <= 12)
        if whole or length <= QUARTER // 8:
            normal = 3 if dots == 1 else 1
            while 2 * normal < actual:
                normal *= 2
            yield Tuplet(start, end, actual, normal)
        else:
            for span in pairwise(lines):
                yield from self._tuplets(*span, inside)

    def _symbols(self, start: int, end: int, tuplets: list[Tuplet], *, rest: bool) -> Iterator[Value]:
        for tuplet in tuplets:
            if tuplet.start < end and start < tuplet.end:
                yield from self._plain(start, tuplet.start, self.lines[0], self.lines[-1], rest)
                yield from _longest_first(max(start, tuplet.start), min(end, tuplet.end), tuplet)
                start = tuplet.end
        yield from self._plain(start, end, self.lines[0], self.lines[-1], rest)

    def _plain(self, start: int, end: int, left: int, right: int, rest: bool) -> Iterator[Value]:
        """The symbols for a time that lies in the span from `left` to `right`, and in no tuplet."""
        if start >= end:
            return
        if right - left <= 2 * _SHORTEST:
            yield from _longest_first(start, end, None)
            return
        lines = self._divide(left, right)
        at = bisect_right(lines, start)
        if end <= lines[at]:
            if (start, end) == (lines[at - 1], lines[at]) and end - start in _SYMBOLS:
                yield Value(start, end - start, *_SYMBOLS[end - start])
            else:
                yield from self._plain(start, end, lines[at - 1], lines[at], rest)
            return
        while start < end:
            at = bisect_right(lines, start)
            stops = [end, *(line for line in reversed(lines[at + 1 : at + 9]) if line < end)]
            stop = next((stop for stop in stops if self._is_one_symbol(start, stop, lines, rest)), None)
            if stop is None or stop <= lines[at]:
                stop = min(end, lines[at])
                yield from self._plain(start, stop, left, right, rest)
            else:
                yield Value(start, stop - start, *_SYMBOLS[stop - start])
            start = stop

    def _is_one_symbol(self, start: int, end: int, lines: list[int], rest: bool) -> bool:
        """Whether a time that crosses a span's lines is written without a tie."""
        dots, span = _dots(end - start), lines[-1] - lines[0]
        opens, closes = start == lines[0], end == lines[-1]
        if dots is None or (opens and closes):
            return dots is not None
        if self._compound and span > self._beat:
            return start in lines and end in lines and (not rest or opens)
        if rest:
            return opens and end in lines and dots == 0 and span <= self._beat
        if len(lines) > 3:
            return start in lines and (
                end in lines or (dots == 1 and end - start < 2 * (lines[1] - lines[0]))
            )
        syncopated = start - lines[0] == lines[-1] - end == span // 4
        return opens or (closes and dots == 1) or syncopated

    def add_beams(self, events: list[Event]) -> None:
        """Beam by the beat; in 2/4, 3/4 and 4/4, plain eighths that fill several beats share a beam."""
        lines = self.lines
        if self._beat > QUARTER and not self._compound and any(event.value.flags > 1 for event in events):
            lines = list(range(lines[0], lines[-1] + 1, QUARTER))
        elif self._signature in ((2, 4), (3, 4), (4, 4)):
            size = 3 if self._signature == (3, 4) else 2
            eighths = {e.value.start for e in events if e.chord and e.value[1:4] == (QUARTER // 2, 1, 0)}
            for left, right in pairwise(self.lines[::size]):
                if eighths.issuperset(range(left, right, QUARTER // 2)):
                    lines = [line for line in lines if not left < line < right]

        def group_of(event: Event) -> tuple[int, Tuplet | None] | None:
            value = event.value
            if event.chord is None or value.flags < 1:
                return None
            loose = value.tuplet if value.tuplet in broken else None
            return bisect_right(lines, value.tuplet.start if value.tuplet else value.start), loose

        # A beam may hold a tuplet or lie inside one, but never straddles its edge.
        broken = {e.value.tuplet for e in events if e.value.tuplet and (not e.chord or e.value.flags < 1)}
        for key, members in groupby(events, group_of):
            if key is not None and len(group := list(members)) > 1:
                _beam(group)


def _longest_first(start: int, end: int, tuplet: Tuplet | None) -> Iterator[Value]:
    actual, normal = (tuplet.actual, tuplet.normal) if tuplet else (1, 1)
    while start < end:
        room = (end - start) * actual // normal
        fitting = (
            n for n, (_, dots) in _SYMBOLS.items() if n <= room and dots < 2 and n * normal % actual == 0
        )
        written = max(fitting, default=0)
        length = written * normal // actual or end - start
        yield Value(start, length, *_SYMBOLS[written or _SHORTEST], tuplet)
        start += length


def _beam(group: list[Event]) -> None:
    flags = [0, *(event.value.flags for event in group), 0]
    for at, event in enumerate(group, 1):
        hook = "forward hook" if at == 1 else "backward hook"
        states = {
            (False, True): "begin",
            (True, True): "continue",
            (True, False): "end",
            (False, False): hook,
        }
        event.beams = tuple(
            states[flags[at - 1] > level, flags[at + 1] > level] for level in range(flags[at])
        )
