"""The tones of one staff as voices, in each of which one chord follows another."""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean

from ritornello.export.notation.model import Chord, Tone

_MOST_WRITTEN_VOICES = 8
_MOST_CUT = 0.04
"""Played notes get a second voice only if it spares all but this share of them from being cut short."""


def split_voices(tones: list[Tone], *, notated: bool, played: bool) -> list[list[Chord]]:
    """Voices from the highest to the lowest. Written notes keep their lengths; others may be cut short."""
    voices, cut = _fill_voices(_chords(tones), 2 if played else _MOST_WRITTEN_VOICES)
    ragged = played and len(voices) > 1 and len(voices[1]) < len(voices[0]) / 8
    if not notated and (cut > _MOST_CUT * len(tones) or ragged or len(voices) > 4):
        voices = [one_voice(tones)]
    return sorted(voices, key=lambda voice: -fmean(chord.tones[-1].pitch for chord in voice))


def one_voice(tones: list[Tone]) -> list[Chord]:
    """Tones that begin together are one chord, which ends no later than the next begins."""
    together = defaultdict(list)
    for tone in tones:
        together[tone.start].append(tone)
    chords = [_chord(together[start]) for start in sorted(together)]
    for chord, following in pairwise(chords):
        chord.end = min(chord.end, following.start)
    return chords


def _chord(tones: list[Tone]) -> Chord:
    distinct = {tone.pitch: tone for tone in reversed(tones)}
    return Chord(tones[0].start, max(tone.end for tone in tones), [distinct[p] for p in sorted(distinct)])


def _chords(tones: list[Tone]) -> list[Chord]:
    together = defaultdict(list)
    for tone in tones:
        together[tone.start, tone.end, tone.voice].append(tone)
    return sorted(map(_chord, together.values()), key=lambda chord: (chord.start, -chord.tones[-1].pitch))


def _fill_voices(chords: list[Chord], most: int) -> tuple[list[list[Chord]], int]:
    """Give each chord the voice that its written voice last had, or else the first that is free."""
    voices: list[list[Chord]] = []
    homes: dict[int, int] = {}
    cut = 0
    for chord in chords:
        free = [at for at, voice in enumerate(voices) if voice[-1].end <= chord.start]
        home = homes.get(chord.tones[0].voice)
        if home is None and len(voices) < min(most, 2):
            free = []
        if not free and len(voices) < most:
            at = len(voices)
            voices.append([])
        elif free:
            at = home if home is not None and home in free else free[0]
        else:
            at = min(range(most), key=lambda at: (voices[at][-1].start == chord.start, voices[at][-1].end))
            cut += 1
            if voices[at][-1].start == chord.start:
                voices[at][-1] = _chord(voices[at][-1].tones + chord.tones)
                continue
            voices[at][-1].end = chord.start
        homes.setdefault(chord.tones[0].voice, at)
        voices[at].append(chord)
    return voices, cut
