"""Pieces from the objects of pandas, music21, partitura, pretty_midi and symusic, importing none of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ritornello.errors import InputError, ReadError
from ritornello.formats.interop.music21_objects import from_music21
from ritornello.formats.interop.piece_builder import NoteRows
from ritornello.music.general_midi import DRUM_CHANNEL, instrument_name
from ritornello.music.key import KeySignature
from ritornello.music.piece import Part, Piece
from ritornello.music.pitch import LETTERS, morphetic_of

_FIRST_ROW_LINE = 2


def pieces_of(source: Any) -> Iterator[Piece]:
    """The pieces in another library's object: several for a music21 Opus, else one."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(source).__mro__}
    if ("music21", "Opus") in kinds and source.scores:
        yield from map(from_music21, source.scores)
    elif ("music21", "Stream") in kinds:
        yield from_music21(source)
    elif ("pandas", "DataFrame") in kinds:
        yield _from_dataframe(source)
    elif ("pretty_midi", "PrettyMIDI") in kinds:
        yield _from_pretty_midi(source)
    elif any(package == "symusic" and name.startswith("Score") for package, name in kinds):
        yield _from_symusic(source.to("tick"))
    elif ("partitura", "Score") in kinds:
        yield _from_partitura(source.parts, source.work_title or source.title or "", source.composer or "")
    elif ("partitura", "Part") in kinds:
        yield _from_partitura([source], "", "")
    elif ("partitura", "Performance") in kinds:
        yield _from_performance(source.performedparts)
    elif ("partitura", "PerformedPart") in kinds:
        yield _from_performance([source])
    else:
        expected = (
            "a path, bytes, a binary file, a DataFrame, or a music21, partitura, pretty_midi or symusic score"
        )
        raise InputError(f"expected {expected}, got {type(source).__name__}")


def _from_dataframe(frame: Any) -> Piece:
    """A table of notes, read by the rules of a note list."""
    from ritornello.formats import notelist

    try:
        (piece,) = notelist.parse(frame.to_csv(index=False).encode(errors="replace"))
        if isinstance(piece, ReadError):
            raise piece
    except ReadError as error:
        line, problem = (
            str(error).removeprefix("line ").split(": ", 1) if ": " in str(error) else ("1", error)
        )
        where = "" if line == "1" else f", row {int(line) - _FIRST_ROW_LINE}"
        raise InputError(f"the DataFrame{where}: {problem}") from error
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


def _from_partitura(parts: list[Any], title: str, composer: str) -> Piece:
    rows = NoteRows()
    for part in parts:
        rows.parts.append(Part(part.part_name or ""))
        if part.first_point is not None:
            _add_partitura_part(part, rows)
    return rows.build(title=title, composer=composer, notated=True)


def _add_partitura_part(part: Any, rows: NoteRows) -> None:
    from partitura import score

    # partitura puts a pickup before 0, and we put it at 0.
    times = np.arange(part.first_point.t, part.last_point.t + 1)
    quarters = part.quarter_map(times) if times.size > 1 else np.zeros(1)
    quarter_at = dict(zip(times.tolist(), (quarters - quarters[0]).tolist(), strict=True))
    transpositions = list(part.iter_all(score.Transposition))
    for note in part.notes_tied:
        if isinstance(note, score.GraceNote):
            continue
        pitch, step = note.midi_pitch, morphetic_of(LETTERS.index(note.step.upper()), note.octave)
        if in_force := [each for each in transpositions if each.start.t <= note.start.t]:
            pitch, step = pitch + (in_force[-1].chromatic or 0), step + (in_force[-1].diatonic or 0)
        onset = quarter_at[note.start.t]
        duration = quarter_at[note.end_tied.t] - onset
        rows.add(onset, duration, pitch, morphetic=step, voice=max((note.voice or 1) - 1, 0))
    for metre in part.iter_all(score.TimeSignature):
        rows.metres.setdefault(quarter_at[metre.start.t], (metre.beats, metre.beat_type))
    for tempo in part.iter_all(score.Tempo):
        rows.tempos.setdefault(quarter_at[tempo.start.t], 60e6 / tempo.microseconds_per_quarter)
    for key in () if transpositions else part.iter_all(score.KeySignature):
        mode = key.mode if key.mode in ("major", "minor") else None
        rows.keys.setdefault(quarter_at[key.start.t], KeySignature(0, key.fifths, mode))
    if not rows.bar_numbers:
        for bar in part.iter_all(score.Measure):
            printed = str(bar.name)
            rows.bar_numbers[quarter_at[bar.start.t]] = (
                int(printed) if printed.isdecimal() else bar.number or 0
            )


def _performed_quarters(performed: Any, note: Any, event: str) -> float:
    tick = note.get(f"{event}_tick")
    return float(note[event] * 1e6 / performed.mpq if tick is None else tick / performed.ppq)


def _from_performance(performed_parts: list[Any]) -> Piece:
    rows = NoteRows()
    for performed in performed_parts:
        channels: dict[int | None, list[Any]] = {}
        for note in performed.notes:
            channels.setdefault(note.get("channel"), []).append(note)
        for channel, notes in channels.items():
            rows.parts.append(Part(performed.part_name or "", channel, None, channel == DRUM_CHANNEL))
            for note in notes:
                onset, end = (_performed_quarters(performed, note, at) for at in ("note_on", "note_off"))
                rows.add(onset, end - onset, note["midi_pitch"], velocity=note["velocity"])
        # A performance keeps ticks and seconds but no tempo marks, so give the mean tempo.
        last = max(performed.notes, key=lambda note: note["note_off"], default=None)
        if last is not None and (quarters := _performed_quarters(performed, last, "note_off")):
            rows.tempos[0] = 60 * quarters / last["note_off"]
    return rows.build()
