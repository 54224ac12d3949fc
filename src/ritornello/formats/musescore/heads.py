"""The note heads of a MuseScore chord."""

from functools import lru_cache

from ritornello.errors import ReadError
from ritornello.formats.musescore.values import integer, to_integer
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Interval, Note
from ritornello.music.pitch import LETTER_SEMITONES, morphetic_of

_SLASH_HEADS = ("slash", "5")  # Version 2 numbers the shapes.
_TPC_OF_F = 13
"""Spelling is a tonal pitch class, which counts along the line of fifths."""


@lru_cache(maxsize=1024)
def _staff_position(pitch: int, *spellings: str | None) -> int:
    """By the first tonal pitch class that names this pitch, or else the usual spelling."""
    for tpc in map(to_integer, spellings):
        if tpc is not None:
            alter, fifths_above_f = divmod(tpc - _TPC_OF_F, 7)
            letter = (3 + 4 * fifths_above_f) % 7
            octave, semitone = divmod(pitch - alter, 12)
            if abs(alter) <= 3 and semitone == LETTER_SEMITONES[letter]:
                return morphetic_of(letter, octave - 1)
    return 60 + Interval.of_semitones(pitch - 60).steps


def read_heads(
    chord: Element, children: dict[str, Element], like: Note, tie_ids: set[str | None]
) -> list[Note]:
    """The notes that sound, with the time, voice and staff of `like`. Cues and slashes do not.

    `tie_ids` tells version 2's ends of ties from those of other lines.
    """
    notes = []
    for element in chord.iterchildren("Note"):
        head = {child.tag: child for child in element}
        is_silent = "play" in head and head["play"].text == "0"
        if "head" in head and head["head"].text in _SLASH_HEADS:
            hides_pitch = not like.unpitched and integer(element, "fixed")
            if hides_pitch or is_silent or "noStem" in children:
                return []
        if is_silent and (integer(element, "small") or integer(chord, "small")):
            continue
        pitch = to_integer(head["pitch"].text) if "pitch" in head else None
        if pitch is None:
            raise ReadError(f"line {element.sourceline}: a note has no valid <pitch>")
        # <tpc2> is the spelling on the page, and fits the sounding pitch unless the instrument transposes.
        spellings = [head[tag].text for tag in ("tpc2", "tpc") if tag in head and not like.unpitched]
        note = Note(like.offset, like.duration, pitch, _staff_position(pitch, *spellings), like.voice)
        note.staff, note.unpitched = like.staff, like.unpitched
        if "Spanner" in head:
            note.starts_tie = element.find("Spanner[@type='Tie']/next") is not None
            note.ends_tie = element.find("Spanner[@type='Tie']/prev") is not None
        elif "Tie" in head or "endSpanner" in head:
            note.starts_tie = "Tie" in head
            note.ends_tie = any(end.get("id") in tie_ids for end in element.iterchildren("endSpanner"))
        notes.append(note)
    return notes
