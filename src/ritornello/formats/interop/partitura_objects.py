"""A piece from a partitura score or performance."""

import re
from typing import Any

import numpy as np

from ritornello.formats.interop.piece_builder import NoteRows
from ritornello.music.general_midi import DRUM_CHANNEL
from ritornello.music.key import KeySignature
from ritornello.music.markings import NO_VOICE, Fermata, Sign, Slur
from ritornello.music.piece import Part, Piece
from ritornello.music.pitch import LETTERS, morphetic_of


def from_partitura(parts: list[Any], title: str, composer: str) -> Piece:
    rows = NoteRows()
    for part in parts:
        rows.parts.append(Part(part.part_name or ""))
        if part.first_point is not None:
            _add_part(part, rows)
    return rows.build(title=title, composer=composer, notated=True)


def _add_part(part: Any, rows: NoteRows) -> None:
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
        rows.add(
            onset, duration, pitch, morphetic=step, voice=_from_zero(note.voice), staff=_from_zero(note.staff)
        )
    _add_markings(part, quarter_at, rows)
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


def _from_zero(number: int | None) -> int:
    return max((number or 1) - 1, 0)


def _add_markings(part: Any, quarter_at: dict[int, float], rows: NoteRows) -> None:
    from partitura import score

    for slur in part.iter_all(score.Slur):
        first, last = slur.start_note, slur.end_note
        if first and last and last.start.t > first.start.t:
            voices = _from_zero(first.voice), _from_zero(last.voice)
            rows.mark(Slur, quarter_at[first.start.t], rows.part, *voices, until=quarter_at[last.start.t])
    for fermata in part.iter_all(score.Fermata):
        voice = _from_zero(fermata.ref.voice) if isinstance(fermata.ref, score.Note) else NO_VOICE
        rows.mark(Fermata, quarter_at[fermata.start.t], rows.part, voice)
    for repeat in part.iter_all(score.Repeat):
        rows.mark(Sign, quarter_at[repeat.start.t], "repeat start")
        if repeat.end is not None:
            rows.mark(Sign, quarter_at[repeat.end.t], "repeat end")
    for ending in part.iter_all(score.Ending):
        passes = tuple(map(int, re.findall(r"\d+", str(ending.number))))
        rows.mark(Sign, quarter_at[ending.start.t], "ending", 0, passes)
    jumps = {"DaCapo": "da capo", "DalSegno": "dal segno", "Fine": "fine", "ToCoda": "to coda"}
    for name, kind in (jumps | {"Segno": "segno", "Coda": "coda"}).items():
        for sign in part.iter_all(getattr(score, name)):
            rows.mark(Sign, quarter_at[sign.start.t], kind)
    for words in (*part.iter_all(score.Direction, include_subclasses=True), *part.iter_all(score.Words)):
        text = getattr(words, "raw_text", None) or words.text or ""
        rows.mark_text(quarter_at[words.start.t], text, _from_zero(words.staff))


def _performed_quarters(performed: Any, note: Any, event: str) -> float:
    tick = note.get(f"{event}_tick")
    return float(note[event] * 1e6 / performed.mpq if tick is None else tick / performed.ppq)


def from_performance(performed_parts: list[Any]) -> Piece:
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
