"""Pieces from the objects of pandas, music21, partitura, pretty_midi and symusic, importing none of them."""

import csv
import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from ritornello.errors import InputError, ReadError
from ritornello.formats.interop.music21_objects import from_music21
from ritornello.formats.interop.partitura_objects import from_partitura, from_performance
from ritornello.formats.interop.piece_builder import NoteRows
from ritornello.music.general_midi import instrument_name
from ritornello.music.key import KeySignature
from ritornello.music.piece import Part, Piece

_FIRST_ROW_LINE = 2


def pieces_of(source: Any) -> Iterator[Piece]:
    """The pieces in another library's object: several for a music21 Opus, else one."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(source).__mro__}
    if ("music21", "Opus") in kinds and source.scores:
        yield from map(from_music21, source.scores)
    elif ("music21", "Stream") in kinds:
        yield from_music21(source)
    elif ("pandas", "DataFrame") in kinds:
        yield _from_table(source.to_csv(index=False), "DataFrame")
    elif isinstance(source, np.ndarray) and source.dtype.names and source.ndim == 1:
        text = io.StringIO()
        csv.writer(text).writerows([source.dtype.names, *source.tolist()])
        yield _from_table(text.getvalue(), "array")
    elif ("pretty_midi", "PrettyMIDI") in kinds:
        yield _from_pretty_midi(source)
    elif any(package == "symusic" and name.startswith("Score") for package, name in kinds):
        yield _from_symusic(source.to("tick"))
    elif ("partitura", "Score") in kinds:
        yield from_partitura(source.parts, source.work_title or source.title or "", source.composer or "")
    elif ("partitura", "Part") in kinds:
        yield from_partitura([source], "", "")
    elif ("partitura", "Performance") in kinds:
        yield from_performance(source.performedparts)
    elif ("partitura", "PerformedPart") in kinds:
        yield from_performance([source])
    else:
        expected = (
            "a path, bytes, a binary file, a DataFrame, or a music21, partitura, pretty_midi or symusic score"
        )
        raise InputError(f"expected {expected}, got {type(source).__name__}")


def _from_table(text: str, kind: str) -> Piece:
    """A table of notes, read by the rules of a note list."""
    from ritornello.formats import notelist

    try:
        (piece,) = notelist.parse(text.encode(errors="replace"))
        if isinstance(piece, ReadError):
            raise piece
    except ReadError as error:
        line, problem = (
            str(error).removeprefix("line ").split(": ", 1) if ": " in str(error) else ("1", error)
        )
        where = "" if line == "1" else f", row {int(line) - _FIRST_ROW_LINE}"
        raise InputError(f"the {kind}{where}: {problem}") from error
    return piece


def _midi_part(name: str, program: int, drums: bool) -> Part:
    return Part(name.strip() or instrument_name(program, drums=drums), None, int(program), bool(drums))


def _from_pretty_midi(midi: Any) -> Piece:
    def quarters(seconds: float) -> float:
        return int(midi.time_to_tick(seconds)) / int(midi.resolution)

    rows = NoteRows()
    for track in midi.instruments:
        rows.parts.append(_midi_part(track.name, track.program, track.is_drum))
        for note in track.notes:
            onset = quarters(note.start)
            rows.add(onset, quarters(note.end) - onset, note.pitch, velocity=note.velocity)
    rows.metres = {
        quarters(each.time): (each.numerator, each.denominator) for each in midi.time_signature_changes
    }
    rows.tempos = {quarters(time): tempo for time, tempo in zip(*midi.get_tempo_changes(), strict=True)}
    for key in midi.key_signature_changes:
        minor, tonic = divmod(key.key_number, 12)
        fifths = (7 * tonic - 3 * minor + 6) % 12 - 6
        rows.keys[quarters(key.time)] = KeySignature(0, fifths, "minor" if minor else "major")
    return rows.build()


def _from_symusic(score: Any) -> Piece:
    clock = score.ticks_per_quarter
    rows = NoteRows()
    for track in score.tracks:
        rows.parts.append(_midi_part(track.name, track.program, track.is_drum))
        for note in track.notes:
            rows.add(note.time / clock, note.duration / clock, note.pitch, velocity=note.velocity)
    rows.metres = {each.time / clock: (each.numerator, each.denominator) for each in score.time_signatures}
    rows.tempos = {each.time / clock: each.qpm for each in score.tempos}
    for key in score.key_signatures:
        rows.keys[key.time / clock] = KeySignature(0, key.key, "minor" if key.tonality else "major")
    return rows.build()
