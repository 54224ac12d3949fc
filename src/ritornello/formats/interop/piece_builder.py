"""Collects the notes and marks of another library's object, timed in quarter notes, into a piece."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any

import numpy as np

from ritornello.formats.clock import to_ticks
from ritornello.formats.score.words import mark_of_text
from ritornello.music.bars import Bars
from ritornello.music.building import build_piece
from ritornello.music.key import KeySignature
from ritornello.music.markings import ROW_TYPES, Dynamic, Markings, Sign, Words, WordsKind
from ritornello.music.piece import Part, Piece, Tempo

_AT_END_OF_BAR = ("da capo", "dal segno", "to coda", "fine")


@dataclass
class NoteRows:
    """Marks are keyed by their time. Without `bar_numbers`, bars are laid out from the metres."""

    parts: list[Part] = field(default_factory=list)
    metres: dict[float, tuple[int, int]] = field(default_factory=dict)
    tempos: dict[float, float] = field(default_factory=dict)
    keys: dict[float, KeySignature] = field(default_factory=dict)
    bar_numbers: dict[float, int] = field(default_factory=dict)
    notes: list[list[float]] = field(default_factory=list)
    markings: list[tuple[type, tuple[float, ...], tuple[Any, ...]]] = field(default_factory=list)

    @property
    def part(self) -> int:
        """The index of the last part."""
        return len(self.parts) - 1

    def mark(self, kind: type, time: float, *details: Any, until: float | None = None) -> None:
        """Add a marking of one of `ROW_TYPES`. `details` are its fields after the ticks."""
        self.markings.append((kind, (time,) if until is None else (time, until), details))

    def mark_text(self, time: float, text: str, staff: int = 0, kind: WordsKind = "text") -> None:
        """Add what some text over the last part means: words, a dynamic or a jump."""
        mark = mark_of_text(0, text, kind=kind)
        if isinstance(mark, Dynamic):
            self.mark(Dynamic, time, max(self.part, 0), staff, mark.text)
        elif isinstance(mark, Words):
            self.mark(Words, time, mark.kind, mark.text)
        elif mark is not None:
            self.mark(Sign, time, mark.kind)

    def add(
        self,
        onset: float,
        duration: float,
        pitch: int,
        *,
        velocity: int = 0,
        morphetic: int = 0,
        voice: int = 0,
        staff: int = 0,
        has_lyric: bool = False,
    ) -> list[float]:
        """Add a note to the last part, and give its row, which begins with the onset and the duration."""
        self.notes.append([onset, duration, pitch, self.part, velocity, morphetic, voice, staff, has_lyric])
        return self.notes[-1]

    def build(self, *, title: str = "", composer: str = "", notated: bool = False) -> Piece:
        table = np.array(self.notes, np.float64).reshape(-1, 9).T
        mark_times = [*self.metres, *self.tempos, *self.keys, *self.bar_numbers]
        mark_times += [time for _, times, _ in self.markings for time in times]
        ticks, clock = to_ticks(np.concatenate([table[0], table[1], mark_times]))
        onsets, durations, mark_ticks = np.split(ticks, [len(self.notes), 2 * len(self.notes)])
        tick_at = dict(zip(mark_times, mark_ticks.tolist(), strict=True))
        first, end = int(onsets.min(initial=0)), int((onsets + np.maximum(durations, 1)).max(initial=0))
        metres = [(tick_at[time], *metre) for time, metre in sorted(self.metres.items())]
        bars = Bars.from_metres(metres, first_tick=first, end_tick=end, ticks_per_quarter=clock)
        if self.bar_numbers:
            bars = _as_printed(
                bars, {tick_at[time]: bar for time, bar in sorted(self.bar_numbers.items())}, end
            )
        pitch, part, velocity, morphetic, voice, staff, has_lyric = table[2:].astype(np.int64)
        return build_piece(
            onset_ticks=onsets,
            duration_ticks=durations,
            pitch=pitch,
            part=part,
            velocity=velocity,
            given_morphetic=morphetic,
            voice=voice,
            staff=staff,
            markings=self._build_markings(tick_at, bars),
            has_lyric=has_lyric,
            ticks_per_quarter=clock,
            parts=self.parts or None,
            bars=bars,
            key_signatures=[replace(key, tick=tick_at[time]) for time, key in sorted(self.keys.items())],
            tempos=[Tempo(tick_at[time], float(tempo)) for time, tempo in sorted(self.tempos.items())],
            title=title,
            composer=composer,
            notated=notated,
        )

    def _build_markings(self, tick_at: dict[float, int], bars: Bars) -> Markings:
        rows = [kind(*map(tick_at.get, times), *details) for kind, times, details in self.markings]
        bar_lines = [*bars.start_ticks.tolist()[1:], bars.end_ticks]
        for at, row in enumerate(rows):
            if isinstance(row, Sign) and row.kind in _AT_END_OF_BAR:
                rows[at] = row._replace(
                    tick=bar_lines[min(bisect_right(bar_lines, row.tick), len(bar_lines) - 1)]
                )
        tables: dict[str, Any] = {
            name: tuple(sorted(dict.fromkeys(row for row in rows if type(row) is kind), key=itemgetter(0)))
            for name, kind in ROW_TYPES.items()
        }
        return Markings(**tables)


def _as_printed(regular: Bars, numbers: dict[int, int], end: int) -> Bars:
    """The bars that a score prints, with the metres of a regular grid. A short first bar is a pickup."""
    starts = np.array(list(numbers), np.int64)
    rows = regular.index_at(starts)
    numerator, denominator = regular.numerator[rows], regular.denominator[rows]
    full = 4 * regular.ticks_per_quarter * numerator // denominator
    lead = np.zeros_like(starts)
    if starts.size > 1 and regular.known:
        lead[0] = max(full[0] - (starts[1] - starts[0]), 0)
    return replace(
        regular,
        start_ticks=starts,
        number=np.array(list(numbers.values()), np.int64),
        numerator=numerator,
        denominator=denominator,
        lead_ticks=lead,
        end_ticks=max(end, int(starts[-1] + full[-1])),
    )
