"""What lyrics and track names say about where the tune is."""

import re

import numpy as np

from ritornello.formats.general_midi import instrument_name
from ritornello.music.arrays import Floats, Ints
from ritornello.music.piece import Part, Piece

_NAME_ODDS = (
    (-3.0, r"back|\bbg|\bbv|harmon(y|ies)|counter|contre|contra ?canto|echo|accomp|chord|begleit|伴奏"),
    (6.0, r"m[eé]lod(?!ica|eon|ic)|\bmelo?\b|\btune\b|lead ?vo[cix]|旋律|メロディ|멜로디|мелоди"),
    (3.0, r"vo[ck]al|\bvo(ice|ix|ce|z|x)\b|\bsing(er|stimme)|gesang|\bcant(o|us)\b|\bchant\b|\bsoprano?$"),
)
"""The log-odds that a name adds; the first pattern that matches counts."""


def sung_rows(piece: Piece) -> Ints:
    """The rows of the parts that carry the words, or of all pitched parts if there are hardly any words."""
    rows = piece.pitched_rows
    syllables = np.bincount(piece.part[rows], piece.has_lyric[rows])
    enough = np.clip(np.bincount(piece.part[rows]) / 2, 3, 8)  # Eight syllables, or fewer in a short part.
    worded = (syllables >= enough) & (syllables > syllables.max() / 4)
    return rows[worded[piece.part[rows]]] if worded.any() else rows


def name_odds(piece: Piece, parts: Ints) -> Floats:
    """The log-odds that the names of some parts add to their holding the tune, the best name's being 0."""
    odds: Floats = np.array([_odds_of(piece.parts[part]) for part in parts])
    odds -= odds.max()
    return odds


def _odds_of(part: Part) -> float:
    name = part.name
    if part.program is not None:  # A reader names a nameless part for its sound, which the model has heard.
        name = name.removesuffix(instrument_name(part.program, drums=False)).removesuffix(": ")
    name = name.replace("_", " ").strip().casefold()
    return next((odds for odds, pattern in _NAME_ODDS if re.search(pattern, name)), 0.0)
