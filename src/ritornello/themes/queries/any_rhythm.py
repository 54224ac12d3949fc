"""Comparing a motif's pitches with every run of notes in a voice, whatever its rhythm."""

from itertools import pairwise

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.texture.voice_table import Notes
from ritornello.themes.queries.parse import Motif


def pitch_similarity(notes: Notes, motif: Motif, direction: int) -> Floats:
    """For each note, the share of the motif's intervals that the run from there keeps.

    They may be kept in semitones or in staff steps. `direction` -1 inverts the motif.
    """
    similarity = np.zeros(len(notes.onset))
    count = len(similarity) - len(motif) + 1
    if count < 1:
        return similarity
    given = np.flatnonzero(motif.is_given).tolist()
    kept = np.zeros(count)
    for before, after in pairwise(given):
        agrees = np.zeros(count, np.bool_)
        for found, wanted, octave in ((notes.pitch, motif.pitch, 12), (notes.step, motif.step, 7)):
            error = (
                found[after:][:count] - found[before:][:count] - direction * (wanted[after] - wanted[before])
            )
            agrees |= (error % octave if motif.any_octave else error) == 0
        kept += agrees
    similarity[:count] = kept / (len(given) - 1) * (notes.voice[:count] == notes.voice[-count:])
    return similarity


def offsets(notes: Notes, motif: Motif, first: int, direction: int) -> tuple[Ints, Ints]:
    """How many staff steps and semitones each given note of a run lies from the motif's."""
    own = first + np.flatnonzero(motif.is_given)
    steps = notes.step[own] - direction * motif.step[motif.is_given]
    semitones = notes.pitch[own] - direction * motif.pitch[motif.is_given]
    if motif.any_octave:
        octaves = np.rint((steps - (steps[0] + 3) % 7 + 3) / 7).astype(np.int64)
        steps, semitones = steps - 7 * octaves, semitones - 12 * octaves
    return steps, semitones


def is_unbroken(notes: Notes, ends: Ints, length: int, longest_rest: int) -> Flags:
    """For each note, whether the run of `length` notes from there has no longer rest in it."""
    breaks = np.append(0, np.cumsum(notes.onset[1:] - ends[:-1] > longest_rest))
    unbroken: Flags = breaks[np.minimum(np.arange(len(breaks)) + length - 1, len(breaks) - 1)] == breaks
    return unbroken
