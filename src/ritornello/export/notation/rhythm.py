"""Note values, tuplets and beams that show the metre.

A bar is a tree of spans: beats, their halves or thirds, and so on. A note is one symbol where a reader
expects one within the smallest span that holds it, and is otherwise tied across that span's divisions.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from math import gcd

from ritornello.export.notation.model import EIGHTH, QUARTER, THIRTY_SECOND, Event, Measure, Tuplet, Value

_BREVE, _BREVE_FLAGS = 8 * QUARTER, -3
_SHORTEST = QUARTER // 128
_MOST_DOTS = 2
_LARGEST_DENOMINATOR = 32
_LARGEST_EVEN_TUPLET = 12
_MOST_LINES_CROSSED = 8
_TUPLETS_ACROSS_BEATS: dict[int | None, tuple[int, ...]] = {0: (3, 5, 7), 1: (5, 7)}
"""The tuplets that may fill a span of several beats, by the dots of its length."""


def _symbol_table() -> dict[int, tuple[int, int]]:
    """The flags and dots of every length that one symbol can show."""
    symbols = {}
    plain, flags = _BREVE, _BREVE_FLAGS
    while plain >= _SHORTEST:
        for dots in range(_MOST_DOTS + 1):
            last_dot = plain >> dots
            if last_dot >= _SHORTEST:
                symbols[2 * plain - last_dot] = flags, dots
        plain, flags = plain // 2, flags + 1
    return symbols


_SYMBOLS = _symbol_table()


def symbol_for(length: int) -> tuple[int, int] | None:
    """The flags and dots of the one symbol that shows a length, if there is one."""
    return _SYMBOLS.get(length)


def _dots(length: int) -> int | None:
    """The dots of the symbol for a length, or None if no one symbol shows it."""
    return _SYMBOLS[length][1] if length in _SYMBOLS else None


@lru_cache(maxsize=256)
def _beats(metre: tuple[int, int], length: int) -> tuple[int, ...]:
    """The lengths of the beats that cover a bar, however long it is."""
    count, unit = metre[0], 4 * QUARTER // metre[1]
    if _dots(unit) != 0 or metre[1] > _LARGEST_DENOMINATOR:
        beats = [QUARTER]
    elif count % 3 == 0 and (count > 3 or unit < QUARTER):  # Compound, as 6/4 and 3/8.
        beats = [3 * unit] * (count // 3)
    elif unit < QUARTER and count > 1:  # In twos, with a three last if need be: 7/8.
        beats = [2 * unit] * (count // 2 - 1) + [(2 + count % 2) * unit]
    else:
        beats = [unit] * count
    extra_beats = -((sum(beats) - length) // beats[-1])  # Rounded up, for an overfull bar.
    return tuple(beats + [beats[-1]] * extra_beats)


class Metre:
    """The spans of one bar. `lines` holds the time of each beat, and the end of the last."""

    def __init__(self, measure: Measure) -> None:
        beats = _beats(measure.metre, measure.end - measure.downbeat)
        self.lines = list(accumulate(beats, initial=measure.downbeat))
        self._beat = max(beats)
        self._compound = _dots(self._beat) == 1
        self._in_halves = len(beats) == 4 and len(set(beats)) == 1
        self._signature = measure.metre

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
        """The tuplets in a span that put all its points on written times."""
        inside = [point for point in points if start < point < end]
        if all((point - start) % _SHORTEST == 0 for point in inside):
            return
        length, lines = end - start, self._divide(start, end)
        actual = length // gcd(length, *(point - start for point in inside))
        dots = _dots(length)
        if length > self._beat:
            whole = actual in _TUPLETS_ACROSS_BEATS.get(dots, ())
        elif dots == 1:
            whole = actual % 3 > 0
        else:
            whole = actual % 2 > 0 or (lines[1] not in inside and actual <= _LARGEST_EVEN_TUPLET)
        if whole or length <= THIRTY_SECOND:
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
            stops = [
                end,
                *(line for line in reversed(lines[at + 1 : at + 1 + _MOST_LINES_CROSSED]) if line < end),
            ]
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
        if dots is None:
            return False
        if opens and closes:
            return True
        if self._compound and span > self._beat:
            return start in lines and end in lines and (not rest or opens)
        if rest:
            return opens and end in lines and dots == 0 and span <= self._beat
        if len(lines) > 3:
            is_dotted_beat = dots == 1 and end - start < 2 * (lines[1] - lines[0])
            return start in lines and (end in lines or is_dotted_beat)
        syncopated = start - lines[0] == lines[-1] - end == span // 4
        return opens or (closes and dots == 1) or syncopated

    def add_beams(self, events: list[Event]) -> None:
        """Beam by the beat; in 2/4, 3/4 and 4/4, plain eighths that fill several beats share a beam."""
        lines = self.lines
        if self._beat > QUARTER and not self._compound and any(event.value.flags > 1 for event in events):
            lines = list(range(lines[0], lines[-1] + 1, QUARTER))
        elif self._signature in ((2, 4), (3, 4), (4, 4)):
            size = 3 if self._signature == (3, 4) else 2
            eighths = {event.value.start for event in events if event.chord and _is_plain_eighth(event.value)}
            for left, right in pairwise(self.lines[::size]):
                if eighths.issuperset(range(left, right, EIGHTH)):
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


def _is_plain_eighth(value: Value) -> bool:
    return (value.length, value.flags, value.dots) == (EIGHTH, 1, 0)


def _longest_first(start: int, end: int, tuplet: Tuplet | None) -> Iterator[Value]:
    """Fill a time greedily, with symbols of at most one dot."""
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
    """Give each event the state of each of its beams, as MusicXML names them."""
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
