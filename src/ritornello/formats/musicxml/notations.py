"""What hangs on a MusicXML note: ties, slurs, fermatas, dynamics and lyrics."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from ritornello.formats.musicxml.marks import dynamics_marks
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Bar, Grace, Note, NoteMarks
from ritornello.music.markings import NO_VOICE, Fermata

_COUNT = re.compile(r"\d{1,9}")


class _SlurEnd(NamedTuple):
    note: Note
    bar: Bar

    def is_before(self, other: "_SlurEnd") -> bool:
        """Whether this end sounds before one that the file gives later, or in the same bar."""
        if self.bar is not other.bar or self.note.offset < other.note.offset:
            return True
        return (
            self.note.offset == other.note.offset
            and isinstance(self.note, Grace)
            and self.note is not other.note
        )


class _Slurs:
    """Pairs the ends of the slurs that share a number. Some programs number each voice's slurs afresh."""

    def __init__(self) -> None:
        self._open: dict[int, _SlurEnd] = {}
        self._replaced: dict[int, _SlurEnd | None] = {}
        """A note may start a slur before it stops the last one."""
        self._early_stop: _SlurEnd | None = None
        """The stop of a slur across voices can come before its start in the file."""

    def start(self, here: _SlurEnd) -> Note | None:
        """Open a slur, or give its last note if that has been read."""
        stop, voice = self._early_stop, here.note.voice
        if stop and stop.bar is here.bar and stop.note.voice != voice and here.is_before(stop):
            self._early_stop = None
            return stop.note
        self._replaced[voice] = self._open.pop(voice, None)
        self._open[voice] = here
        return None

    def stop(self, here: _SlurEnd) -> Note | None:
        """Close a slur and give its first note."""
        voice = here.note.voice
        if voice in self._open:
            if self._open[voice].is_before(here):
                return self._open.pop(voice).note
            if replaced := self._replaced.pop(voice, None):
                return replaced.note
        other = next(reversed(self._open), None)
        if other is not None and self._open[other].is_before(here):
            return self._open.pop(other).note
        self._early_stop = here
        return None

    def abandon(self, voice: int) -> None:
        """Forget a slur that ends on no note."""
        self._open.pop(voice, None)


@lru_cache(maxsize=64)
def _verse(number: str | None) -> int | None:
    """The verse in a name such as "2" or "part1verse2"."""
    numbers = _COUNT.findall(number or "")
    return max(int(numbers[-1]), 1) if numbers else None


class NotationsReader:
    """Gathers the marks of one part's notes."""

    def __init__(self) -> None:
        self.marks = NoteMarks()
        self._slurs: dict[str, _Slurs] = defaultdict(_Slurs)
        self._tied_pitches: set[int] = set()
        self._one_ended: dict[int, Note] = {}

    def read(self, element: Element, note: Note, bar: Bar) -> None:
        """Take the ties, slurs, fermata and dynamics of a <note>."""
        sounded: list[str | None] = []
        drawn: list[str | None] = []
        for mark in element.iter("tie", "tied", "slur", "fermata", "dynamics"):
            tag = mark.tag
            if tag == "slur":
                self._read_slur(mark, _SlurEnd(note, bar))
            elif tag == "fermata":
                self.marks.fermatas.append(note)
            elif tag == "dynamics":
                bar.marks += dynamics_marks(mark, note.offset, note.staff)
            else:
                (sounded if tag == "tie" else drawn).append(mark.get("type"))
        if sounded or drawn:
            self._read_ties(note, sounded, drawn)

    def read_silent(self, notations: Element, voice: int, time: int, bar: Bar) -> None:
        """Take the <notations> of a rest, or of a note that is left out."""
        for mark in notations.iterchildren("fermata", "slur"):
            if mark.tag == "fermata":
                bar.marks.append(Fermata(time, 0, NO_VOICE))
            elif mark.get("type") == "stop":
                self._slurs[mark.get("number", "1")].abandon(voice)

    def _read_ties(self, note: Note, sounded: list[str | None], drawn: list[str | None]) -> None:
        """A start and then a stop draw a tie with one end, as at a repeat sign.

        Some programs mark the middle of a chain in that order too, so the notes on either side decide.
        """
        kinds, pitch = sounded + drawn, note.pitch
        note.starts_tie, note.ends_tie = "start" in kinds, "stop" in kinds
        earlier = self._one_ended.pop(pitch, None)
        order = drawn or sounded
        if order[-2:] == ["start", "stop"] and (len(order) > 2 or pitch not in self._tied_pitches):
            note.starts_tie = False
            self._one_ended[pitch] = note
        elif earlier and note.ends_tie:
            earlier.starts_tie = True
        if note.starts_tie:
            self._tied_pitches.add(pitch)
        else:
            self._tied_pitches.discard(pitch)

    def _read_slur(self, slur: Element, here: _SlurEnd) -> None:
        slurs, kind = self._slurs[slur.get("number", "1")], slur.get("type")
        if kind == "start" and (last := slurs.start(here)):
            self.marks.slurs.append((here.note, last, False))
        elif kind == "stop" and (first := slurs.stop(here)):
            self.marks.slurs.append((first, here.note, False))

    def read_lyrics(self, element: Element, note: Note) -> None:
        """Take a <note>'s syllable of each verse."""
        for place, lyric in enumerate(element.iterchildren("lyric"), 1):
            text, continues = "", False
            for child in lyric:
                tag = child.tag
                if tag == "text":
                    text += child.text or ""
                elif tag == "syllabic":
                    continues = child.text in ("begin", "middle")
                elif tag == "elision":
                    text += " "
            if text := " ".join(text.split()):
                note.has_lyric = True
                self.marks.lyrics.append((note, _verse(lyric.get("number")) or place, text, continues))
