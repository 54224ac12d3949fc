"""A piece: a frozen table of notes in exact time, with its parts and bars."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ritornello.arrays import Flags, Floats, Ints, SmallInts
from ritornello.music.bars import Bars
from ritornello.music.beats import bars_in_use
from ritornello.music.key import Key, KeySignature
from ritornello.music.markings import NO_MARKINGS, Markings
from ritornello.music.pitch import pitch_name
from ritornello.music.results import Json, Pattern, Result
from ritornello.music.titles import full_title

if TYPE_CHECKING:
    import music21
    import pandas

    from ritornello.music.marked_notes import SlurColumns
    from ritornello.music.quantisation import Quantised

DEFAULT_TEMPO = 120.0
_NOTE_COLUMNS = (
    "onset_ticks",
    "duration_ticks",
    "pitch",
    "part",
    "staff",
    "voice",
    "velocity",
    "given_morphetic",
    "has_lyric",
)


class Note(NamedTuple):
    """A note: times in quarter notes, the sounding MIDI pitch, and the index of its part."""

    onset: float
    duration: float
    pitch: int
    part: int


class Tempo(NamedTuple):
    """A tempo mark, which holds from its tick until the next."""

    tick: int
    quarters_per_minute: float


@dataclass(frozen=True)
class Part:
    """A part of a score, or one channel of a MIDI track. Channels and programs count from 0."""

    name: str = ""
    channel: int | None = None
    program: int | None = None
    drums: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Piece(Result):
    """A piece of music, with one row for each note, ordered by onset, pitch and part.

    Get one from `ritornello.read`. The columns are read-only.

    Attributes
    ----------
    onset_ticks, duration_ticks : ndarray of int64
        Exact times on the file's own clock. `onset` and `duration` give them in quarter notes.
    pitch : ndarray of int16
        Sounding MIDI numbers.
    part : ndarray of int16
        Indexes into `parts`.
    staff : ndarray of int16
        The staff within the part, from 0 for the top one.
    voice : ndarray of int16
        The written voice within the part, from 0.
    velocity : ndarray of int16
        MIDI velocity, or 0 where the file has none.
    given_morphetic : ndarray of int16
        The staff position where the file spells the note, else 0. `morphetic` fills the gaps.
    has_lyric : ndarray of bool
        Whether a syllable is sung to the note.
    bars : Bars
        The file's own bars or, if it was played without a click, those that beat tracking finds.
    markings : Markings
        Repeat signs, words, slurs, fermatas, dynamics, lyrics and grace notes.
    movement, catalogue : str
        The movement's own title and the work's catalogue number, such as "K. 545", where the file has them.
    notated : bool
        Whether times are written values, as in a score, rather than possibly played.
    may_track : bool
        False keeps the bars that were given, whether or not the notes follow them.
    warnings : tuple of str
        What was wrong with the file and how it was read all the same.
    """

    onset_ticks: Ints
    duration_ticks: Ints
    pitch: SmallInts
    part: SmallInts
    staff: SmallInts
    voice: SmallInts
    velocity: SmallInts
    given_morphetic: SmallInts
    has_lyric: Flags
    ticks_per_quarter: int
    parts: tuple[Part, ...]
    bars: bars_in_use.BarsField = bars_in_use.BarsField()  # noqa: RUF009  A descriptor, not a default.
    key_signatures: tuple[KeySignature, ...] = ()
    tempos: tuple[Tempo, ...] = ()
    markings: Markings = NO_MARKINGS
    title: str = ""
    movement: str = ""
    catalogue: str = ""
    composer: str = ""
    file: str = ""
    notated: bool = False
    may_track: bool = True
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.pitch)

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes_at(slice(None)))

    def __repr__(self) -> str:
        return f"<Piece {self.title!r}: notes={len(self)}, parts={len(self.parts)}, bars={self.bars.count}>"

    @property
    def onset(self) -> Floats:
        """Onsets in quarter notes."""
        return self.onset_ticks / self.ticks_per_quarter

    @property
    def duration(self) -> Floats:
        """Durations in quarter notes."""
        return self.duration_ticks / self.ticks_per_quarter

    @cached_property
    def pitched_rows(self) -> Ints:
        """The rows of all notes but the drums."""
        drums = np.array([part.drums for part in self.parts], np.bool_)
        return np.flatnonzero(~drums[self.part])

    @cached_property
    def slurs(self) -> "SlurColumns":
        """Three columns: whether a slur `starts` on each note, `ends` on it, or `continues` past it."""
        from ritornello.music.marked_notes import slur_columns

        return slur_columns(self)

    @cached_property
    def fermata(self) -> Flags:
        """Whether each note has a fermata."""
        from ritornello.music.marked_notes import fermata_column

        return fermata_column(self)

    @cached_property
    def dynamic(self) -> SmallInts:
        """The written dynamic at each note, from 16 for ppp to 127 for fff, or 0 if there is none."""
        from ritornello.music.marked_notes import dynamic_column

        return dynamic_column(self)

    @cached_property
    def morphetic(self) -> SmallInts:
        """Staff positions (middle C is 60), as written or else as estimated."""
        if self.given_morphetic.all():
            return self.given_morphetic
        from ritornello.music.pitch_spelling import spell

        return spell(self)

    @cached_property
    def key(self) -> Key:
        """The main key, from the signature and the notes."""
        from ritornello.music.key_finding import find_key

        return find_key(self)

    @property
    def has_used_bars(self) -> bool:
        """Whether anything has yet asked for `bars`, and so had a performance tracked."""
        return bars_in_use.are_chosen(self)

    @property
    def misses_its_grid(self) -> bool:
        """Whether the notes ignore the file's beats and bar lines, so that the beat needs tracking."""
        return bars_in_use.needs_tracking(self)

    @property
    def file_bars(self) -> Bars:
        """The bars of the file's own grid, whether or not the notes follow it."""
        return bars_in_use.file_bars(self)

    @cached_property
    def on_grid(self) -> "Piece":
        """A tracked performance in quantised times and even bars, row for row; else the piece itself."""
        if self.bars.tracked is None:
            return self
        from ritornello.music.beats.retiming import quantised_piece

        return quantised_piece(self, self.bars.tracked)

    def to_grid(self, ticks: ArrayLike) -> Ints:
        """The file's times on the clock of `quantised`. If tracked, an onset goes where its note does."""
        onsets, _, quarter = self.quantised
        if self.bars.tracked is None:
            return np.asarray(np.rint(np.asarray(ticks) * (quarter / self.ticks_per_quarter)), np.int64)
        return _translated(ticks, self.onset_ticks, onsets, self.bars.tracked.to_grid(ticks))

    def from_grid(self, ticks: ArrayLike) -> Ints:
        """The inverse of `to_grid`. In a tracked piece, a chord's time is that of its first note."""
        onsets, _, quarter = self.quantised
        if self.bars.tracked is None:
            return np.asarray(np.rint(np.asarray(ticks) * (self.ticks_per_quarter / quarter)), np.int64)
        return _translated(ticks, onsets, self.onset_ticks, self.bars.tracked.from_grid(ticks))

    @cached_property
    def quantised(self) -> "Quantised":
        """The notes' times with uneven playing evened out: for matching and engraving, never for output."""
        from ritornello.music.quantisation import quantise

        return quantise(self)

    def notes_at(self, rows: Ints | slice, duration_ticks: Ints | None = None) -> list[Note]:
        """The notes in some rows, optionally with other durations."""
        durations = self.duration_ticks[rows] if duration_ticks is None else duration_ticks
        times = self.onset_ticks[rows] / self.ticks_per_quarter, durations / self.ticks_per_quarter
        return list(map(Note, *(column.tolist() for column in (*times, self.pitch[rows], self.part[rows]))))

    def names_at(self, rows: Ints, *, octave: bool = True) -> list[str]:
        """The names of the notes in some rows, such as "Eb4"."""
        spelled = zip(self.pitch[rows].tolist(), self.morphetic[rows].tolist(), strict=True)
        return [pitch_name(pitch, morphetic, octave=octave) for pitch, morphetic in spelled]

    def part_name(self, part: int) -> str:
        """A part's name, or its place if it has none."""
        return self.parts[part].name or f"Part {part}"

    def locate(self, ticks: ArrayLike) -> tuple[Ints, Floats]:
        """The printed bar number and the beat of each time, allowing for downbeats played a little early."""
        if self.bars.tracked is not None:
            return self.on_grid.bars.locate(self.to_grid(ticks))
        return self.bars.locate(ticks, played=not self.notated)

    def seconds(self, ticks: ArrayLike) -> Floats:
        """Times in seconds from tick 0, following the tempo marks, or at 120 quarters a minute before any."""
        marks = {0: DEFAULT_TEMPO} | {max(tick, 0): tempo for tick, tempo in self.tempos}
        starts = np.array(list(marks), np.int64)
        pace = 60 / (np.array(list(marks.values())) * self.ticks_per_quarter)
        elapsed = np.concatenate([[0], np.cumsum(np.diff(starts) * pace[:-1])])
        at = np.maximum(np.searchsorted(starts, np.asarray(ticks), side="right") - 1, 0)
        times: Floats = elapsed[at] + (np.asarray(ticks) - starts[at]) * pace[at]
        return times

    def take(self, rows: Ints, **changes: Any) -> "Piece":
        """A piece of just some rows, with any other fields changed. Parts, bars and onsets stay."""
        columns = {name: getattr(self, name)[rows] for name in _NOTE_COLUMNS}
        columns["given_morphetic"] = self.morphetic[rows]
        columns |= {name: changes.pop(name).copy() for name in _NOTE_COLUMNS if name in changes}
        for column in columns.values():
            column.setflags(write=False)
        # A few of the notes must not decide afresh whether the grid is real.
        kept = {each.name: getattr(self, each.name) for each in fields(Piece)}
        kept["may_track"] = False
        return Piece(**kept | columns | changes)

    def unfolded(self) -> "Piece":
        r"""The piece in playing order from time 0, with repeats and jumps written out.

        After a D.C. or D.S., repeats are not taken and the last ending is played. An order that the file
        lists, as kern and ABC can, outranks the signs. Bars keep their printed numbers.

        Raises
        ------
        LimitError
            If the repeats jump more than 10,000 times, or add more than a million notes or bars.

        Examples
        --------
        >>> import ritornello as rt
        >>> piece = rt.read(b"X:1\nM:2/4\nL:1/2\nK:C\n|:C|1D:|2E|]\n")
        >>> piece.unfolded().pitch.tolist()
        [60, 62, 60, 64]
        """
        from ritornello.music.unfolding import unfold

        return self if self.bars.tracked is not None else unfold(self)

    def select(
        self, bars: tuple[int, int | None] | int | str | None = None, part: str | int | None = None
    ) -> "Piece":
        """Only some bars, or one part. Parts, bars and onsets keep their numbers.

        Parameters
        ----------
        bars : (first, last), int or str, optional
            Printed bar numbers, both included, as `(9, 16)` or "9-16". A pickup is usually bar 0.
        part : str or int, optional
            A part's name, a piece of its name, or its number from 0.

        Raises
        ------
        InputError
            If the piece has no such bars or part.

        Examples
        --------
        >>> import ritornello as rt
        >>> rt.example().select(bars=(2, 2), part=1).onset[:2].tolist()
        [4.0, 4.5]
        """
        from ritornello.music.selection import select

        return select(self, bars, part)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A pandas DataFrame with a row for each note. It needs pandas."""
        from ritornello.music.conversion import to_dataframe

        return to_dataframe(self)

    def to_music21(self) -> "music21.stream.Score":
        """The piece as a music21 Score."""
        from ritornello.music.conversion import to_music21

        return to_music21(self)

    @property
    def heading(self) -> str:
        return full_title(self.title, self.movement, self.catalogue)

    @property
    def source(self) -> "Piece":
        return self

    def patterns(self) -> Iterator[Pattern]:
        return iter(())

    def identity(self) -> Json:
        """The keys with which every JSON object about this piece begins."""
        return {
            "file": self.file,
            "title": self.title,
            "movement": self.movement,
            "catalogue": self.catalogue,
        }

    def to_dict(self) -> Json:
        return self.identity() | {
            "composer": self.composer,
            "parts": [vars(part).copy() for part in self.parts],
            "notes": [note._asdict() for note in self],
            "markings": self.markings.to_dict(self.ticks_per_quarter),
        }


def _translated(times: ArrayLike, known: Ints, answers: Ints, otherwise: Ints) -> Ints:
    """For each time that is among the ascending `known`, the first of its `answers`."""
    if not len(known):
        return otherwise
    at = np.minimum(np.searchsorted(known, times), len(known) - 1)
    return np.where(known[at] == times, answers[at], otherwise)
