"""The signs that a pattern begins or ends at a note, and the notes worth trying as beginnings."""

import numpy as np

from ritornello.music.arrays import Ints
from ritornello.themes.lines import LineSearch
from ritornello.themes.matching import Matcher
from ritornello.themes.ranking import running_total
from ritornello.themes.sections import Section
from ritornello.themes.texture import Texture
from ritornello.themes.worth import Evidence

_FIGURE = 6
"""Starts whose first notes are this many alike are tried once."""
_USUAL_STARTS, _NOTES_A_START, _MOST_STARTS = 300, 20, 5000
_SECTION_OPENING, _MELODY_OPENING = 0.5, 0.7
_SAME_SECTION = 0.8


def prepare_search(texture: Texture, families: list[list[Section]]) -> LineSearch:
    """Make a piece's voices ready for the search for motifs and themes."""
    evidence = gather_evidence(texture, families)
    return LineSearch(Matcher(texture.notes), texture.sounds, evidence, likely_starts(texture, evidence))


def gather_evidence(texture: Texture, families: list[list[Section]]) -> Evidence:
    """Weigh rests, long notes, metre and the sections already found."""
    onset, voice = texture.notes.onset, texture.notes.voice
    begins = np.roll(texture.gap, 1)
    bar = np.median(np.diff(texture.pulse.lines))
    opening, reprise = np.zeros(len(texture)), np.zeros(len(texture))
    for family in families:
        for section in family:
            opening[(np.abs(onset - section.start_ticks) <= bar / 2) & (begins > 0.3)] = _SECTION_OPENING
            opening[onset == section.start_ticks] = _SECTION_OPENING
            if section is not family[0] and section.likeness >= _SAME_SECTION:
                reprise[(onset >= section.start_ticks) & (onset < section.end_ticks)] = 1.0
    opening *= texture.in_melody
    entries = np.flatnonzero(np.diff(voice, prepend=-1))
    melody = np.flatnonzero(texture.in_melody)
    opening[melody[np.argsort(onset[melody], kind="stable")[:1]]] = _MELODY_OPENING
    opening[entries[onset[entries] == onset.min()]] = 1.0
    return Evidence(
        begins=begins,
        ends=texture.gap,
        accent=texture.accent,
        opening=opening,
        reprise=reprise,
        bits_before=running_total(texture.bits),
        melody_before=running_total(texture.in_melody),
        taken_before=np.zeros(len(texture) + 1),
        against_before=np.zeros(len(texture) + 1),
        quarters=onset / texture.piece.quantised.ticks_per_quarter,
    )


def likely_starts(texture: Texture, evidence: Evidence) -> Ints:
    """The notes with some sign of a beginning, leaving out later statements of the same opening."""
    notes = texture.notes
    after_beat = np.roll(evidence.accent, 1)
    promise = evidence.begins + evidence.opening + np.maximum(evidence.accent, after_beat / 2) / 2
    moves = np.diff(notes.onset, append=np.zeros(_FIGURE, np.int64)) * 256
    moves += np.diff(notes.step, append=np.zeros(_FIGURE, np.int64))
    figures = np.lib.stride_tricks.sliding_window_view(moves, _FIGURE) @ 1_000_003 ** np.arange(_FIGURE)
    standing = (promise + texture.in_melody / 4 - evidence.reprise).round(6)
    order = np.lexsort((notes.onset, -standing))
    order = order[promise[order] >= 0.2]
    firsts = np.sort(np.unique(figures[order], return_index=True)[1])
    starts: Ints = order[firsts[: _USUAL_STARTS + len(texture.sounding) // _NOTES_A_START][:_MOST_STARTS]]
    return starts
