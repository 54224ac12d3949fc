"""Notes typed as names or MIDI numbers: `G4 G4 ? Eb4`, `G G G Eb` or `67 67 67 63`."""

import re
from functools import lru_cache

from ritornello.formats.typed.melody import SpelledPitch, TypedMelody
from ritornello.formats.typed.words import WILDCARD, WORD, read_words
from ritornello.music.pitch import UNSPELLED, parse_pitch

_MIDI_NUMBER = re.compile(r"[0-9]{1,3}")
_HIGHEST_PITCH = 127


def read_note_names(text: str, *, hint: str = "") -> TypedMelody:
    """Read notes that all have octaves, or all have none. `hint` ends the message about a wrong word."""
    if _has_octaves(text):
        return TypedMelody(read_words(text, _with_octave, f"a note such as G4, Eb4 or 67{hint}"))
    notes = read_words(text, _without_octave, f"a note without an octave, such as G or Eb{hint}")
    return TypedMelody(notes, any_octave=True)


def _has_octaves(text: str) -> bool:
    """The first note that is not a wildcard decides."""
    for match in WORD.finditer(text):
        if match[0] != WILDCARD:
            return any(map(str.isdigit, match[0]))
    return False


@lru_cache(1024)
def _with_octave(word: str) -> SpelledPitch | None:
    note = (int(word), UNSPELLED) if _MIDI_NUMBER.fullmatch(word) else parse_pitch(word)
    if note is None or not 0 <= note[0] <= _HIGHEST_PITCH:
        return None
    return note


def _without_octave(word: str) -> SpelledPitch | None:
    return parse_pitch(f"{word}4")
