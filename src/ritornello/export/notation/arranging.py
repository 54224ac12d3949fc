"""From some rows of a piece to a score."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import islice, takewhile
from statistics import fmean

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import LimitError
from ritornello.export.notation import staves
from ritornello.export.notation.bar_marks import with_marks
from ritornello.export.notation.model import (
    QUARTER,
    THIRTY_SECOND,
    UNMARKED,
    Chord,
    Event,
    Measure,
    Score,
    ScorePart,
    Staff,
    Voice,
    WrittenGrace,
    WrittenNote,
)
from ritornello.export.notation.part_marks import PartMarker
from ritornello.export.notation.rhythm import Metre
from ritornello.export.notation.tidying import tidy
from ritornello.export.notation.timing import is_played, measures_from, writable, written_notes
from ritornello.export.notation.voices import one_voice, split_voices
from ritornello.music.markings import NO_MARKINGS
from ritornello.music.piece import Piece
from ritornello.music.pitch import letter_alter_octave
from ritornello.runtime.cancellation import until_cancelled

_MOST_STAVES = 4
"""A part with more shows only those that have notes."""
_HUGE_BAR, _LONGEST_PEDAL = 64, 40_000  # Quarter notes.
_SHARP_ORDER = (1, 3, 5, 0, 2, 4, 6)
"""For each letter from C, how many sharps a signature has before that letter's."""


def arrange(
    piece: Piece,
    rows: Ints,
    *,
    as_line: bool = False,
    duration_ticks: Ints | None = None,
    excerpt: bool = False,
    max_bars: int | None = None,
    with_markings: bool = True,
) -> Score:
    """Write out some notes, with their markings, on the staves of their parts.

    Parameters
    ----------
    as_line : bool
        Put them all in one voice on one staff, whatever their parts.
    duration_ticks : ndarray, optional
        A line's own durations.
    excerpt : bool
        Run from the beat of the first note to the end of the last, not over the whole piece. Leave
        out words, dynamics and later verses.
    max_bars : int, optional
        Stop after so many bars.
    with_markings : bool
        If false, write only notes, rests and plain bar lines.
    """
    piece = piece.on_grid
    notes = written_notes(piece, rows, duration_ticks)
    measures, complete = _measures(piece, notes, excerpt=excerpt and bool(notes), most=max_bars)
    if with_markings:
        measures = with_marks(piece, measures, excerpt=excerpt)
    groups: dict[int, list[WrittenNote]] = {}
    main = int(np.bincount(piece.part[rows], minlength=1).argmax())
    for note in notes:
        groups.setdefault(main if as_line else note.part, []).append(note)
    parts = [
        _score_part(
            piece, part, groups[part], measures, as_line=as_line, excerpt=excerpt, with_markings=with_markings
        )
        for part in sorted(groups)
    ]
    silent = ScorePart("", None, [_staff([], measures, staves.UPPER_HAND)])
    if not complete:
        return Score(measures, parts or [silent], "none")
    return Score(measures, parts or [silent], "" if _has_written_markings(piece) else "light-heavy")


def _has_written_markings(piece: Piece) -> bool:
    """Whether its staves and bar lines are a score's own, so that none need be made up."""
    return piece.notated and piece.markings != NO_MARKINGS


def _measures(
    piece: Piece, notes: list[WrittenNote], *, excerpt: bool, most: int | None
) -> tuple[list[Measure], bool]:
    """The bars to show, and whether they reach the end of the piece."""
    edges = np.array([piece.bars.start_ticks[0], piece.bars.end_ticks])
    opening, close = writable(edges, piece.ticks_per_quarter).tolist()
    start = notes[0].start if excerpt else opening
    end = max([start + 1, *(note.end for note in notes)])
    if not excerpt:
        end = max(end, close)
    if most is None:
        _check_durations(notes)
    needed = takewhile(lambda measure: measure.start < end, measures_from(piece, start))
    measures = list(islice(needed, most))
    _check_bar_lengths(measures, len(notes))
    if excerpt:
        first = max(line for line in Metre(measures[0]).lines if line <= start)
        measures[0] = measures[0]._replace(start=max(first, measures[0].start))
        beat = min((line for line in Metre(measures[-1]).lines if line >= end), default=end)
        exact = end % THIRTY_SECOND == 0 and not is_played(piece, int(piece.part[notes[-1].row]))
        last = end if exact else beat
        measures[-1] = measures[-1]._replace(end=min(last, measures[-1].end))
    return measures, not excerpt and measures[-1].end >= close


def _check_durations(notes: list[WrittenNote]) -> None:
    """A note takes a tied note in each bar that it lasts through."""
    quarters = sum(note.end - note.start for note in notes) // QUARTER
    if quarters > _HUGE_BAR * len(notes) + _LONGEST_PEDAL:
        raise LimitError(f"notes held for {quarters:,} quarter notes are too long to write: use .csv or .mid")


def _check_bar_lengths(measures: list[Measure], notes: int) -> None:
    """Each beat of a huge bar takes a tied note or a rest. Unbarred music is huge only through its notes."""
    lengths = ((measure.end - measure.downbeat) // QUARTER for measure in measures)
    quarters = sum(length for length in lengths if length > _HUGE_BAR)
    if quarters > _HUGE_BAR * max(notes, _HUGE_BAR):
        raise LimitError(
            f"{quarters:,} quarter notes with no bar line are too many to write: use .csv or .mid"
        )


def _score_part(
    piece: Piece,
    part: int,
    notes: list[WrittenNote],
    measures: list[Measure],
    *,
    as_line: bool,
    excerpt: bool,
    with_markings: bool,
) -> ScorePart:
    rows = np.array([note.row for note in notes])
    played = is_played(piece, part)
    clef_costs = staves.clef_costs_for(piece.parts[part], sung=bool(piece.has_lyric[rows].any()))
    by_staff = {0: notes} if as_line else _by_staff(piece, part, notes, clef_costs, excerpt=excerpt)
    written: dict[int, Staff] = {}
    for number, own in by_staff.items():
        if len(by_staff) > 1:
            clef_costs = staves.LOWER_HAND if written else staves.UPPER_HAND
        if played:
            beats = {line for measure in measures for line in Metre(measure).lines if line <= measure.end}
            tidy(own, sorted(beats))
        voices = [one_voice(own)] if as_line else split_voices(own, notated=piece.notated, played=played)
        written[number] = _staff(voices, measures, clef_costs)
    if with_markings and piece.markings != NO_MARKINGS:
        PartMarker(piece, part, written, measures, whole=not (as_line or excerpt)).add_markings(
            excerpt=excerpt
        )
    for staff in written.values():
        for bar, measure in zip(staff.bars, measures, strict=True):
            _add_accidentals((event for voice in bar for event in voice.events), measure.fifths)
    return ScorePart(piece.part_name(part), piece.parts[part].program, list(written.values()))


def _by_staff(
    piece: Piece, part: int, notes: list[WrittenNote], clef_costs: staves.ClefCosts, *, excerpt: bool
) -> dict[int, list[WrittenNote]]:
    """The notes of each staff: as written, or else by their range. An excerpt has no empty staff."""
    own = piece.staff[piece.part == part]
    first, last = int(own.min()), int(own.max())
    if not last and not _has_written_markings(piece) and staves.needs_two_staves(notes, clef_costs):
        return dict(enumerate(staves.split_hands(notes)))
    numbers = (
        sorted({note.staff for note in notes}) if excerpt or last >= _MOST_STAVES else range(first, last + 1)
    )
    return {number: [note for note in notes if note.staff == number] for number in numbers}


def _staff(voices: list[list[Chord]], measures: list[Measure], clef_costs: staves.ClefCosts) -> Staff:
    ends = [measure.end for measure in measures]
    bar_chords: list[dict[int, list[Chord]]] = [{} for _ in measures]
    for number, voice in enumerate(voices):
        for chord in voice:
            chord.start = max(chord.start, measures[0].start)
            chord.end = min(chord.end, ends[-1])
            if chord.start < chord.end:
                for by_voice in bar_chords[
                    bisect_right(ends, chord.start) : bisect_right(ends, chord.end - 1) + 1
                ]:
                    by_voice.setdefault(number, []).append(chord)
    steps = [
        [note.morphetic for own in by_voice.values() for chord in own for note in chord.notes]
        for by_voice in bar_chords
    ]
    bars = [_bar(*each) for each in until_cancelled(zip(bar_chords, measures, strict=True))]
    return Staff(staves.choose_clefs(steps, clef_costs), bars)


def _bar(by_voice: dict[int, list[Chord]], measure: Measure) -> list[Voice]:
    """One bar of one staff, from the chords that each voice has in it."""
    metre = Metre(measure)
    if not by_voice:
        numerator, denominator = measure.metre
        is_whole = (measure.end - measure.start) * denominator >= 4 * QUARTER * numerator
        return [] if is_whole else [Voice(0, rests_for(measure))]
    voices = [Voice(number, _events(chords, measure, metre)) for number, chords in by_voice.items()]
    if len(voices) > 1:
        by_height = sorted(
            voices, key=lambda voice: -fmean(c.notes[-1].pitch for c in by_voice[voice.number])
        )
        fullest = max(voices, key=lambda voice: sum(e.value.length for e in voice.events if e.chord))
        for rank, voice in enumerate(by_height):
            voice.stem = "up" if 2 * rank < len(voices) - 1 else "down"
            voice.leading = voice is fullest
    return voices


def rests_for(measure: Measure) -> list[Event]:
    """The rests that fill a bar."""
    return _events([], measure, Metre(measure))


def _events(chords: list[Chord], measure: Measure, metre: Metre) -> list[Event]:
    """The symbols of one voice in one bar, with rests in the gaps."""
    points = [measure.start]
    contents: list[Chord | None] = []
    for chord in chords:
        if chord.start > points[-1]:
            points.append(chord.start)
            contents.append(None)
        points.append(min(chord.end, measure.end))
        contents.append(chord)
    if points[-1] < measure.end:
        points.append(measure.end)
        contents.append(None)
    values = metre.values(points, [content is not None for content in contents])
    events = [Event(value, content) for content, own in zip(contents, values, strict=True) for value in own]
    metre.add_beams(events)
    return events


def _add_accidentals(events: Iterable[Event], fifths: int) -> None:
    """An accidental holds to the end of the bar, at its own octave, in all voices of the staff."""
    in_force: dict[int, int | None] = {}

    def accidental(note: WrittenNote | WrittenGrace) -> int | None:
        letter, alter, _ = letter_alter_octave(note.pitch, note.morphetic)
        in_signature = (fifths - _SHARP_ORDER[letter] + 6) // 7
        return None if alter == in_force.get(note.morphetic, in_signature) else alter

    def add_to_graces(graces: list[WrittenGrace]) -> None:
        for grace in graces:
            if (alter := accidental(grace)) is not None:
                grace.accidental = in_force[grace.morphetic] = alter

    for event in sorted(events, key=lambda event: event.value.start):
        marks, chord = event.marked or UNMARKED, event.chord
        add_to_graces(marks.graces)
        for note in chord.notes if chord else ():
            if (alter := accidental(note)) is None:
                continue
            if chord and event.value.start == chord.start:
                event.accidentals[note.pitch] = in_force[note.morphetic] = alter
            else:  # Tied over the bar line: the next note on this line says what it is.
                in_force[note.morphetic] = None
        add_to_graces(marks.graces_after)
