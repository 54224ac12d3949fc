"""A piece as a pandas DataFrame or a music21 Score."""

from fractions import Fraction
from itertools import pairwise
from types import ModuleType
from typing import Any

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import require
from ritornello.music.piece import Piece
from ritornello.music.pitch import LETTERS, letter_alter_octave


def to_dataframe(piece: Piece) -> Any:
    """One row for each note. Saved with `to_csv`, it reads back as a note list."""
    pandas = require("pandas", purpose="a DataFrame")
    bar, beat = piece.locate(piece.onset_ticks)
    names = np.array([piece.part_name(part) for part in range(len(piece.parts))])
    return pandas.DataFrame(
        {
            "onset": piece.onset,
            "duration": piece.duration,
            "pitch": piece.pitch,
            "part": piece.part,
            "part_name": names[piece.part],
            "name": piece.names_at(np.arange(len(piece))),
            "morphetic": piece.morphetic,
            "bar": bar,
            "beat": beat,
            "voice": piece.voice,
            "velocity": piece.velocity,
            "staff": piece.staff,
            "slur_start": piece.slurs.starts,
            "slur_end": piece.slurs.ends,
            "fermata": piece.fermata,
            "dynamic": piece.dynamic,
        }
    )


def to_music21(piece: Piece) -> Any:
    """A Score at the file's own times. If the metre is known it has Measures, with ties over their lines."""
    music21 = require("music21", purpose="a music21 stream", extra="music21")
    score = music21.stream.Score()
    score.metadata = music21.metadata.Metadata(title=piece.title or None, composer=piece.composer or None)
    for part in range(len(piece.parts)):
        stream = music21.stream.Part()
        stream.partName = piece.part_name(part)
        rows = np.flatnonzero(piece.part == part)
        elements = _marks(music21, piece, part) + _notes(music21, piece, rows)
        _fill(stream, _in_measures(music21, piece, elements) if piece.bars.known else elements, piece)
        score.insert(0, stream)
    return score


def _fill(stream: Any, elements: list[tuple[int, Any]], piece: Piece) -> None:
    for tick, element in elements:
        stream.insert(Fraction(tick, piece.ticks_per_quarter), element)


def _in_measures(music21: ModuleType, piece: Piece, elements: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
    """Put each element in the bar where it begins."""
    starts = [*piece.bars.start_ticks.tolist(), piece.bars.end_ticks]
    contents: list[list[tuple[int, Any]]] = [[] for _ in starts[1:]]
    for (tick, element), row in zip(elements, piece.bars.index_at([at for at, _ in elements]), strict=True):
        contents[row].append((tick - starts[row], element))
    measures = []
    for row, content in enumerate(contents):
        measure = music21.stream.Measure(number=int(piece.bars.number[row]))
        measure.paddingLeft = Fraction(int(piece.bars.lead_ticks[row]), piece.ticks_per_quarter)
        _fill(measure, content, piece)
        measure.makeVoices(inPlace=True, fillGaps=False)
        length = music21.common.opFrac(Fraction(starts[row + 1] - starts[row], piece.ticks_per_quarter))
        for voice in measure.voices or [measure]:
            voice.makeRests(refStreamOrTimeRange=[0, length], fillGaps=True, inPlace=True)
        measures.append((starts[row], measure))
    return measures


def _marks(music21: ModuleType, piece: Piece, index: int) -> list[tuple[int, Any]]:
    """A part's instrument, metres and key signatures; the first part also carries the tempo."""
    part, bars = piece.parts[index], piece.bars
    instrument = music21.instrument.UnpitchedPercussion() if part.drums else music21.instrument.Instrument()
    instrument.partName = piece.part_name(index)
    instrument.midiChannel, instrument.midiProgram = part.channel, part.program
    marks = [(0, instrument)]
    if bars.known:
        changes = (np.diff(bars.numerator, prepend=0) != 0) | (np.diff(bars.denominator, prepend=0) != 0)
        for row in np.flatnonzero(changes):
            metre = music21.meter.TimeSignature(f"{bars.numerator[row]}/{bars.denominator[row]}")
            marks.append((int(bars.start_ticks[row]), metre))
    for signature in piece.key_signatures:
        key = music21.key.KeySignature(signature.fifths)
        marks.append((signature.tick, key.asKey(signature.mode) if signature.mode else key))
    if index == 0:
        marks += [(tick, music21.tempo.MetronomeMark(number=tempo)) for tick, tempo in piece.tempos]
    return marks


def _notes(music21: ModuleType, piece: Piece, rows: Ints) -> list[tuple[int, Any]]:
    columns = piece.onset_ticks, piece.duration_ticks, piece.pitch, piece.morphetic, piece.velocity
    bar_lines = piece.bars.start_ticks if piece.bars.known else np.empty(0, np.int64)
    notes = []
    for onset, duration, pitch, step, velocity in zip(
        *(each[rows].tolist() for each in columns), strict=True
    ):
        letter, alter, octave = letter_alter_octave(pitch, step)
        first, stop = np.searchsorted(bar_lines, [onset + 1, onset + duration])
        cuts = [onset, *bar_lines[first:stop].tolist(), onset + duration]
        for start, end in pairwise(cuts):
            spelled = music21.pitch.Pitch(step=LETTERS[letter], octave=octave, accidental=alter or None)
            note = music21.note.Note(spelled, quarterLength=Fraction(end - start, piece.ticks_per_quarter))
            if len(cuts) > 2:
                note.tie = music21.tie.Tie({cuts[0]: "start", cuts[-2]: "stop"}.get(start, "continue"))
            if velocity:
                note.volume.velocity = velocity
            notes.append((start, note))
    return notes
