"""Faults that the fuzzer has found."""

import io
import zipfile

import pytest

import ritornello as rt
from ritornello.formats.read import read_bytes
from ritornello.formats.typed.plaine_and_easie import read_incipit
from ritornello.output import encode
from tests.making import piece_of


@pytest.mark.parametrize("member", ["two\nlines.mid", "long" * 2000 + ".mid"], ids=["lines", "long"])
def test_an_error_is_one_short_line_whatever_a_member_is_called(member):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(member, b"")
    (message,) = map(str, read_bytes(packed.getvalue(), "tunes.zip"))
    assert (message[:9], message[-17:]) == ("tunes.zip", "the file is empty")
    assert "\n" not in message
    assert len(message) < 1000


def test_a_bar_of_absurd_length_is_not_written_out_but_unbarred_music_is():
    (absurd,) = read_bytes(b"X:1\nM:4/4\nL:1/4\nK:C\nC4|A30000|B4|", "a.abc")
    with pytest.raises(rt.LimitError, match="29,952 quarter notes with no bar line"):
        encode([absurd], ".musicxml")
    (held,) = read_bytes(b"X:1\nM:4/4\nL:1/4\nK:C\nC4|A65536|B4|", "a.abc")
    with pytest.raises(rt.LimitError, match="notes held for 65,544 quarter notes"):
        encode([held], ".musicxml")
    (chant,) = read_bytes(b"X:1\nM:none\nL:1/1\nK:C\n" + b"CDEF" * 300 + b"|", "a.abc")
    assert len(rt.read(io.BytesIO(encode([chant], ".musicxml")))) == 1200


def test_a_note_of_absurd_length_is_not_written_out_but_a_long_pedal_is():
    with pytest.raises(rt.LimitError, match="notes held for 2,000,001 quarter notes"):
        encode([piece_of([(0, 2_000_000, 36, 0), (1, 1, 60, 0)], (4, 4))], ".musicxml")
    pedal = piece_of([(0, 2000, 36, 0), (1, 1, 60, 0)], (4, 4))
    assert rt.read(io.BytesIO(encode([pedal], ".musicxml"))).duration.tolist() == [2000, 1]


def test_a_note_table_lasts_until_its_latest_note_whichever_bar_lists_it():
    rows = (
        "mc quarterbeats mc_onset timesig duration midi",
        "1 0 0 2/4 1/4 60",
        "1 8 2 2/4 1/4 62",
        "2 2 0 2/4 1/4 64",
    )
    (piece,) = read_bytes("\n".join(rows).replace(" ", "\t").encode(), "a.tsv")
    assert piece.select(bars=2).duration.tolist() == [1, 1]


def test_a_bracket_that_closes_nothing_changes_no_length_in_an_incipit():
    assert read_incipit("'4C8(DEF)4G)A)") == read_incipit("'4C8(DEF)4GA")
