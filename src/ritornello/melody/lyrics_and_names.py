"""What lyrics and track names say about where the tune is."""

import re

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.music.general_midi import instrument_name
from ritornello.music.piece import Part, Piece
from ritornello.music.singing import sung_notes

_NAME_LOG_ODDS = (
    (-3.0, r"back|\bbg|\bbv|harmon(y|ies)|counter|contre|contra ?canto|echo|accomp|chord|begleit|伴奏"),
    (6.0, r"m[eé]lod(?!ica|eon|ic)|\bmelo?\b|\btune\b|lead ?vo[cix]|旋律|メロディ|멜로디|мелоди"),
    (3.0, r"vo[ck]al|\bvo(ice|ix|ce|z|x)\b|\bsing(er|stimme)|gesang|\bcant(o|us)\b|\bchant\b|\bsoprano?$"),
)
"""The log-odds that a name adds; the first pattern that matches counts."""


_MELODY_NAME = re.compile(
    r"(main |vocal )?m[eé]lod(y|ie|ia|ía)( ?\d+| line)?|lead vocals?|主旋律|メロディー?"
)
"""Names that leave no doubt, unlike a song title with the word in it."""

_MIN_NAMED_SHARE = 0.02
"""A part's name is not believed if it has less than this share of the notes."""

_MIN_SYLLABLES, _MIN_SYLLABLES_IF_SHORT = 8, 3
_MIN_SYLLABLE_SHARE = 1 / 4
"""Of the syllables of the part that has most."""


def has_syllable(piece: Piece) -> Flags:
    """Sparse lyrics are labels in a score, but in MIDI they may be whole lines of a song."""
    return sung_notes(piece) if piece.notated else piece.has_lyric


def marked_rows(piece: Piece, rows: Ints) -> Ints:
    """Of some rows, those of the parts that lyrics, and then names, mark as the tune; failing that, all."""
    notes = np.bincount(piece.part[rows], minlength=len(piece.parts))
    syllables = np.bincount(piece.part[rows], has_syllable(piece)[rows], len(piece.parts))
    enough = np.clip(notes / 2, _MIN_SYLLABLES_IF_SHORT, _MIN_SYLLABLES)
    sung = (syllables >= enough) & (syllables > _MIN_SYLLABLE_SHARE * syllables.max())
    named = np.array([bool(_MELODY_NAME.fullmatch(_given_name(part))) for part in piece.parts])
    for marked in (sung, named & (notes >= _MIN_NAMED_SHARE * len(rows))):
        kept = rows[marked[piece.part[rows]]]
        if kept.size:
            rows = kept
    return rows


def name_log_odds(piece: Piece, parts: Ints) -> Floats:
    """The log-odds that the names of some parts add to their holding the tune, the best name's being 0."""
    odds: Floats = np.array([_log_odds_of(_given_name(piece.parts[part])) for part in parts])
    odds -= odds.max()
    return odds


def _log_odds_of(name: str) -> float:
    return next((odds for odds, pattern in _NAME_LOG_ODDS if re.search(pattern, name)), 0.0)


def _given_name(part: Part) -> str:
    name = part.name
    if part.program is not None:  # A reader names a nameless part for its sound, which the model has heard.
        name = name.removesuffix(instrument_name(part.program, drums=False)).removesuffix(": ")
    return name.replace("_", " ").strip().casefold()
