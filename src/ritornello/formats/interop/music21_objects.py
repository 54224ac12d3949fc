"""A piece from a music21 stream, which is left unchanged."""

from typing import Any, get_args

from ritornello.formats.interop.piece_builder import NoteRows
from ritornello.music.key import KeySignature, Mode
from ritornello.music.markings import Fermata, Sign, Slur, Syllable
from ritornello.music.piece import Part, Piece
from ritornello.music.pitch import UNSPELLED

_MIDDLE_C_DIATONIC_NUMBER = 29
_SNARE_DRUM = 38


def from_music21(stream: Any) -> Piece:
    """The sounding notes of a Score, a Part or any other stream."""
    rows = NoteRows()
    staves = list(stream.getElementsByClass("Part")) or [stream]
    for staff in staves:
        start = 0.0 if staff is stream else float(stream.elementOffset(staff))
        sounding = staff.toSoundingPitch() if staff.atSoundingPitch is False else staff
        _add_staff(
            sounding, start, [*stream.spanners, *sounding.recurse().getElementsByClass("Spanner")], rows
        )
    if staves[0] is not stream:
        for element in stream.getElementsNotOfClass("Stream"):
            _add_mark(element, float(stream.elementOffset(element)), rows)
    about = stream.metadata
    title = about.bestTitle if about and about.bestTitle else ""
    composer = about.composer if about and about.composer else ""
    written = all(
        abs(time * 10_080 - round(time * 10_080)) < 1e-6 for note in rows.notes for time in note[:2]
    )
    return rows.build(title=str(title), composer=str(composer), notated=written and bool(rows.bar_numbers))


def _add_staff(staff: Any, start: float, spanners: list[Any], rows: NoteRows) -> None:
    instrument = staff.getInstrument(returnDefault=False, recurse=True)
    drums = instrument is not None and "UnpitchedPercussion" in instrument.classes
    drums = drums or staff.recurse().getElementsByClass("Unpitched").first() is not None
    channel, program = (instrument.midiChannel, instrument.midiProgram) if instrument else (None, None)
    rows.parts.append(Part(getattr(staff, "partName", None) or "", channel, program, drums))
    takes_bars = not rows.bar_numbers
    tied: dict[tuple[int, float], list[float]] = {}
    events = []
    endings = {id(each.getFirst()): each for each in spanners if "RepeatBracket" in each.classSet}
    walk = staff.recurse()
    for element in walk:
        time = start + float(walk.currentHierarchyOffset())
        if "NotRest" in element.classSet:
            if not element.duration.isGrace and "Harmony" not in element.classSet:
                events.append((time, _voice_of(element), element))
        elif "Measure" in element.classSet and takes_bars:
            rows.bar_numbers[time] = element.number
        else:
            _add_mark(element, time, rows)
        _add_markings(element, time, rows)
        if (ending := endings.get(id(element))) is not None:
            rows.mark(Sign, time, "ending", 0, tuple(ending.numberRange))
    for time, voice, element in sorted(events, key=lambda event: event[0]):
        _add_notes(element, time, voice, tied, rows)
        _add_note_markings(element, time, voice, rows)
    places = {id(element): (time, voice) for time, voice, element in events}
    for slur in (each for each in spanners if "Slur" in each.classSet):
        first, last = places.get(id(slur.getFirst())), places.get(id(slur.getLast()))
        if first and last and last[0] > first[0]:
            rows.mark(Slur, first[0], rows.part, first[1], last[1], until=last[0])


def _voice_of(element: Any) -> int:
    site = element.activeSite
    return list(site.activeSite.voices).index(site) if "Voice" in site.classSet and site.activeSite else 0


def _add_notes(
    element: Any, time: float, voice: int, tied: dict[tuple[int, float], list[float]], rows: NoteRows
) -> None:
    """Add a note or a chord. `tied` has the rows that wait for a tie to end, by pitch and time."""
    length = float(element.quarterLength)
    for note in getattr(element, "notes", [element]):
        if hasattr(note, "pitch"):
            pitch, step = round(note.pitch.ps), note.pitch.diatonicNoteNum - _MIDDLE_C_DIATONIC_NUMBER + 60
            step = UNSPELLED if note.pitch.spellingIsInferred else step
        else:
            pitch, step = getattr(note.storedInstrument, "percMapPitch", None) or _SNARE_DRUM, UNSPELLED
        if row := tied.pop((pitch, round(time, 6)), None):
            row[1] += length
        else:
            loud = next((each for each in (note, element) if each.hasVolumeInformation()), None)
            velocity = (loud and loud.volume.velocity) or 0
            sung = bool(element.lyrics)
            row = rows.add(
                time, length, pitch, velocity=velocity, morphetic=step, voice=voice, has_lyric=sung
            )
        if note.tie is not None and note.tie.type in ("start", "continue"):
            tied[pitch, round(time + length, 6)] = row


def _add_note_markings(element: Any, time: float, voice: int, rows: NoteRows) -> None:
    if any("Fermata" in each.classSet for each in element.expressions):
        rows.mark(Fermata, time, rows.part, voice)
    for lyric in element.lyrics:
        if lyric.text:
            continues = lyric.syllabic in ("begin", "middle")
            rows.mark(Syllable, time, rows.part, voice, lyric.number or 1, lyric.text, continues)


def _add_markings(element: Any, time: float, rows: NoteRows) -> None:
    classes = element.classSet
    if "Repeat" in classes:
        rows.mark(Sign, time, f"repeat {element.direction}", element.times or 0)
    elif "Barline" in classes and element.type in ("double", "final"):
        rows.mark(Sign, time, f"{element.type} bar")
    elif "Segno" in classes or "Coda" in classes:
        is_jump = "Coda" in classes and element.offset > 0
        rows.mark(Sign, time, "to coda" if is_jump else type(element).__name__.lower())
    elif "RepeatExpression" in classes:  # It may stand on the bar line that ends its bar.
        rows.mark_text(time - float(element.offset), element.getText())
    elif "Dynamic" in classes:
        rows.mark_text(time, element.value)
    elif "RehearsalMark" in classes:
        rows.mark_text(time, str(element.content or ""), kind="rehearsal")
    elif "TextExpression" in classes:
        rows.mark_text(time, element.content or "")


def _add_mark(element: Any, time: float, rows: NoteRows) -> None:
    if "TimeSignature" in element.classSet:
        rows.metres.setdefault(time, (element.numerator, element.denominator))
    elif "KeySignature" in element.classSet and element.sharps is not None:
        mode = getattr(element, "mode", None)
        rows.keys.setdefault(time, KeySignature(0, element.sharps, mode if mode in get_args(Mode) else None))
    elif "MetronomeMark" in element.classSet and (tempo := element.getQuarterBPM()):
        rows.tempos.setdefault(time, tempo)
