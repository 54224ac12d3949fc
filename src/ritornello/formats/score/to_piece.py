"""Turn a written score into a piece: one bar grid, ties merged, and the coarsest exact clock."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from math import gcd
from operator import attrgetter

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.score.bar_grid import GridBar, lay_out, metre_of
from ritornello.formats.score.to_markings import MarkingsBuilder
from ritornello.formats.score.written import QUARTER, WHOLE, Bar, Grace, Metre, Note, Score
from ritornello.music.bars import MAX_BARS, Bars
from ritornello.music.building import build_piece
from ritornello.music.key import KeySignature
from ritornello.music.piece import Part, Piece, Tempo

MAX_VOICES = 1_000
FINEST_CLOCK = 2**8 * 3**2 * 5 * 7 * 11 * 13
"""Ticks to a quarter note. Times are rounded to this if no coarser clock is exact."""


class _Clock:
    """The fewest ticks to a quarter note in which all the given times are whole."""

    def __init__(self, times: Iterable[int]) -> None:
        self.ticks_per_quarter = min(QUARTER // gcd(QUARTER, *times), FINEST_CLOCK)
        self._unit = QUARTER // self.ticks_per_quarter

    def tick(self, time: int) -> int:
        return (time + self._unit // 2) // self._unit

    def ticks(self, times: Iterable[int]) -> Ints:
        unit, half = self._unit, self._unit // 2
        return np.array([(time + half) // unit for time in times], np.int64)


def assemble(score: Score) -> Piece:
    """Make the piece. The score's notes are used up: their offsets become onsets."""
    if not any(part.bars for part in score.parts):
        raise ReadError("the score has no notes")
    if len(score.parts) > MAX_PARTS:
        raise ReadError(f"more than {MAX_PARTS:,} parts")
    grid, starts = lay_out(score)
    placed = [list(zip(own, part.bars, strict=False)) for part, own in zip(score.parts, starts, strict=True)]
    parts: list[Part] = []
    notes: list[Note] = []
    part_of_note: list[int] = []
    first_parts: list[int] = []
    open_ties: list[list[Note]] = []
    for written, bars in zip(score.parts, placed, strict=True):
        heads = _place_notes(bars, score)
        _number_voices(heads, _place_graces(bars))
        merged, unfinished = _merge_ties(heads)
        first_parts.append(len(parts))
        open_ties.append(unfinished)
        for part, own in _split_drums(written.part, merged):
            notes += own
            part_of_note += [len(parts)] * len(own)
            parts.append(part)

    if not notes:
        score.warn("", "the score has only rests")
    onsets, ends = [note.offset for note in notes], [note.offset + note.duration for note in notes]
    end = max(grid[-1].start + grid[-1].length, max(ends, default=0))
    if end > MAX_BARS * min((grid[0].metre or Metre(4, 4)).length, WHOLE):
        raise ReadError(f"the score lasts longer than {MAX_BARS:,} bars")
    clock = _Clock({end, *onsets, *ends, *(bar.start for bar in grid), *(bar.lead for bar in grid)})
    onset_ticks = clock.ticks(onsets)
    pitched = [bars for part, bars in zip(score.parts, placed, strict=True) if not part.part.drums]
    markings = MarkingsBuilder(clock.tick)
    for index, written, own_starts, ties in zip(first_parts, score.parts, starts, open_ties, strict=True):
        stops = [*own_starts[1:], grid[len(own_starts)].start if len(own_starts) < len(grid) else end]
        markings.add_bars(index, list(zip(own_starts, stops, written.bars, strict=False)))
        markings.add_notes(index, written.marks, ties)
    return build_piece(
        onset_ticks=onset_ticks,
        duration_ticks=clock.ticks(ends) - onset_ticks,
        pitch=[note.pitch for note in notes],
        given_morphetic=[note.morphetic for note in notes],
        staff=[note.staff for note in notes],
        voice=[note.voice for note in notes],
        has_lyric=[note.has_lyric for note in notes],
        part=part_of_note,
        parts=parts,
        ticks_per_quarter=clock.ticks_per_quarter,
        bars=_bars(grid, end, clock),
        key_signatures=_key_signatures(pitched, clock),
        tempos=_tempos(placed, clock),
        title=" ".join(score.title.split()),
        movement=" ".join(score.movement.split()),
        catalogue=" ".join(score.catalogue.split()),
        markings=markings.build(score),
        composer=" ".join(score.composer.split()),
        notated=True,
        warnings=[f"{place}: {problem}" if place else problem for problem, place in score.warnings.items()],
    )


def with_encoding_warning(piece: Piece, guessed: str | None) -> Piece:
    """The piece, with a warning if its names depend on a code page that had to be guessed."""
    names = [piece.title, piece.composer, *(part.name for part in piece.parts)]
    if guessed is None or all(name.isascii() for name in names):
        return piece
    warning = f"read the names as {guessed}; if they look wrong, save the file as UTF-8"
    return replace(piece, warnings=(*piece.warnings, warning))


def _place_notes(bars: list[tuple[int, Bar]], score: Score) -> list[Note]:
    notes = []
    for start, bar in bars:
        for note in bar.notes:
            note.offset += start
            if 0 <= note.pitch <= 127 and 0 < note.morphetic < 128:
                notes.append(note)
            else:
                score.warn("", "notes outside the MIDI range are left out")
    notes.sort(key=attrgetter("offset"))
    return notes


def _place_graces(bars: list[tuple[int, Bar]]) -> list[Note]:
    graces: list[Note] = []
    for start, bar in bars:
        if bar.marks:
            bar.marks = [mark for mark in bar.marks if not isinstance(mark, Grace) or _is_playable(mark)]
            for mark in bar.marks:
                if isinstance(mark, Grace):
                    mark.offset += start
                    graces.append(mark)
    return graces


def _is_playable(note: Note) -> bool:
    return 0 <= note.pitch <= 127 and 0 < note.morphetic < 128


def _merge_ties(notes: list[Note]) -> tuple[list[Note], list[Note]]:
    """Join each tied note to the one it continues; also give those whose tie leads to no note.

    The notes are in order of time.
    """
    merged = []
    tied_on: dict[int, Note] = {}
    held: dict[int, dict[int, Note]] = {}
    for note in notes:
        by_voice = held.get(note.pitch)
        first = _take_tied(by_voice, note) if by_voice else None
        if first is None:
            first = note
            merged.append(note)
        else:
            first.duration = note.offset + note.duration - first.offset
            del tied_on[id(first)]
        if note.starts_tie:
            held.setdefault(note.pitch, {})[note.voice] = tied_on[id(first)] = first
    return merged, list(tied_on.values())


def _take_tied(by_voice: dict[int, Note], note: Note) -> Note | None:
    """Remove and give the held note that `note` continues, if there is one.

    A tie marked at both ends may pass to another voice, and may leap a gap, as from a broken chord.
    """
    reach = WHOLE if note.ends_tie else 0
    gaps = {}
    for voice in list(by_voice) if note.ends_tie else by_voice.keys() & {note.voice}:
        gap = note.offset - by_voice[voice].offset - by_voice[voice].duration
        if gap > reach:
            del by_voice[voice]
        elif gap >= 0:
            gaps[voice] = gap
    if not gaps:
        return None
    return by_voice.pop(min(gaps, key=lambda voice: (gaps[voice], voice != note.voice)))


def _split_drums(part: Part, notes: list[Note]) -> list[tuple[Part, list[Note]]]:
    """A part, or two if its player has both pitched and unpitched instruments."""
    unpitched = [note for note in notes if note.unpitched]
    if part.drums or not unpitched:
        return [(part, notes)]
    drums = replace(part, drums=True), unpitched
    pitched = [note for note in notes if not note.unpitched]
    return [(part, pitched), drums] if pitched else [drums]


def _number_voices(notes: list[Note], graces: list[Note]) -> None:
    numbers = {voice: number for number, voice in enumerate(sorted({note.voice for note in notes}))}
    if len(numbers) > MAX_VOICES:
        raise ReadError(f"more than {MAX_VOICES:,} voices in a part")
    for note in notes:
        note.voice = numbers[note.voice]
    for grace in graces:
        grace.voice = numbers.get(grace.voice, 0)


def _bars(grid: list[GridBar], end: int, clock: _Clock) -> Bars:
    first = grid[0]
    if len(grid) == 1 and (first.metre is None or first.length > first.metre.length):  # No bar lines.
        return Bars.from_metres(
            [(0, *first.metre)] if first.metre else [],
            first_tick=0,
            end_tick=clock.tick(end),
            ticks_per_quarter=clock.ticks_per_quarter,
        )
    metres = [metre_of(bar) for bar in grid]
    return Bars(
        start_ticks=clock.ticks(bar.start for bar in grid),
        number=np.array([bar.number for bar in grid], np.int64),
        numerator=np.array([metre.numerator for metre in metres], np.int64),
        denominator=np.array([metre.denominator for metre in metres], np.int64),
        lead_ticks=clock.ticks(bar.lead for bar in grid),
        end_ticks=clock.tick(end),
        ticks_per_quarter=clock.ticks_per_quarter,
    )


def _key_signatures(parts: list[list[tuple[int, Bar]]], clock: _Clock) -> list[KeySignature]:
    """The signatures of the first part that opens as most do: horns and timpani often have none."""
    marks = [
        {
            clock.tick(start + offset): (fifths, mode)
            for start, bar in bars
            for offset, fifths, mode in bar.keys
        }
        for bars in parts
    ]
    marks = [dict(sorted(own.items())) for own in marks if own]
    openings = [next(iter(own.values()))[0] for own in marks]
    if not openings:
        return []
    signatures: list[KeySignature] = []
    for tick, key in marks[openings.index(Counter(openings).most_common(1)[0][0])].items():
        if not signatures or key != (signatures[-1].fifths, signatures[-1].mode):
            signatures.append(KeySignature(tick, *key))
    return signatures


def _tempos(parts: list[list[tuple[int, Bar]]], clock: _Clock) -> list[Tempo]:
    marks = {
        clock.tick(start + offset): tempo
        for bars in reversed(parts)
        for start, bar in bars
        for offset, tempo in bar.tempos
        if 1 <= tempo <= 10_000
    }
    return [Tempo(*mark) for mark in sorted(marks.items())]
