"""A piece that is too large is refused before its notes are made."""

import pytest

import ritornello as rt
from ritornello.errors import ReadError
from ritornello.formats import piece_size
from ritornello.formats.abc import tunebook
from ritornello.formats.kern import records
from ritornello.formats.mei import document as mei_document
from ritornello.formats.midi import events
from ritornello.formats.musescore import document as musescore_document
from ritornello.formats.musicxml import document as musicxml_document
from ritornello.formats.notelist.table import Table
from ritornello.formats.piece_size import pieces_of_at_most
from ritornello.formats.read import read_bytes
from ritornello.output import encode
from ritornello.web.workspace import Workspace
from tests.formats.mei import markup as mei
from tests.formats.musescore import documents as musescore

NOTES = 40
ABC = b"X:1\nT:A faded cabbage\nL:1/4\nK:C\n" + b'"Gadd9"!fermata!CDEF| % a decade\n' * (NOTES // 4)
KERN = b"**kern\n" + b"4.c\n8r\n" * NOTES + b"*-\n"
FILES = {
    "a.abc": (lambda: ABC, tunebook, "_read_tune"),
    "a.krn": (lambda: KERN, records, "_scores"),
    "a.csv": (lambda: b"onset,duration,pitch\n" + b"0,1,60\n" * NOTES, Table, "_read_rows"),
    "a.mid": (lambda: encode([rt.read(ABC)], ".mid"), events, "_pair"),
    "a.musicxml": (lambda: encode([rt.read(ABC)], ".musicxml"), musicxml_document, "parse_xml"),
    "a.mxl": (lambda: encode([rt.read(ABC)], ".mxl"), musicxml_document, "parse_xml"),
    "a.mei": (
        lambda: mei.document(mei.movement(mei.measure(mei.note("c4") * NOTES))),
        mei_document,
        "parse_xml",
    ),
    "a.mscx": (
        lambda: musescore.document(musescore.bar(musescore.chord(60) * 4) * (NOTES // 4)).encode(),
        musescore_document,
        "parse_xml",
    ),
}


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail(f"{name} was reached"))


@pytest.mark.parametrize("name", FILES)
def test_a_piece_at_the_limit_is_read_and_one_past_it_is_not_parsed(monkeypatch, name):
    make, owner, parser = FILES[name]
    data = make()
    with pieces_of_at_most(NOTES, "too large"):
        (piece,) = read_bytes(data, name)
    assert len(piece) == NOTES
    forbid(monkeypatch, owner, parser)
    with pieces_of_at_most(NOTES - 1, "too large"):
        (error,) = read_bytes(data, name)
    assert str(error).startswith(name)
    assert str(error).endswith(": too large")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.abc", ABC + b"\n" + ABC),
        ("a.krn", KERN * 2),
        ("a.csv", b"piece,onset,duration,pitch\n" + b"a,0,1,60\nb,0,1,60\n" * NOTES),
    ],
    ids=["abc", "kern", "csv"],
)
def test_the_limit_is_for_each_piece_of_a_file(name, data):
    with pieces_of_at_most(NOTES, "too large"):
        assert [len(piece) for piece in read_bytes(data, name)] == [NOTES, NOTES]


def test_the_page_refuses_a_long_tune_unread(monkeypatch):
    forbid(monkeypatch, tunebook, "_read_tune")
    with pytest.raises(ReadError, match=r"long\.abc: line 1: over 60,000 notes .* use the command"):
        Workspace(None).add(b"X:1\nK:C\n" + b"CDEFGABc|cAFDBGEC|\n" * 300_000, "long.abc")


@pytest.mark.parametrize(
    "data",
    [
        mei.document(mei.movement(mei.measure(mei.note("c4") * 4) + mei.measure("<mRpt/>") * 3)),
        musescore.document(
            musescore.bar(musescore.chord(60) * 4) + musescore.bar("<RepeatMeasure></RepeatMeasure>") * 3
        ).encode(),
    ],
    ids=["mei", "musescore"],
)
def test_repeat_signs_stand_for_only_so_many_notes(monkeypatch, data):
    monkeypatch.setattr(piece_size, "MAX_REPEATED_NOTES", 12)
    assert len(rt.read(data)) == 16
    monkeypatch.setattr(piece_size, "MAX_REPEATED_NOTES", 11)
    with pytest.raises(ReadError, match="repeat signs stand for more than 11 notes"):
        rt.read(data)


def test_an_error_quotes_only_a_little_of_a_long_name():
    with pytest.raises(ReadError, match="the XML is damaged") as error:
        rt.read(b"<score-partwise><" + b"x" * 5_000 + b"></y></score-partwise>")
    assert len(str(error.value)) < 200
