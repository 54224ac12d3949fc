"""The search across works: they are laid end to end, and only a return in another work counts."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.texture.voice_table import Notes, Texture, texture_of
from ritornello.themes import parameters
from ritornello.themes.descriptions import line_theme, numbered
from ritornello.themes.motifs.boundaries import gather_evidence, likely_starts
from ritornello.themes.motifs.candidates import TRANSFORMS, Entry, Matcher, Matches, merged
from ritornello.themes.motifs.compression_gain import Evidence
from ritornello.themes.motifs.greedy_selection import running_total
from ritornello.themes.motifs.search import LineSearch
from ritornello.themes.results import Kind, Theme

_TICKS = 20160
"""A common clock, which divides by 64, 9, 5 and 7."""
_MOST_STARTS = 4000
_LEAST_SIMILARITY = 0.8
"""Stricter than within a work, where a resemblance is far less likely to be luck."""
_HALF_SCORE = 100.0


def shared_themes(pieces: list[Piece], kind: Kind) -> list[Theme]:
    """The patterns that occur in two or more of some pieces, best first."""
    textures = [texture_of(piece) for piece in pieces if len(piece.pitched_rows)]
    if len(textures) < 2:
        return []
    search = _joined(textures)
    work = np.repeat(np.arange(len(textures)), [len(texture) for texture in textures])
    rows = np.concatenate([texture.rows for texture in textures])
    scale = parameters.THEME if kind == "theme" else parameters.MOTIF
    scale = scale._replace(
        least_similarity=_LEAST_SIMILARITY, countersubject_reward=0.0, adjacency_reward=0.0
    )

    @lru_cache(256)
    def matches_elsewhere(start: int) -> Matches:
        """The model, and its most faithful return in each other work."""
        tables = [
            search.matcher.returns(start, scale.most_notes, scale.contour_credit, transform)
            for transform in TRANSFORMS
            if transform.direction > 0
        ]
        returns = merged(tables, search.matcher.notes.onset)
        fidelity = np.maximum(returns.similarity - _LEAST_SIMILARITY, 0).sum(axis=1) + (
            returns.first == start
        )
        order = np.argsort(-fidelity, kind="stable")
        return returns.only(order[np.unique(work[returns.first[order]], return_index=True)[1]])

    def passage_of(entry: Entry, name: str, similarity: float, differing: Ints) -> Passage:
        piece = textures[work[entry.first]].piece
        return Passage(piece, rows[entry.first : entry.last + 1], name, similarity, rows[differing])

    found, score = [], 1.0
    for pattern in search.patterns(scale, matches_elsewhere):
        works = len({work[entry.first] for entry in pattern.entries})
        if works > 1:
            score = min(score, pattern.gain / (pattern.gain + _HALF_SCORE))
            theme = line_theme(kind, score, search, pattern, scale, passage_of, sum(map(len, pieces)))
            found.append(replace(theme, reason=f"in {works} of {len(pieces)} works; {theme.reason}"))
    return numbered(found)


def _joined(textures: list[Texture]) -> LineSearch:
    """The voices of several works as one table, on one clock."""
    tables, evidences, sounds, starts = [], [], [], []
    time = voices = notes_before = 0
    for texture in textures:
        notes, evidence = texture.notes, gather_evidence(texture, [])
        onset = np.rint((evidence.quarters - evidence.quarters.min()) * _TICKS).astype(np.int64) + time
        tables.append(notes._replace(onset=onset, voice=notes.voice + voices))
        evidences.append(evidence._replace(quarters=onset / _TICKS))
        sounds.append(texture.sounds + notes_before)
        starts.append(
            likely_starts(texture, evidence)[: max(_MOST_STARTS // len(textures), 1)] + notes_before
        )
        time, voices = int(onset.max()) + _TICKS, voices + int(notes.voice[-1]) + 1
        notes_before += len(texture)

    def column(name: str) -> Floats:
        columns = [getattr(evidence, name) for evidence in evidences]
        if name.endswith("_before"):
            return running_total(np.concatenate([np.diff(totals) for totals in columns]))
        return np.concatenate(columns)

    matcher = Matcher(Notes(*(np.concatenate(parts) for parts in zip(*tables, strict=True))))
    return LineSearch(
        matcher, np.concatenate(sounds), Evidence._make(map(column, Evidence._fields)), np.concatenate(starts)
    )
