"""The signs that a pattern begins or ends at a note, and the notes worth trying as beginnings."""

import numpy as np

from ritornello.arrays import Ints
from ritornello.form.repeated_sections import Statement
from ritornello.texture.metre import hash_figures
from ritornello.texture.voice_table import Texture
from ritornello.themes.motifs.compression_gain import Evidence
from ritornello.themes.motifs.cues import CUES, Ranker, note_cues
from ritornello.themes.motifs.greedy_selection import running_total
from ritornello.themes.motifs.played_matching import matcher_for
from ritornello.themes.motifs.search import LineSearch
from ritornello.themes.parameters import MOTIF_WEIGHTS

_FIGURE = 6
"""Starts whose first notes are the same for this many are tried once."""
_USUAL_STARTS, _NOTES_A_START, _MOST_STARTS = 300, 20, 5000
_LEAST_PROMISE = 0.2
_SECTION_OPENING = 0.7
"""How much a section's first note stands out, where the melody's first note has 1."""
_SAME_SECTION = 0.8
"""A section at least this similar to its model is a reprise."""


def prepare_search(texture: Texture, families: list[list[Statement]]) -> LineSearch:
    """Make a piece's voices ready for the search for motifs and themes."""
    evidence = gather_evidence(texture, families)
    weights = np.array([MOTIF_WEIGHTS[name] for name in (*CUES, "constant")])
    return LineSearch(
        matcher=matcher_for(texture.piece, texture.notes, texture.rows),
        sounds=texture.sounds,
        evidence=evidence,
        starts=likely_starts(texture, evidence),
        solo_end=solo_end(texture),
        motif_ranker=Ranker(note_cues(texture), weights),
    )


def solo_end(texture: Texture) -> float:
    """When a second part enters, or a note begins well before the last has ended."""
    times, rows = texture.piece.quantised, texture.sounding
    onsets, part = times.onset_ticks[rows], texture.piece.part[rows]
    joins = (part[1:] != part[0]) | (3 * np.diff(onsets) <= 2 * times.duration_ticks[rows[:-1]])
    return float(onsets[1:][joins][0] / times.ticks_per_quarter) if joins.any() else np.inf


def gather_evidence(texture: Texture, families: list[list[Statement]]) -> Evidence:
    """Weigh rests, long notes, metre and the sections already found."""
    onset = texture.notes.onset
    ends, bar = texture.gap.copy(), np.median(np.diff(texture.metre.lines))
    opening, reprise = np.zeros(len(texture)), np.zeros(len(texture))
    for family in families:
        for section in family:
            if section is not family[0] and section.similarity >= _SAME_SECTION:
                reprise[(onset >= section.start_ticks) & (onset < section.end_ticks)] = 1.0
            near = np.flatnonzero((np.abs(onset - section.start_ticks) <= bar / 2) & (texture.in_melody > 0))
            if len(near):
                # The tune begins after the clearest breath near the section's edge.
                clarity = texture.gap[near - 1] - np.abs(onset[near] - section.start_ticks) / bar
                heads = near[onset[near] == onset[near[np.argmax(clarity)]]]
                opening[heads], ends[heads - 1] = _SECTION_OPENING, 1.0
    melody = np.flatnonzero(texture.in_melody)
    opening[melody[onset[melody] == onset[melody].min(initial=onset.max())]] = 1.0
    return Evidence(
        part=texture.piece.part[texture.rows].astype(np.int64),
        begins=np.roll(ends, 1),
        ends=ends,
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
    padding = np.zeros(_FIGURE, np.int64)
    figures = hash_figures(np.diff(notes.onset, append=padding), np.diff(notes.step, append=padding), _FIGURE)
    standing = (promise + texture.in_melody / 4 - evidence.reprise).round(6)
    order = np.lexsort((notes.onset, -standing))
    order = order[promise[order] >= _LEAST_PROMISE]
    firsts = np.sort(np.unique(figures[order], return_index=True)[1])
    starts: Ints = order[firsts[: _USUAL_STARTS + len(texture.sounding) // _NOTES_A_START][:_MOST_STARTS]]
    return starts
