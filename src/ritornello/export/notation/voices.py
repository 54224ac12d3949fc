"""The notes of one staff as voices, in each of which one chord follows another."""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean

from ritornello.export.notation.model import Chord, WrittenNote

_MOST_WRITTEN_VOICES, _MOST_SEQUENCED_VOICES, _MOST_PLAYED_VOICES = 8, 4, 2
_LEAST_SECOND_VOICE_SHARE = 1 / 8
"""Of the chords in the first voice of a played part."""
_MOST_CUT = 0.04
"""Played notes get a second voice only if it spares all but this share of them from being cut short."""


def split_voices(notes: list[WrittenNote], *, notated: bool, played: bool) -> list[list[Chord]]:
    """Voices from the highest to the lowest. Written notes keep their lengths; others may be cut short."""
    voices, cut = _fill_voices(_chords(notes), _MOST_PLAYED_VOICES if played else _MOST_WRITTEN_VOICES)
    sparse = played and len(voices) > 1 and len(voices[1]) < _LEAST_SECOND_VOICE_SHARE * len(voices[0])
    unreadable = cut > _MOST_CUT * len(notes) or sparse or len(voices) > _MOST_SEQUENCED_VOICES
    if unreadable and not notated:
        voices = [one_voice(notes)]
    return sorted(voices, key=lambda voice: -fmean(chord.notes[-1].pitch for chord in voice))


def one_voice(notes: list[WrittenNote]) -> list[Chord]:
    """Notes that begin together are one chord, which ends no later than the next begins."""
    together = defaultdict(list)
    for note in notes:
        together[note.start].append(note)
    chords = [_chord(together[start]) for start in sorted(together)]
    for chord, following in pairwise(chords):
        chord.end = min(chord.end, following.start)
    return chords


def _chord(notes: list[WrittenNote]) -> Chord:
    distinct = {note.pitch: note for note in reversed(notes)}
    return Chord(notes[0].start, max(note.end for note in notes), [distinct[p] for p in sorted(distinct)])


def _chords(notes: list[WrittenNote]) -> list[Chord]:
    together = defaultdict(list)
    for note in notes:
        together[note.start, note.end, note.voice].append(note)
    return sorted(map(_chord, together.values()), key=lambda chord: (chord.start, -chord.notes[-1].pitch))


def _fill_voices(chords: list[Chord], most: int) -> tuple[list[list[Chord]], int]:
    """Give each chord the voice that its written voice last had, or else the first that is free.

    Where none is free, an earlier chord is cut short or joined. How often that happened is given too.
    """
    voices: list[list[Chord]] = []
    usual_voices: dict[int, int] = {}
    cut = 0
    for chord in chords:
        free = [at for at, voice in enumerate(voices) if voice[-1].end <= chord.start]
        usual = usual_voices.get(chord.notes[0].voice)
        if usual is None and len(voices) < min(most, 2):
            free = []
        if not free and len(voices) < most:
            at = len(voices)
            voices.append([])
        elif free:
            at = usual if usual is not None and usual in free else free[0]
        else:
            at = min(range(most), key=lambda at: (voices[at][-1].start == chord.start, voices[at][-1].end))
            cut += 1
            if voices[at][-1].start == chord.start:
                voices[at][-1] = _chord(voices[at][-1].notes + chord.notes)
                continue
            voices[at][-1].end = chord.start
        usual_voices.setdefault(chord.notes[0].voice, at)
        voices[at].append(chord)
    return voices, cut
