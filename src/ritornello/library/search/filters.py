"""Narrowing a search by what is known of the pieces. Text is text: no character is a wildcard."""

import re
import unicodedata
from functools import cache

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.errors import InputError
from ritornello.library.storage.catalogue import Catalogue, PieceMetadata
from ritornello.library.storage.piece_codec import unpack_parts
from ritornello.music.key import Key
from ritornello.music.pitch import parse_pitch
from ritornello.music.titles import full_title

_KEY = re.compile(r"([A-Ga-g])[ -]?(#|♯|b|♭|sharp|flat)?[ -]?([A-Za-z]*)")
_MODES = {"": "", "m": "minor", "ionian": "major", "aeolian": "minor"} | {
    mode: mode for mode in ("major", "minor", "dorian", "phrygian", "lydian", "mixolydian", "locrian")
}
_METRE = re.compile(r"[1-9][0-9]*/[1-9][0-9]*")
_NOT_ALPHANUMERIC = re.compile(r"\W")
_ACCIDENTALS = {"sharp": "#", "flat": "b", None: ""}
_SHORTEST_ABBREVIATION = 3
_MOST_PARTS = 1 << 16


def fold(text: str) -> str:
    """Text without letter case or accents."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text).replace("’", "'")
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def _read_key(text: str) -> tuple[int, str]:
    """A tonic's pitch class, and a mode or nothing."""
    if match := _KEY.fullmatch(text.strip()):
        letter, accidental, word = match.groups()
        tonic = parse_pitch(f"{letter}{_ACCIDENTALS.get(accidental, accidental)}4")
        mode = _read_mode(word)
        if tonic is not None and mode is not None:
            return tonic[0] % 12, mode
    raise InputError(f"key must be like G, Eb major, F#m or D dorian, got {text!r}")


def _read_mode(word: str) -> str | None:
    if word == "M":
        return "major"
    word = word.lower()
    for name, mode in _MODES.items():
        if name == word or (len(word) >= _SHORTEST_ABBREVIATION and name.startswith(word)):
            return mode
    return None


def _read_metre(text: str) -> str:
    metre = {"C": "4/4", "C|": "2/2"}.get(text.strip().upper(), text.replace(" ", ""))
    if not _METRE.fullmatch(metre):
        raise InputError(f"metre must be like 3/4 or 6/8, got {text!r}")
    return metre


class Filters:
    """The conditions on a hit's piece and part. None, or empty text, sets no condition."""

    def __init__(
        self,
        *,
        title: str | None,
        composer: str | None,
        key: str | None,
        metre: str | None,
        instrument: str | None,
    ) -> None:
        given = title, composer, key, metre, instrument
        if not all(text is None or isinstance(text, str) for text in given):
            raise InputError("title, composer, key, metre and instrument must be text")
        self.active = any(given)
        self._title = fold(title) if title else ""
        self._composer = fold(composer) if composer else ""
        self._key = _read_key(key) if key else None
        self._metre = _read_metre(metre) if metre else ""
        self.instrument = fold(instrument) if instrument else ""

    def admit(self, catalogue: Catalogue, pieces: Ints, parts: Ints | None) -> Flags:
        """Which matches pass, given their pieces and, if there is an instrument, their parts."""
        passing = filter(self._passes, catalogue.describe(np.unique(pieces).tolist()))
        if parts is None:
            return np.isin(pieces, [piece.id for piece in passing])
        playing = cache(self._playing)
        wanted = [piece.id * _MOST_PARTS + part for piece in passing for part in playing(piece.parts)]
        return np.isin(pieces * _MOST_PARTS + parts, wanted)

    def admits(self, piece: PieceMetadata) -> bool:
        """Whether a whole piece passes. Any of its parts may be the instrument."""
        return self._passes(piece) and (not self.instrument or bool(self._playing(piece.parts)))

    def _passes(self, piece: PieceMetadata) -> bool:
        if self._key is not None:
            tonic, mode = self._key
            if Key(piece.key_fifths, piece.key_mode).tonic_pitch_class != tonic:
                return False
            if mode and mode != piece.key_mode:
                return False
        return (
            (not self._title or self._is_named(piece))
            and (not self._composer or self._composer in fold(piece.composer))
            and (not self._metre or self._metre in piece.metres.split())
        )

    def _is_named(self, piece: PieceMetadata) -> bool:
        """Whether the text is in any of a piece's names, or in its full title as that is shown."""
        if self._title in fold(piece.title):
            return True
        if not (piece.movement or piece.catalogue):
            return False
        names = piece.movement, piece.catalogue, full_title(piece.title, piece.movement, piece.catalogue)
        if any(self._title in fold(name) for name in names):
            return True
        number = _NOT_ALPHANUMERIC.sub("", self._title)  # "K545" is "K. 545".
        return bool(number) and number == _NOT_ALPHANUMERIC.sub("", fold(piece.catalogue))

    def _playing(self, stored_parts: str) -> list[int]:
        """The parts whose name, or General MIDI instrument, holds the instrument's text."""
        from ritornello.music.general_midi import INSTRUMENTS

        names = dict(enumerate(INSTRUMENTS))
        return [
            number
            for number, part in enumerate(unpack_parts(stored_parts))
            if self.instrument in fold(part.name)
            or (part.program is not None and self.instrument in fold(names.get(part.program, "")))
        ]
