"""One voice of an ABC tune, as its notes and bar lines arrive."""

from dataclasses import dataclass
from typing import NamedTuple

from ritornello.errors import ReadError
from ritornello.formats.abc.fields import Settings
from ritornello.formats.abc.lyrics import Lyrics
from ritornello.formats.abc.marks import BarLine
from ritornello.formats.abc.voice_marks import VoiceMarks, move_to_end
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.written import WHOLE, Bar, Grace, Note, WrittenPart, natural_pitch
from ritornello.music.general_midi import DRUM_CHANNEL
from ritornello.music.markings import Dynamic, Sign
from ritornello.music.piece import Part

MAX_TUPLET_DEPTH = 16


class Head(NamedTuple):
    """A note as written. `alter` is None without an accidental; the length is in units, as a fraction."""

    morphetic: int
    alter: int | None
    numerator: int
    denominator: int
    tied: bool


@dataclass
class _Tuplet:
    actual: int
    normal: int
    left: int


class Voice:
    def __init__(self, settings: Settings, tally: Tally, rests: Tally) -> None:
        self.settings = settings
        self.bars = [Bar(settings.metre)]
        self.lyrics = Lyrics()
        self.marks = VoiceMarks()
        self._tally, self._rests = tally, rests
        self._index = self._time = self._layer = 0
        self._overlay_start: tuple[int, int] | None = None
        self._accidentals: dict[int, int] = {}
        self._tuplets: list[_Tuplet] = []
        self._next_share = (1, 1)
        self._last: list[tuple[Head, int, Note]] = []
        self._last_length = 0
        self._last_in_layer: dict[int, list[tuple[Head, int, Note]]] = {}
        self._interval = settings.interval
        self._bar_line_due = False
        self._key: object = None
        self.change(settings)

    @property
    def bar(self) -> Bar:
        return self.bars[self._index]

    @property
    def is_after_section(self) -> bool:
        """Whether the last thing written was a double bar or a repeat's end."""
        return self._time == 0 and self._index > 0 and self.bars[self._index - 1].ends_section

    def change(self, settings: Settings) -> None:
        if settings.alters != self.settings.alters:
            self._accidentals.clear()
        self.settings, self._interval = settings, settings.interval
        if self._time == 0:
            self.bar.metre = settings.metre
        if settings.fifths is not None:
            fifths = settings.fifths + self._interval.fifths
            key = fifths - 12 * round(fifths / 12) if abs(fifths) > 7 else fifths, settings.mode
            if key != self._key:
                self._key = key
                self.bar.keys.append((self._time, *key))

    def begin_line(self) -> None:
        """Many collections leave out a bar line that would end a line, so a full bar ends with its line."""
        self.lyrics.line_start = len(self.lyrics.notes)
        metre = self.bar.metre
        self._bar_line_due = metre is not None and self._time == metre.length

    def end_line(self) -> None:
        """A jump or a Fine that ends a line belongs to the music before it."""
        if self.marks.waiting and (self._time or self._index):
            self.marks.place_jumps(self.bar if self._time else self.bars[self._index - 1])

    def set_tempo(self, tempo: float) -> None:
        self.bar.tempos.append((self._time, tempo))

    def add(self, heads: list[Head], numerator: int, denominator: int) -> None:
        """Add a note, a chord, or with no heads a rest. The fraction multiplies the length of each."""
        if self._bar_line_due:
            self._close_bar()  # Accidentals hold on to the next written bar line.
        numerator *= self.settings.unit * self._next_share[0]
        denominator *= self._next_share[1]
        self._next_share = (1, 1)
        if self._tuplets:
            for tuplet in self._tuplets:
                numerator *= tuplet.normal
                denominator *= tuplet.actual
                tuplet.left -= 1
            self._tuplets = [tuplet for tuplet in self._tuplets if tuplet.left > 0]
        semitones, steps = self._interval
        bar, chord = self.bars[self._index], []
        for head in heads:
            pitch = natural_pitch(head.morphetic) + (alter := self._alter(head)) + semitones
            length = numerator * head.numerator // (denominator * head.denominator)
            note = Note(self._time, length, pitch, head.morphetic + steps, self._layer, head.tied)
            chord.append((head, alter, note))
            if length:
                bar.notes.append(note)
        if chord:
            self.lyrics.notes.append((self._index, chord[0][2]))
        if self.marks.waiting or self.marks.slurs_due:
            self.marks.place_at_note(bar, self._time, _first_note(chord))
        self._last = self._last_in_layer[self._layer] = chord
        self._last_length = chord[0][2].duration if chord else numerator // denominator
        self._time += self._last_length

    def _alter(self, head: Head) -> int:
        propagation = self.settings.propagation
        scope = head.morphetic % 7 if propagation == "pitch" else head.morphetic
        if head.alter is not None:
            if propagation != "not":
                self._accidentals[scope] = head.alter
            return head.alter
        # A tie carries its accidental over the bar line.
        for before, alter, note in self._last_in_layer.get(self._layer, ()):
            if note.starts_tie and before.morphetic == head.morphetic:
                return alter
        return self._accidentals.get(scope, self.settings.alters[(head.morphetic - 60) % 7])

    def add_grace_notes(self, heads: list[Head], *, slashed: bool) -> None:
        """ABC gives them no unit, so one alone is an eighth and several are sixteenths, as is usual."""
        semitones, steps = self._interval
        unit = WHOLE // (8 if len(heads) == 1 else 16)
        for head in heads:
            pitch = natural_pitch(head.morphetic) + self._alter(head) + semitones
            value = unit * head.numerator // head.denominator
            grace = Grace(0, value, pitch, head.morphetic + steps, self._layer, slashed=slashed)
            self.marks.waiting.append(grace)

    def end_slur(self) -> None:
        self.marks.end_slur(_first_note(self._last))

    def tie(self) -> None:
        for _, _, note in self._last:
            note.starts_tie = True

    def break_rhythm(self, signs: str) -> None:
        """Share time between the last note and the next, for `>`, `<<` and the like."""
        if self._time == 0:
            return
        parts = 2 ** len(signs)
        first, second = (2 * parts - 1, 1) if signs[0] == ">" else (1, 2 * parts - 1)
        for _, _, note in self._last:
            note.duration = note.duration * first // parts
        length = self._last_length * first // parts
        self._time += length - self._last_length
        self._last_length, self._next_share = length, (second, parts)

    def start_tuplet(self, actual: int, normal: int | None, count: int | None) -> None:
        if len(self._tuplets) >= MAX_TUPLET_DEPTH:
            raise ReadError(f"tuplets are nested more than {MAX_TUPLET_DEPTH} deep")
        beats = self.settings.metre.numerator if self.settings.metre else 4
        compound = beats > 3 and beats % 3 == 0
        usual = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}.get(actual, 3 if compound else 2)
        self._tuplets.append(_Tuplet(actual, normal or usual, count or actual))

    def draw(self, line: BarLine) -> None:
        if self.marks.waiting:
            self._place_waiting_marks()
        self._accidentals.clear()
        self._close_bar()
        if line.ends_section and self._index:
            self.bars[self._index - 1].ends_section = True
            self.bars[self._index - 1].marks += line.closing
        for sign in line.opening:
            self.open_with(sign)

    def open_with(self, sign: Sign) -> None:
        """Begin a repeat or an ending here."""
        self.bar.marks.append(sign._replace(tick=self._time))
        self.bar.opens_ending |= sign.kind == "ending"

    def _place_waiting_marks(self) -> None:
        self.marks.place_at_bar_line(
            self.bar, self._time, self.bars[self._index - 1] if self._index else None
        )

    def _close_bar(self) -> None:
        """Bar lines with nothing between them count as one."""
        self._bar_line_due = False
        bar = self.bar
        bar.length = max(bar.length, self._time)
        if bar.length:
            self._index += 1
            self._time = 0
        if self._index == len(self.bars):
            self._tally.add(bars=1)
            self.bars.append(Bar(self.settings.metre))
            self._layer = 0

    def rest_for_bars(self, count: int) -> None:
        metre = self.settings.metre
        self._rests.add_rested(max(count - 1, 0))
        self._tally.add(bars=max(count - 1, 0))
        if self._time:
            self.draw(BarLine(ends_section=False))
        self.marks.place_at_note(self.bar, 0, None)
        self._last, self._last_length = [], 0
        self._last_in_layer.clear()
        if count > 1:
            self.bar.length = metre.length if metre else WHOLE
            self.bars += [Bar(metre, self.bar.length) for _ in range(count - 1)]
            self._index = len(self.bars) - 1
        self._time = metre.length if metre else WHOLE

    def overlay(self, signs: str) -> None:
        """Go back to add another line of notes: a bar line for each `&`, or to the last `(&`."""
        self.bar.length = max(self.bar.length, self._time)
        self._bar_line_due = False
        if signs == "(&":
            self._overlay_start = self._index, self._time
        elif signs == "&)":
            self._overlay_start, self._layer = None, 0
        else:
            self._index, self._time = self._overlay_start or (max(self._index + 1 - len(signs), 0), 0)
            self._layer += 1
            self._last, self._last_length = [], 0

    def finish(self, staff: int) -> WrittenPart:
        self._place_waiting_marks()
        self.bar.length = max(self.bar.length, self._time)
        settings = self.settings
        drums = settings.percussion or settings.channel == DRUM_CHANNEL
        bars = self.bars if self.bars[-1].length else self.bars[:-1]
        if bars and bars is not self.bars:
            move_to_end(self.bars[-1].marks, bars[-1])
        if staff:
            _move_to_staff(bars, staff)
        part = Part(settings.name, settings.channel, settings.program, drums)
        return WrittenPart(part, bars, self.marks.on_notes)


def _first_note(chord: list[tuple[Head, int, Note]]) -> Note | None:
    """The note that carries a chord's markings, unless it is a rest or takes no time."""
    return chord[0][2] if chord and chord[0][2].duration else None


def _move_to_staff(bars: list[Bar], staff: int) -> None:
    for bar in bars:
        bar.marks = [mark._replace(staff=staff) if isinstance(mark, Dynamic) else mark for mark in bar.marks]
        for note in (*bar.notes, *bar.marks):
            if isinstance(note, Note):
                note.staff = staff
