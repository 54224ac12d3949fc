"""The notes of a quotation as each reader finds them: (onset, pitch), from its first note."""

import base64
import io
import subprocess
from fractions import Fraction
from itertools import accumulate

import mido
import verovio

import ritornello as rt
from ritornello.formats.typed.plaine_and_easie import read_incipit


def from_zero(notes):
    start = min(onset for onset, _ in notes)
    return sorted({(float(Fraction(onset - start).limit_denominator(2000)), pitch) for onset, pitch in notes})


def ours(path):
    if path.suffix == ".pae":
        melody = read_incipit(path.read_text())
        onsets = accumulate((4 * length for length in melody.lengths), initial=0)
        return from_zero(list(zip(onsets, melody.pitches, strict=False)))
    return from_zero([(note.onset, note.pitch) for note in rt.read(path)])


def by_music21(path):
    import music21

    score = music21.converter.parse(path, forceSource=True)
    notes = []
    for note in score.flatten().notes:
        tie = note.tie or next((each.tie for each in getattr(note, "notes", ()) if each.tie), None)
        if tie is None or tie.type == "start":
            notes += [(note.offset, pitch.midi) for pitch in note.pitches]
    return from_zero(notes)


def by_abc2midi(path):
    """It begins the notes of a chord one after another, unless told not to."""
    plain = path.with_name("plain.abc")
    plain.write_text(path.read_text().replace("\nL:", "\n%%MIDI chordattack 0\nL:"))
    subprocess.run(["abc2midi", plain, "-o", path.with_suffix(".mid")], check=True, capture_output=True)
    return _notes_of(mido.MidiFile(path.with_suffix(".mid")))


def _notes_of(midi):
    notes = []
    for track in midi.tracks:
        for tick, message in zip(accumulate(each.time for each in track), track, strict=True):
            if message.type == "note_on" and message.velocity:
                notes.append((tick / midi.ticks_per_beat, message.note))
    return from_zero(notes)


def by_verovio(path):
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setInputFrom({".pae": "pae", ".krn": "humdrum"}[path.suffix])
    assert toolkit.loadData(path.read_text().strip())
    return _notes_of(mido.MidiFile(file=io.BytesIO(base64.b64decode(toolkit.renderToMIDI()))))
