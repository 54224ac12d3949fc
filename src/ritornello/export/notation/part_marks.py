"""A part's own markings, hung on its written notes and rests."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ritornello.export.notation.model import Event, Lyric, Measure, Staff, WrittenGrace
from ritornello.export.notation.timing import notation_times, on_notation_clock, writable_spelling
from ritornello.music.markings import NO_VOICE, Dynamic, Fermata, GraceNote, Slur, Syllable
from ritornello.music.piece import Piece

_SLUR_NUMBERS = range(1, 17)
"""MusicXML tells this many open slurs apart."""

_Position = tuple[int, int, int, int]
"""Where an event stands in the document: its bar, staff, voice and place in the voice."""


class _Placed(NamedTuple):
    start: int
    position: _Position
    event: Event


def _start(placed: _Placed) -> int:
    return placed.start


class PartMarker:
    """Finds the written note that a marking belongs to. A marking of a note that is not shown is left out.

    Parameters
    ----------
    staves : dict
        The written staves, from the top, by their numbers in the piece.
    whole : bool
        Whether all the part's notes are there, so that every marking should find some place.
    """

    def __init__(
        self, piece: Piece, part: int, staves: dict[int, Staff], measures: list[Measure], *, whole: bool
    ) -> None:
        self._piece, self._part, self._staves, self._whole = piece, part, staves, whole
        self._starts, self._end = [measure.start for measure in measures], measures[-1].end
        self._voices: dict[tuple[int, int], list[_Placed]] = defaultdict(list)
        self._note_starts: dict[tuple[int, int, int], int] = {}
        """A played note is written at another time than its tick, and its markings go with it."""
        onsets = piece.onset_ticks
        for placed in self._events():
            chord = placed.event.chord
            for note in chord.notes if chord else ():
                self._voices[note.part, note.voice].append(placed)
                self._note_starts.setdefault((note.part, note.voice, int(onsets[note.row])), placed.start)
        for events in self._voices.values():
            events.sort(key=_start)
        self._parts = {part for part, _ in self._voices}

    def _events(self) -> list[_Placed]:
        return [
            _Placed(event.value.start, (bar, number, layer, at), event)
            for number, staff in self._staves.items()
            for bar, voices in enumerate(staff.bars)
            for layer, voice in enumerate(voices)
            for at, event in enumerate(voice.events)
        ]

    def add_markings(self, *, excerpt: bool) -> None:
        """An excerpt has one verse and no dynamics."""
        markings = self._piece.markings
        self._add_grace_notes(markings.grace_notes)
        self._add_slurs(markings.slurs)
        self._add_fermatas(markings.fermatas)
        self._add_lyrics(markings.lyrics, one_verse=excerpt)
        if not excerpt:
            self._add_dynamics(markings.dynamics)
            self._add_open_ties()

    def _timed(self, table: Sequence[Any]) -> list[tuple[Any, int]]:
        """The rows of the parts and bars that are shown, each with its written time."""
        own = [row for row in table if row.part in self._parts]
        times = notation_times(self._piece, [row.tick for row in own])
        timed = (
            (row, self._note_starts.get((row.part, row.voice, row.tick), time))
            for row, time in zip(own, times, strict=True)
        )
        return [(row, time) for row, time in timed if self._starts[0] <= time <= self._end]

    def _sounding(self, part: int, voice: int, time: int) -> _Placed | None:
        events = self._voices.get((part, voice), [])
        at = bisect_right(events, time, key=_start) - 1
        return events[at] if at >= 0 and time < events[at].event.value.end else None

    def _bar_at(self, time: int) -> int:
        return bisect_right(self._starts, time) - 1

    def _staff(self, number: int) -> Staff:
        return self._staves.get(number) or next(iter(self._staves.values()))

    def _add_grace_notes(self, grace_notes: Sequence[GraceNote]) -> None:
        for grace, time in self._timed(grace_notes):
            main = self._sounding(grace.part, grace.voice, time)
            group: list[WrittenGrace] | None = None
            if main is not None and main.start == time:
                group = main.event.marks().graces
            elif main is not None:  # Between tied notes, which are now written as one.
                group = main.event.marks().graces_after
            elif self._whole:
                group = self._place_for_lone_grace(self._staff(grace.staff), time)
            if group is not None:
                morphetic = writable_spelling(grace.pitch, grace.morphetic)
                in_chord = grace.in_chord and bool(group)
                group.append(WrittenGrace(grace.pitch, morphetic, grace.value, grace.slashed, in_chord))

    def _place_for_lone_grace(self, staff: Staff, time: int) -> list[WrittenGrace] | None:
        """With no note to lead to, it follows a note, or else precedes a rest or another voice."""
        for voice in staff.bars[max(self._bar_at(time - 1), 0)]:
            for event in voice.events:
                if event.chord and event.value.end == time:
                    return event.marks().graces_after
        for voice in staff.bars[self._bar_at(time)]:
            for event in voice.events:
                if event.value.start == time:
                    return event.marks().graces
        return None

    def _add_slurs(self, slurs: Sequence[Slur]) -> None:
        timed = self._timed(slurs)
        last_times = notation_times(self._piece, [slur.last_tick for slur, _ in timed])
        spans = {}
        for (slur, time), last_time in zip(timed, last_times, strict=True):
            first = self._sounding(slur.part, slur.voice, time)
            last = self._sounding(slur.part, slur.last_voice, last_time) or self._last_before(slur, last_time)
            if first and last and first.start < last.start:
                spans[min(first.position, last.position), max(first.position, last.position)] = first, last
        taken_until: dict[int, _Position] = dict.fromkeys(_SLUR_NUMBERS, (-1, 0, 0, 0))
        for opens, closes in sorted(spans):
            first, last = spans[opens, closes]
            if number := next((number for number in _SLUR_NUMBERS if taken_until[number] < opens), None):
                taken_until[number] = closes
                first.event.marks().slurs.append(("start", number))
                last.event.marks().slurs.insert(0, ("stop", number))

    def _last_before(self, slur: Slur, time: int) -> _Placed | None:
        """Where a slur ends whose own last note is not shown."""
        events = self._voices.get((slur.part, slur.voice), [])
        return events[at - 1] if (at := bisect_left(events, time, key=_start)) else None

    def _add_fermatas(self, fermatas: Sequence[Fermata]) -> None:
        for fermata, time in self._timed(fermatas):
            if fermata.voice != NO_VOICE:
                if held := self._sounding(fermata.part, fermata.voice, time):
                    held.event.marks().fermata = True
            elif self._whole:
                self._add_pause(fermata._replace(tick=time))

    def _add_pause(self, fermata: Fermata) -> None:
        """Put a fermata that is on no note on a rest, or else on the bar line."""
        time, bar = fermata.tick, self._bar_at(fermata.tick)
        staves = list(self._staves.values())
        voices = sorted((voice for staff in staves for voice in staff.bars[bar]), key=lambda v: not v.leading)
        rests = [event for voice in voices for event in voice.events if event.chord is None]
        exact = [rest for rest in rests if rest.value.start == time]
        around = [rest for rest in rests if rest.value.start < time < rest.value.end]
        silent = [staff for staff in staves if not staff.bars[bar]]
        if exact or around:
            (exact or around)[0].marks().fermata = True
        elif silent and time < self._end:
            silent[0].marks[bar].append(fermata._replace(tick=self._starts[bar]))
        elif time in (self._starts[bar], self._end) and time > self._starts[0]:
            staves[0].marks[self._bar_at(time - 1)].append(fermata)

    def _add_lyrics(self, lyrics: Sequence[Syllable], *, one_verse: bool) -> None:
        timed = sorted(self._timed(lyrics), key=lambda pair: (pair[0].part, pair[0].verse))
        for _, of_part in groupby(timed, lambda pair: pair[0].part):
            for verse, syllables in groupby(of_part, lambda pair: pair[0].verse):
                self._add_verse(1 if one_verse else verse, list(syllables))
                if one_verse:
                    break

    def _add_verse(self, verse: int, syllables: list[tuple[Syllable, int]]) -> None:
        in_word: dict[int, bool] = {}
        for syllable, time in syllables:
            if sung := self._sounding(syllable.part, syllable.voice, time):
                goes_on = in_word.get(syllable.voice, False)
                sung.event.marks().lyrics.append(Lyric(verse, syllable.text, goes_on, syllable.continues))
            in_word[syllable.voice] = syllable.continues

    def _add_dynamics(self, dynamics: Sequence[Dynamic]) -> None:
        own = [dynamic for dynamic in dynamics if dynamic.part == self._part]
        for dynamic in on_notation_clock(self._piece, own):
            if self._starts[0] <= dynamic.tick <= self._end:
                self._staff(dynamic.staff).marks[self._bar_at(dynamic.tick)].append(dynamic)

    def _add_open_ties(self) -> None:
        if ties := set(on_notation_clock(self._piece, self._piece.markings.open_ties)):
            for _, _, event in self._events():
                for note in event.chord.notes if event.chord else ():
                    if note.end == event.value.end and (note.end, note.part, note.pitch) in ties:
                        event.marks().open_ties.add(note.pitch)
