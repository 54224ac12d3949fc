"""The order in which a score is played, from its repeats, endings and jumps.

After a D.C. or D.S., repeats are not taken and the last ending is played. An order that the file lists
outranks the signs.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from ritornello.errors import LimitError
from ritornello.music.implied_signs import with_implied_signs
from ritornello.music.markings import OPENING_SIGNS, Markings, Sign, SignKind

MAX_JUMPS = 10_000
_MAX_STEPS = 1_000_000
_REPEATS = ("repeat start", "repeat end", "ending")


class Span(NamedTuple):
    """A stretch of the score as written, in ticks, that is played straight through."""

    start: int
    end: int


def playing_order(markings: Markings, start: int, end: int) -> list[Span]:
    """The spans of a score that lasts from tick `start` to `end`, as they are played.

    Raises
    ------
    LimitError
        If the score jumps more than 10,000 times.
    """
    spans: list[Span] = []
    for count, span in enumerate(_spans(markings, start, end)):
        if count > MAX_JUMPS:
            raise _too_many_jumps()
        if spans and spans[-1].end == span.start:
            spans[-1] = Span(spans[-1].start, span.end)
        elif span.end > span.start:
            spans.append(span)
    return spans


def _too_many_jumps() -> LimitError:
    return LimitError(f"its repeats jump more than {MAX_JUMPS:,} times, so they cannot be unfolded")


def _spans(markings: Markings, start: int, end: int) -> Iterator[Span]:
    sections = _sections(markings, end)
    listed = [sections[name] for name in markings.order if name in sections]
    if not listed:
        yield from _Player(with_implied_signs(markings, start, end), start, end).play()
        return
    repeats = sorted(
        sign for sign in markings.signs if markings.order_takes_repeats and sign.kind in _REPEATS
    )
    ticks = [sign.tick for sign in repeats]
    # An upbeat or introduction before any label comes first.
    opening = Span(start, max(min(span.start for span in sections.values()), start))
    played: dict[Span, list[Span]] = {}
    for span in [opening, *listed] if opening.end > start else listed:
        if span not in played:
            own = repeats[bisect_left(ticks, span.start) : bisect_right(ticks, span.end)]
            played[span] = list(islice(_Player(own, *span).play(), MAX_JUMPS + 2))
        yield from played[span]


def _sections(markings: Markings, end: int) -> dict[str, Span]:
    """Each labelled section lasts until the next label. Of two with one name, the first counts."""
    labels = [(words.tick, words.text) for words in markings.words if words.kind == "section"]
    ticks = [*sorted({tick for tick, _ in labels if tick < end}), end]
    return {
        name: Span(tick, ticks[bisect_right(ticks, tick)]) for tick, name in reversed(labels) if tick < end
    }


class _Player:
    """Walks through the signs between two ticks, as a performer does."""

    def __init__(self, signs: Sequence[Sign], start: int, end: int) -> None:
        self._start, self._end = start, end
        self._signs: dict[int, dict[SignKind, Sign]] = defaultdict(dict)
        self._ticks_of: dict[SignKind, list[int]] = defaultdict(list)
        for sign in sorted(signs):
            inside = start <= sign.tick < end if sign.kind in OPENING_SIGNS else start < sign.tick <= end
            if inside and sign.kind not in self._signs[sign.tick]:
                self._signs[sign.tick][sign.kind] = sign
                self._ticks_of[sign.kind].append(sign.tick)
        self._stops = sorted({*self._signs, end})
        self._endings = self._group_endings()
        self._repeat_from = start
        self._pass = 1
        self._jumped_from: list[int] = []
        self._on_return = False
        """Whether the music is being played again after a D.C. or D.S."""
        self._in_last_ending = False

    def play(self) -> Iterator[Span]:
        """The spans, which may be empty or follow one another."""
        began = now = self._start
        for _ in range(_MAX_STEPS):
            if (target := self._enter(now)) == now:
                now = self._stops[bisect_right(self._stops, now)]
                target = self._leave(now)
            if target != now or now >= self._end:
                yield Span(began, now)
                began = now = target
            if now >= self._end:
                return
        raise _too_many_jumps()

    def _group_endings(self) -> dict[int, list[Sign]]:
        """For each ending, those among which a player chooses there: their numbers rise."""
        groups: dict[int, list[Sign]] = {}
        group: list[Sign] = []
        used: set[int] = set()
        for tick in self._ticks_of["ending"]:
            ending = self._signs[tick]["ending"]
            if not group or used & set(ending.passes) or self._any("repeat start", group[-1].tick, tick):
                group, used = [], set()
            group.append(ending)
            used.update(ending.passes)
            groups[tick] = group
        return groups

    def _any(self, kind: SignKind, after: int, until: int) -> bool:
        ticks = self._ticks_of[kind]
        return bisect_right(ticks, until) > bisect_right(ticks, after)

    def _next(self, kind: SignKind, after: int) -> int | None:
        ticks = self._ticks_of[kind]
        return ticks[at] if (at := bisect_right(ticks, after)) < len(ticks) else None

    def _enter(self, tick: int) -> int:
        """Obey the signs that open the music at a tick, and give where to go on from."""
        signs = self._signs.get(tick, {})
        if "repeat start" in signs and tick != self._repeat_from:
            self._begin_strain(tick)
        if "ending" not in signs:
            return tick
        group = self._endings[tick]
        if self._in_last_ending and tick == group[0].tick:  # A new strain, whose opening sign was left out.
            earlier = self._ticks_of["ending"][bisect_left(self._ticks_of["ending"], tick) - 1]
            self._begin_strain(min(self._end_of_last(self._endings[earlier]), tick))
        wanted = self._ending_on_return(group) if self._on_return else self._ending_for_pass(group)
        if wanted is not None and wanted.tick >= tick:
            self._in_last_ending = wanted is group[-1] and self._pass > 1
            return wanted.tick
        if wanted is not None:  # An earlier ending ran into this one, with no sign to turn back at.
            return tick
        after = self._next("repeat end", group[-1].tick)  # A first ending that has no second is left out.
        if after is None or self._any("repeat start", group[-1].tick, after - 1):
            return tick
        self._begin_strain(after)
        return after

    def _ending_for_pass(self, group: list[Sign]) -> Sign | None:
        for ending in group:
            if self._pass in ending.passes:
                return ending
        return group[0] if self._pass == 1 else group[-1] if len(group) > 1 else None

    def _ending_on_return(self, group: list[Sign]) -> Sign | None:
        """The last ending, unless only an earlier one holds the Fine or the way to the coda."""
        for ending, following in pairwise(group):
            for way_out in ("fine", "to coda"):
                if (
                    self._any(way_out, ending.tick, following.tick)
                    and self._next(way_out, following.tick) is None
                ):
                    return ending
        is_lone_first = len(group) == 1 and group[0].passes == (1,)
        if is_lone_first and (end := self._next("repeat end", group[0].tick)) is not None:
            return group[0] if self._any("fine", group[0].tick, end) else None
        return group[-1]

    def _begin_strain(self, tick: int) -> None:
        self._repeat_from, self._pass, self._in_last_ending = tick, 1, False

    def _leave(self, tick: int) -> int:
        """Obey the signs that close the music at a tick, and give where to go on from."""
        signs = self._signs.get(tick, {})
        if self._on_return:
            if "fine" in signs and not self._passes_fine(tick):
                return self._stop_at_fine()
            if "to coda" in signs and (coda := self._coda_for(signs["to coda"])) is not None:
                return self._go_on_from(coda)
        elif "repeat end" in signs:
            if (target := self._repeat(signs["repeat end"])) != tick:
                return target
        elif self._ends_strain(signs):
            self._begin_strain(tick)
        jump = signs.get("dal segno") or signs.get("da capo")
        if jump is not None and tick not in self._jumped_from:
            self._jumped_from.append(tick)
            self._on_return = True
            return self._segno_for(jump) if jump.kind == "dal segno" else self._start
        if self._on_return and tick == self._jumped_from[-1]:
            return self._go_on_from(tick)
        return tick

    def _ends_strain(self, signs: dict[SignKind, Sign]) -> bool:
        """A double bar ends a last ending. A final bar also ends any passage that no repeat sign opened."""
        if self._in_last_ending:
            return "final bar" in signs or "double bar" in signs
        return "final bar" in signs and "repeat start" not in self._signs.get(self._repeat_from, {})

    def _repeat(self, sign: Sign) -> int:
        """Go back, unless the passage has been played often enough."""
        endings = self._ticks_of["ending"]
        latest = bisect_left(endings, sign.tick) - 1
        in_ending = latest >= 0 and endings[latest] >= self._repeat_from
        if in_ending and self._in_last_ending:
            group = self._endings[endings[latest]]
            if self._pass >= max(sign.times, *group[-1].passes):
                # With bars between, this closes a new strain whose opening sign was left out.
                strain = self._end_of_last(group)
                is_new_strain = sign.tick - strain > strain - group[-1].tick > 0
                self._begin_strain(strain if is_new_strain else sign.tick)
                self._pass += is_new_strain
                return self._repeat_from
        numbered = (
            [n for ending in self._endings[endings[latest]] for n in ending.passes] if in_ending else []
        )
        if self._pass < max([sign.times or 2, *numbered]):
            self._pass += 1
            self._in_last_ending = False
            return self._repeat_from
        self._begin_strain(sign.tick)
        return sign.tick

    def _end_of_last(self, group: list[Sign]) -> int:
        """Where a last ending stops, taking it to be as long as the one before. A lone one turns back."""
        if len(group) == 1:
            return self._next("repeat end", group[0].tick) or self._end
        return 2 * group[-1].tick - group[-2].tick

    def _passes_fine(self, tick: int) -> bool:
        """A Fine on the way to a coda is not obeyed."""
        return self._any("to coda", tick, self._jumped_from[-1])

    def _stop_at_fine(self) -> int:
        """The end, unless music follows the jump, such as a second trio or a coda."""
        return self._go_on_from(self._jumped_from[-1])

    def _go_on_from(self, tick: int) -> int:
        self._on_return = tick < self._jumped_from[-1]
        self._begin_strain(tick)
        return tick

    def _named(self, kind: SignKind, name: str) -> list[int]:
        ticks = self._ticks_of[kind]
        return [tick for tick in ticks if self._signs[tick][kind].name == name] or ticks

    def _segno_for(self, jump: Sign) -> int:
        return max(
            (tick for tick in self._named("segno", jump.name) if tick < jump.tick), default=self._start
        )

    def _coda_for(self, jump: Sign) -> int | None:
        """The coda that a jump names; if none is marked, what follows the D.C. or D.S."""
        later = [tick for tick in self._named("coda", jump.name) if tick > jump.tick]
        after_jump = [tick for tick in later if tick >= self._jumped_from[-1]]
        if after_jump or later:
            return (after_jump or later)[0]
        return self._jumped_from[-1] if jump.tick < self._jumped_from[-1] else None
