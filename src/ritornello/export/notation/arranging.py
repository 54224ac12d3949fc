"""From some rows of a piece to a score."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import islice, takewhile
from statistics import fmean

import numpy as np

from ritornello.arrays import Ints
from ritornello.export.notation import staves
from ritornello.export.notation.model import QUARTER, Chord, Event, Frame, Player, Score, Staff, Tone, Voice
from ritornello.export.notation.rhythm import Metre
from ritornello.export.notation.tidying import tidy
from ritornello.export.notation.timing import frames_from, is_played, tones_at, writable
from ritornello.export.notation.voices import one_voice, split_voices
from ritornello.music.piece import Piece
from ritornello.music.pitch import letter_alter_octave

_SHARP_ORDER = (1, 3, 5, 0, 2, 4, 6)
"""For each letter from C, how many sharps a signature has before that letter's."""


def arrange(
    piece: Piece,
    rows: Ints,
    *,
    as_line: bool = False,
    duration_ticks: Ints | None = None,
    excerpt: bool = False,
    most_bars: int | None = None,
) -> Score:
    """Write out some notes, a staff or two for each of their parts.

    Parameters
    ----------
    as_line : bool
        Put them all in one voice on one staff, whatever their parts.
    duration_ticks : ndarray, optional
        A line's own durations.
    excerpt : bool
        Run from the beat of the first note to the end of the last, not over the whole piece.
    most_bars : int, optional
        Stop after so many bars.
    """
    tones = tones_at(piece, rows, duration_ticks)
    frames, complete = _frames(piece, tones, excerpt=excerpt and bool(tones), most=most_bars)
    groups: dict[int, list[Tone]] = {}
    main = int(np.bincount(piece.part[rows], minlength=1).argmax())
    for tone in tones:
        groups.setdefault(main if as_line else int(piece.part[tone.row]), []).append(tone)
    players = [_player(piece, part, groups[part], frames, as_line) for part in sorted(groups)]
    silent = Player("", None, [_staff([], frames, staves.UPPER_HAND)])
    return Score(frames, players or [silent], complete)


def _frames(piece: Piece, tones: list[Tone], *, excerpt: bool, most: int | None) -> tuple[list[Frame], bool]:
    """The bars to show, and whether they reach the end of the piece."""
    edges = np.array([piece.bars.start_ticks[0], piece.bars.end_ticks])
    opening, close = writable(edges, piece.ticks_per_quarter).tolist()
    start = tones[0].start if excerpt else opening
    end = max([start + 1 if excerpt else max(close, start + 1), *(tone.end for tone in tones)])
    frames = list(islice(takewhile(lambda frame: frame.start < end, frames_from(piece, start)), most))
    if excerpt:
        first = max(line for line in Metre(frames[0]).lines if line <= start)
        frames[0] = frames[0]._replace(start=max(first, frames[0].start))
        beat = min((line for line in Metre(frames[-1]).lines if line >= end), default=end)
        exact = end % (QUARTER // 8) == 0 and not is_played(piece, int(piece.part[tones[-1].row]))
        last = end if exact else beat
        frames[-1] = frames[-1]._replace(end=min(last, frames[-1].end))
    return frames, not excerpt and frames[-1].end >= close


def _player(piece: Piece, part: int, tones: list[Tone], frames: list[Frame], as_line: bool) -> Player:
    rows = np.array([tone.row for tone in tones])
    played = is_played(piece, part)
    clef_costs = staves.clef_costs_for(piece.parts[part], sung=bool(piece.has_lyric[rows].any()))
    hands = [(tones, clef_costs)]
    if not as_line and staves.needs_two_staves(tones, clef_costs):
        hands = list(zip(staves.split_hands(tones), (staves.UPPER_HAND, staves.LOWER_HAND), strict=True))
    written = []
    for own, clef_costs in hands:
        if played:
            tidy(own, sorted({line for frame in frames for line in Metre(frame).lines if line <= frame.end}))
        voices = [one_voice(own)] if as_line else split_voices(own, notated=piece.notated, played=played)
        written.append(_staff(voices, frames, clef_costs))
    return Player(piece.part_name(part), piece.parts[part].program, written)


def _staff(voices: list[list[Chord]], frames: list[Frame], clef_costs: staves.ClefCosts) -> Staff:
    ends = [frame.end for frame in frames]
    cells: list[dict[int, list[Chord]]] = [{} for _ in frames]
    for number, voice in enumerate(voices):
        for chord in voice:
            chord.start = max(chord.start, frames[0].start)
            chord.end = min(chord.end, ends[-1])
            if chord.start < chord.end:
                for cell in cells[bisect_right(ends, chord.start) : bisect_right(ends, chord.end - 1) + 1]:
                    cell.setdefault(number, []).append(chord)
    steps = [
        [tone.morphetic for own in cell.values() for chord in own for tone in chord.tones] for cell in cells
    ]
    bars = [_bar(cell, frame) for cell, frame in zip(cells, frames, strict=True)]
    return Staff(staves.choose_clefs(steps, clef_costs), bars)


def _bar(cell: dict[int, list[Chord]], frame: Frame) -> list[Voice]:
    metre = Metre(frame)
    if not cell:
        is_whole = (frame.end - frame.start) * frame.metre[1] >= 4 * QUARTER * frame.metre[0]
        return [] if is_whole else [Voice(0, _events([], frame, metre))]
    voices = [Voice(number, _events(chords, frame, metre)) for number, chords in cell.items()]
    if len(voices) > 1:
        by_height = sorted(voices, key=lambda voice: -fmean(c.tones[-1].pitch for c in cell[voice.number]))
        fullest = max(voices, key=lambda voice: sum(e.value.length for e in voice.events if e.chord))
        for rank, voice in enumerate(by_height):
            voice.stem = "up" if 2 * rank < len(voices) - 1 else "down"
            voice.leading = voice is fullest
    _add_accidentals((event for voice in voices for event in voice.events), frame.fifths)
    return voices


def _events(chords: list[Chord], frame: Frame, metre: Metre) -> list[Event]:
    points = [frame.start]
    contents: list[Chord | None] = []
    for chord in chords:
        if chord.start > points[-1]:
            points.append(chord.start)
            contents.append(None)
        points.append(min(chord.end, frame.end))
        contents.append(chord)
    if points[-1] < frame.end:
        points.append(frame.end)
        contents.append(None)
    values = metre.values(points, [content is not None for content in contents])
    events = [Event(value, content) for content, own in zip(contents, values, strict=True) for value in own]
    metre.add_beams(events)
    return events


def _add_accidentals(events: Iterable[Event], fifths: int) -> None:
    """An accidental holds to the end of the bar, at its own octave, in all voices of the staff."""
    in_force: dict[int, int | None] = {}
    for event in sorted(events, key=lambda event: event.value.start):
        if event.chord is None:
            continue
        for tone in event.chord.tones:
            letter, alter, _ = letter_alter_octave(tone.pitch, tone.morphetic)
            if alter == in_force.get(tone.morphetic, (fifths - _SHARP_ORDER[letter] + 6) // 7):
                continue
            if event.value.start == event.chord.start:
                event.accidentals[tone.pitch] = in_force[tone.morphetic] = alter
            else:  # Tied over the bar line: the next note on this line says what it is.
                in_force[tone.morphetic] = None
