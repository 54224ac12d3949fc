"""From what a user gives, as text or as music, to the notes of a motif."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.errors import InputError, LimitError
from ritornello.formats.arguments import Tune, is_path, open_music
from ritornello.formats.typed.melody import TypedMelody
from ritornello.formats.typed.note_names import read_note_names
from ritornello.formats.typed.note_values import read_note_values
from ritornello.formats.typed.words import WILDCARD
from ritornello.melody.top_line import as_line, is_one_line, top_line
from ritornello.music.line import Line, line_of_pitches
from ritornello.music.piece import Piece
from ritornello.music.pitch import MIDDLE_C, UNSPELLED, pitch_name
from ritornello.music.results import Record
from ritornello.themes.queries.options import Syntax
from ritornello.themes.queries.places import Place, read_place

MOST_NOTES = 2_000

_MOST_CHARACTERS = 32 * MOST_NOTES
_TOO_LONG = f"a motif can have up to {MOST_NOTES:,} notes"
_FILE_NAME = re.compile(r".*[^.]\.[A-Za-z][A-Za-z0-9]{1,8}")
_TYPED_TICKS = 20160
"""The clock of a typed rhythm, which divides by 64, 9, 5 and 7."""
_NOTES_NAMED = 16


@dataclass(frozen=True, eq=False)
class Motif:
    """The notes to look for.

    Attributes
    ----------
    name : str
        The query as it was given, or else its first notes.
    is_given : ndarray of bool
        False for a wildcard.
    onset : ndarray or None
        Strictly ascending ticks, unless there is no rhythm.
    line : Line or None
        Where the notes came from, unless they were typed.
    """

    name: str
    pitch: Ints
    step: Ints
    is_given: Flags
    any_octave: bool = False
    onset: Ints | None = None
    ticks_per_quarter: int = 1
    line: Line | None = None

    def __len__(self) -> int:
        return len(self.pitch)

    @property
    def incipit(self) -> str:
        """The names of its first notes."""
        notes = zip(self.pitch.tolist(), self.step.tolist(), self.is_given.tolist(), strict=True)
        names = [
            pitch_name(pitch, step, octave=not self.any_octave) if is_given else WILDCARD
            for pitch, step, is_given in notes
        ]
        return " ".join(names[:_NOTES_NAMED]) + (" …" if names[_NOTES_NAMED:] else "")


Query = Motif | Place


def read_query(given: Tune, syntax: Syntax = "notes", rhythm: str | None = None) -> Query:
    """Read a query once, for any number of pieces. `rhythm` gives note values to typed notes."""
    query = _read(given, syntax)
    if rhythm is None:
        return query
    if not isinstance(rhythm, str):
        raise InputError(f"rhythm must be note values such as '8 8 8 2', got {rhythm!r:.80}")
    if isinstance(query, Place) or query.onset is not None:
        raise InputError("this query has a rhythm of its own, so it takes no note values")
    lengths = read_note_values(rhythm)
    if None in lengths or not query.is_given.all():
        raise InputError("a query with a rhythm can have no wildcards")
    if len(lengths) not in (len(query), len(query) - 1):
        raise InputError(f"the query has {len(query)} notes, but the rhythm has {len(lengths)}")
    return _with_rhythm(query, [length for length in lengths if length is not None])


def motif_of_line(line: Line, name: str = "") -> Motif:
    """A line's notes on its piece's quantised clock, less the ornaments that fall on their main note."""
    times = line.piece.quantised
    onset = times.onset_ticks[line.rows].astype(np.int64)
    is_main = np.diff(onset, append=np.iinfo(np.int64).max // 2) > 0
    line = Line(line.piece, line.rows[is_main], line.duration_ticks[is_main])
    _check_length(len(line), name)
    motif = Motif(
        name=name,
        pitch=line.pitch.astype(np.int64),
        step=line.morphetic.astype(np.int64),
        is_given=np.ones(len(line), np.bool_),
        onset=onset[is_main],
        ticks_per_quarter=times.ticks_per_quarter,
        line=line,
    )
    return replace(motif, name=name or motif.incipit)


def names_file(text: str, syntax: Syntax) -> bool:
    """Whether text is a file's name, or was meant to be one."""
    if not is_path(text):
        return False
    return os.path.isfile(text) or (syntax == "notes" and bool(_FILE_NAME.fullmatch(text)))  # noqa: PTH113


def read_text(text: str, syntax: Syntax) -> Query:
    """Read a place or typed notes. No file is ever opened."""
    if len(text) > _MOST_CHARACTERS:
        raise LimitError(_TOO_LONG)
    if place := read_place(text):
        return place
    name = " ".join(text.split())
    if syntax == "abc":
        from ritornello.formats.typed.abc_fragment import read_abc_fragment

        return motif_of_line(_line_of(read_abc_fragment(text)), name)
    if syntax == "pae":
        from ritornello.formats.typed.plaine_and_easie import read_incipit

        return _motif_of_typed(read_incipit(text), name)
    return _motif_of_typed(read_note_names(text, hint=" (name ABC or Plaine & Easie with --as)"), name)


def _read(given: Tune, syntax: Syntax) -> Query:
    if isinstance(given, str) and not names_file(given, syntax):
        return read_text(given, syntax)
    if isinstance(given, Record) and (passages := given.to_pattern().passages):
        return motif_of_line(top_line(passages[0].piece, passages[0].rows))
    music = open_music(given)
    if isinstance(given, str | os.PathLike):
        return motif_of_line(_line_of(music), PurePath(given).name)
    motif = motif_of_line(_line_of(music))
    is_bare_pitches = music is not given
    return replace(motif, onset=None, line=None) if is_bare_pitches else motif


def _line_of(music: Piece | Line) -> Line:
    if isinstance(music, Piece) and is_one_line(music, music.pitched_rows):
        return top_line(music, music.pitched_rows)
    return as_line(music)


def _motif_of_typed(melody: TypedMelody, name: str) -> Motif:
    is_given = np.array([note is not None for note in melody.notes], np.bool_)
    _check_length(int(is_given.sum()), name)
    _check_length(len(is_given), name)
    pitch, step = np.array([note or (MIDDLE_C, MIDDLE_C) for note in melody.notes], np.int64).T.copy()
    if (step == UNSPELLED).any():
        step[is_given] = line_of_pitches(pitch[is_given]).morphetic
    motif = Motif(name, pitch, step, is_given, melody.any_octave)
    return motif if melody.lengths is None else _with_rhythm(motif, melody.lengths)


def _with_rhythm(motif: Motif, whole_notes: list[float]) -> Motif:
    waits = np.maximum(np.rint(4 * _TYPED_TICKS * np.array(whole_notes[: len(motif) - 1])), 1)
    onset = np.append(0, np.cumsum(waits)).astype(np.int64)
    return replace(motif, onset=onset, ticks_per_quarter=_TYPED_TICKS)


def _check_length(count: int, name: str) -> None:
    if count < 2:
        named = f"{name!r:.80}" if name else "this"
        raise InputError(f"a query needs at least two notes, such as 'G4 Eb4', and {named} has {count}")
    if count > MOST_NOTES:
        raise LimitError(f"{_TOO_LONG}, and this has {count:,}")
