"""What is quoted of a result, and its notes as voices that run through every bar."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import LimitError
from ritornello.export.labels import patterns_with_owners
from ritornello.export.notation.arranging import arrange, rests_for
from ritornello.export.notation.model import Clef, Event, Measure, Score, WrittenNote
from ritornello.melody.top_line import top_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.pitch import LETTERS, letter_alter_octave
from ritornello.music.results import Result
from ritornello.text.sanitise import printable

MAX_BARS = 20_000
SHARP_ORDER = "FCGDAEB"


class Quotation(NamedTuple):
    """Some notes of a piece.

    Attributes
    ----------
    label : str
        What they are, unless the piece's title is all there is to say.
    duration_ticks : ndarray, optional
        A line's own durations.
    is_texture : bool
        They are all that sounds, as in a section, so notes that overlap are voices rather than legato.
    """

    piece: Piece
    rows: Ints
    label: str = ""
    duration_ticks: Ints | None = None
    is_texture: bool = False

    @property
    def title(self) -> str:
        """On one line, with its bars."""
        ticks = self.piece.onset_ticks[self.rows[[0, -1]]]
        first, last = self.piece.locate(ticks)[0].tolist()
        bars = f"bar {first}" if first == last else f"bars {first}-{last}"
        return one_line(", ".join(filter(None, (self.piece.heading, self.label, bars))))

    @property
    def is_line(self) -> bool:
        least_gaps = self.piece.duration_ticks[self.rows[:-1]].clip(1) if self.is_texture else 1
        return bool((np.diff(self.piece.onset_ticks[self.rows]) >= least_gaps).all())

    def top_line(self) -> "Quotation":
        if self.is_line:
            return self
        line = top_line(self.piece, self.rows)
        return self._replace(rows=line.rows, duration_ticks=line.duration_ticks, is_texture=False)

    def score(self, *, with_markings: bool) -> Score:
        first, last = self.piece.bars.index_at(self.piece.onset_ticks[self.rows[[0, -1]]]).tolist()
        if last - first >= MAX_BARS:
            raise LimitError(f"more than {MAX_BARS:,} bars to quote: use .mid or .csv")
        return arrange(
            self.piece,
            self.rows,
            as_line=self.is_line,
            duration_ticks=self.duration_ticks,
            excerpt=True,
            with_markings=with_markings,
        )


class WrittenVoice(NamedTuple):
    """One voice of a score, with notes or rests for the whole of each bar."""

    name: str
    clef: Clef
    bars: list[tuple[Measure, list[Event]]]


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def quotations_of(results: Sequence[Result]) -> list[Quotation]:
    """A piece or a line whole, and of anything else the passage that stands for each pattern."""
    quotations = []
    for result in results:
        if isinstance(result, Piece):
            quotations.append(Quotation(result, result.pitched_rows, is_texture=True))
        elif isinstance(result, Line):
            quotations.append(Quotation(result.piece, result.rows, "", result.duration_ticks))
        else:
            for pattern, owner in patterns_with_owners(result):
                model = pattern.passages[0]
                label = "" if hasattr(owner, "piece_id") or owner is model else pattern.label
                quotations.append(Quotation(model.piece, model.rows, label, is_texture=pattern.is_section))
    return [quotation for quotation in quotations if len(quotation.rows)]


def voices_of(quotation: Quotation) -> Iterator[WrittenVoice]:
    """From the top of the score down. Each keeps the clef that most of its bars have.

    A signature without a mode takes that of the piece's key, if they agree.
    """
    score, key = quotation.score(with_markings=False), quotation.piece.key
    measures = [
        measure._replace(mode=key.mode) if measure.mode is None and measure.fifths == key.fifths else measure
        for measure in score.frames
    ]
    for part in score.parts:
        for staff in part.staves:
            clef = max(staff.clefs, key=staff.clefs.count)
            by_number = [{voice.number: voice.events for voice in bar} for bar in staff.bars]
            for number in sorted({number for bar in by_number for number in bar}):
                bars = [
                    (measure, bar.get(number) or rests_for(measure))
                    for measure, bar in zip(measures, by_number, strict=True)
                ]
                yield WrittenVoice(one_line(part.name), clef, bars)


def spelling(note: WrittenNote) -> tuple[str, int, int]:
    """Its letter, its sharps and its octave."""
    step, sharps, octave = letter_alter_octave(note.pitch, note.morphetic)
    return LETTERS[step], sharps, octave


def signature(fifths: int) -> dict[str, int]:
    """The altered letters of a key signature, in the order in which they are written."""
    if fifths >= 0:
        return dict.fromkeys(SHARP_ORDER[:fifths], 1)
    return dict.fromkeys(SHARP_ORDER[::-1][:-fifths], -1)


def is_tied_on(event: Event) -> bool:
    return event.chord is not None and event.value.end < event.chord.end


def is_tied_back(event: Event) -> bool:
    return event.chord is not None and event.value.start > event.chord.start


def beam_of(event: Event) -> str:
    """Its place under a beam, as "begin", "continue" or "end"; or nothing."""
    return event.beams[0] if event.beams else ""


class BarAccidentals:
    """Which notes of a bar need an accidental.

    Readers differ on whether one holds in other octaves, so a note gets one unless both rules agree.
    """

    def __init__(self, fifths: int) -> None:
        self._signature = signature(fifths)
        self._in_octave: dict[tuple[str, int], int | None] = {}
        self._in_any_octave: dict[str, int | None] = {}

    def needed(self, note: WrittenNote, *, is_tied_back: bool) -> bool:
        """Readers also differ on whether an accidental that is tied into a bar holds there."""
        letter, sharps, octave = spelling(note)
        usual = self._signature.get(letter, 0)
        if sharps == self._in_octave.get((letter, octave), usual) == self._in_any_octave.get(letter, usual):
            return False
        self._in_octave[letter, octave] = self._in_any_octave[letter] = None if is_tied_back else sharps
        return True
