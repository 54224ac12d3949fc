"""A piece as the theme finder hears it: voices laid end to end in one table, with what marks a boundary."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ritornello.arrays import Floats, Ints
from ritornello.melody.extract import Melody, extract_melody
from ritornello.music.piece import Piece
from ritornello.texture.harmony import Harmony, find_harmony
from ritornello.texture.metre import Metre, find_metre
from ritornello.texture.phrases import Phrases, find_phrases, rests_and_long_notes
from ritornello.texture.voice_separation import is_band, voices_of

_LONG_NOTE, _REST, _LEAP = 0.6, 0.5, 0.2
"""The weights of the three signs of a boundary between motifs."""
_DOUBLE = 0.9
"""How far a note in unison with the melody counts as melody."""
_RAREST_PITCH, _RAREST_RHYTHM = 1 / 32, 1 / 16
_EXPECTED = 0.4
"""The chance given to carrying on as just before, which is what makes scales and figuration cheap."""


class Notes(NamedTuple):
    """The columns that matching needs. Voices follow one another, and onsets ascend within each."""

    onset: Ints
    pitch: Ints
    step: Ints
    voice: Ints


@dataclass(frozen=True)
class Texture:
    """The voices of a piece.

    Attributes
    ----------
    rows : ndarray
        Each note's row in the piece.
    sounds : ndarray
        A number from 0 that is shared by notes doubled at the unison or the octave.
    bits : ndarray
        How unexpected each note is after the ones before it.
    gap : ndarray
        From 0 to 1, how strongly a rest or a long note parts each note from the next.
    accent : ndarray
        From 0 to 1, the metrical weight of each note.
    in_melody : ndarray
        1 for the notes of the melody, nearly so for those in unison with it, else 0.
    sounding : ndarray
        The rows that a section takes: all but the drums, or the melody of a band.
    """

    piece: Piece
    notes: Notes
    rows: Ints
    sounds: Ints
    bits: Floats
    gap: Floats
    accent: Floats
    in_melody: Floats
    metre: Metre
    sounding: Ints
    melody: Melody

    def to_grid(self, ticks: ArrayLike) -> Ints:
        """Times on the file's own clock as times on the quantised one, in which the metre lies."""
        return self.piece.to_grid(ticks)

    def from_grid(self, ticks: ArrayLike) -> Ints:
        """The inverse of `to_grid`."""
        return self.piece.from_grid(ticks)

    @cached_property
    def harmony(self) -> Harmony:
        return find_harmony(self.piece, self.metre, self.melody.rows)

    @cached_property
    def phrases(self) -> Phrases:
        """The melody's phrases, or those of the top voice if there is no melody."""
        rows = self.melody.rows if len(self.melody) else self.rows[self.notes.voice == 0]
        rows = _distinct_onsets(rows, self.piece.quantised.onset_ticks)
        return find_phrases(self.piece, rows, self.metre, self.harmony)

    def __len__(self) -> int:
        return len(self.rows)


def texture_of(piece: Piece, tune: Melody | None = None) -> Texture:
    """Hear a piece that has at least one pitched note. `tune` is its melody, if that is known already."""
    tune = extract_melody(piece) if tune is None else tune
    melody = tune.rows
    band = is_band(piece) and len(melody) > 0
    onsets = piece.quantised.onset_ticks
    voices = [_distinct_onsets(voice, onsets) for voice in ([melody] if band else voices_of(piece, melody))]
    # Ordering by content makes every tie break alike, whatever the order of the tracks.
    voices.sort(key=lambda voice: (-piece.pitch[voice].mean(), onsets[voice].tolist()))
    rows = np.concatenate(voices)
    notes = Notes(
        onset=onsets[rows].astype(np.int64),
        pitch=piece.pitch[rows].astype(np.int64),
        step=piece.morphetic[rows].astype(np.int64),
        voice=np.repeat(np.arange(len(voices)), [len(voice) for voice in voices]),
    )
    metre = find_metre(piece, voices)
    places = piece.on_grid.onset_ticks * 128 + piece.pitch
    return Texture(
        piece=piece,
        notes=notes,
        rows=rows,
        sounds=np.unique(notes.onset * 12 + notes.pitch % 12, return_inverse=True)[1],
        bits=surprisal(notes),
        gap=np.concatenate([_gaps(piece, voice) for voice in voices]),
        accent=metre.weight(notes.onset),
        in_melody=np.maximum(np.isin(rows, melody), _DOUBLE * np.isin(places[rows], places[melody])),
        metre=metre,
        sounding=melody if band else piece.pitched_rows,
        melody=tune,
    )


def _distinct_onsets(rows: Ints, onsets: Ints) -> Ints:
    """Drop the ornaments that quantising moved onto their main note."""
    return rows[np.diff(onsets[rows], append=onsets[rows[-1]] + 1) > 0]


def surprisal(notes: Notes) -> Floats:
    """The bits in each note's interval and rhythm, given the piece's habits and the notes just before."""
    interval = np.clip(np.diff(notes.step, prepend=notes.step[0]), -8, 8)
    wait = np.diff(notes.onset, prepend=notes.onset[0])
    entries = np.diff(notes.voice, prepend=-1) != 0
    interval[entries], wait[entries] = 0, 0
    foreseen = _as_before(interval, 1) | _as_before(interval, 2) | _as_before(notes.step, 4)
    pitch_chance = (1 - _EXPECTED) * _frequency(interval) + _EXPECTED * foreseen
    rhythm_chance = (1 - _EXPECTED) * _frequency(wait) + _EXPECTED * _as_before(wait, 1)
    bits: Floats = -np.log2(
        np.maximum(pitch_chance, _RAREST_PITCH) * np.maximum(rhythm_chance, _RAREST_RHYTHM)
    )
    return bits


def _as_before(values: Ints, distance: int) -> np.ndarray:
    same = np.zeros(len(values), np.bool_)
    same[distance:] = values[distance:] == values[:-distance]
    return same


def _frequency(values: Ints) -> Floats:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    shares: Floats = counts[which] / (len(values) + 16)
    return shares


def _gaps(piece: Piece, rows: Ints) -> Floats:
    if len(rows) < 2:
        return np.ones(len(rows))
    longer, rest, leap = rests_and_long_notes(piece, rows)
    return np.append(np.minimum(_LONG_NOTE * longer + _REST * rest + _LEAP * leap, 1), 1.0)
