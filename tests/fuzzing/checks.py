"""What must hold for any input: a sound result, or one clear line that names the file."""

import json
import traceback
import warnings
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np

import ritornello as rt
from ritornello.cli.tables.markings import markings_summary
from ritornello.errors import InputError, LimitError, ReadError
from ritornello.formats.archives import members
from ritornello.formats.read import read_bytes
from ritornello.formats.typed.abc_fragment import read_abc_fragment
from ritornello.formats.typed.note_names import read_note_names
from ritornello.formats.typed.note_values import read_note_values
from ritornello.formats.typed.plaine_and_easie import read_incipit
from ritornello.output import encode

LONGEST_MESSAGE = 1_000
_MOST_PIECES = 3
_SMALL = 300
"""Notes and bars. Only so small a piece is exported or analysed, to leave the time to the parsers."""
_EXPORTS = (".csv", ".mid", ".musicxml")
_FINDERS = ("extract_melody", "find_themes", "repeated_bars", "maximal_pairs")
_describe_damage = members._failure


def check_file(data, name, chance, *, analyses=False):
    """Raise if reading, or using what was read, goes wrong. Tell whether there was a piece."""
    with warnings.catch_warnings(), patch.object(members, "_failure", _describe_only_damage):
        warnings.simplefilter("error", RuntimeWarning)  # NumPy's overflows and divisions by zero.
        items = list(read_bytes(data, name))
        assert items, "neither a piece nor an error"
        for item in items:
            if isinstance(item, ReadError):
                _check_error(item, name)
        pieces = [item for item in items if not isinstance(item, ReadError)]
        for piece in pieces[:_MOST_PIECES]:
            _use(piece, chance, analyses)
    return bool(pieces)


def check_typed(data, name, chance, *, analyses=False):
    """The same for a melody that is typed, which every syntax tries to read."""
    text, was_read = data.decode(errors="replace"), False
    for read in (read_note_names, read_note_values, read_incipit, read_abc_fragment):
        try:
            melody = read(text)
        except InputError as error:
            _check_message(str(error))
            continue
        was_read = True
        lengths = melody if isinstance(melody, list) else getattr(melody, "lengths", None) or []
        assert all(0 <= length < np.inf for length in lengths if length is not None), "a length is no number"
    return was_read


def _describe_only_damage(name, error):
    """The archive reader blames the file for many kinds of exception. Ours are faults all the same."""
    origin = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
    is_ours = origin.is_relative_to(Path(rt.__file__).parent) and type(error) in (IndexError, OverflowError)
    is_reserved = origin.stem in ("zips", "lzma")  # LZMA reserves whatever a header asks for.
    if is_ours or isinstance(error, RecursionError) or (isinstance(error, MemoryError) and not is_reserved):
        raise AssertionError(f"{type(error).__name__} taken for damage") from error
    return _describe_damage(name, error)


def _check_error(error, name):
    if "a fault in Ritornello" in str(error):  # The reader's catch-all keeps what it caught.
        raise error.__cause__
    assert str(error).startswith(name), "the error does not name the file"
    _check_message(str(error))


def _check_message(message):
    assert "a fault in Ritornello" not in message, message
    assert "\n" not in message, "the message has several lines"
    assert len(message) < LONGEST_MESSAGE, "the message is too long to read"


def _use(piece, chance, analyses):
    _check_piece(piece)
    with suppress(LimitError):
        unfolded = piece.unfolded()
        if piece.markings.signs or piece.markings.order:
            _check_piece(unfolded)
            piece = chance.choice((piece, unfolded))
    if not 0 < max(len(piece), len(piece.bars)) <= _SMALL:
        return
    with suppress(InputError, LimitError):
        if chance.random() < 0.1:
            _check_piece(piece.select(bars=int(chance.choice(piece.bars.number))))
        if chance.random() < 0.15:
            encode([piece], chance.choice(_EXPORTS))
        if analyses and chance.random() < 0.03:
            json.dumps(getattr(rt, chance.choice(_FINDERS))(piece).to_dict(), allow_nan=False)


def _check_piece(piece):
    bars = piece.bars
    assert (piece.duration_ticks >= 0).all(), "a duration is negative"
    assert (np.diff(piece.onset_ticks) >= 0).all(), "the notes are out of order"
    assert (piece.part < len(piece.parts)).all(), "a note has no part"
    assert min(piece.staff.min(initial=0), piece.voice.min(initial=0)) >= 0, "a staff or voice is negative"
    assert (np.diff(bars.start_ticks, append=bars.end_ticks) >= 0).all(), "the bars are out of order"
    assert min(bars.numerator.min(), bars.denominator.min()) > 0, "a metre is not positive"
    assert np.isfinite(piece.locate(piece.onset_ticks)[1]).all(), "a beat is no number"
    assert np.isfinite(piece.seconds(piece.onset_ticks)).all(), "a time is no number"
    for name, table in piece.markings.tables():
        assert all(one.tick <= other.tick for one, other in pairwise(table)), name
    assert len(piece.slurs.starts) == len(piece.fermata) == len(piece.dynamic) == len(piece)
    assert len(piece.names_at(np.arange(len(piece)))) == len(piece)
    shown = [piece.to_dict(), piece.heading, piece.warnings, str(piece.key), markings_summary(piece)]
    json.dumps(shown, allow_nan=False, ensure_ascii=False).encode()
