"""What a score says beside its notes is drawn, and reads back from MusicXML."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

import ritornello as rt
from ritornello.export.musicxml import to_musicxml
from ritornello.export.notation.arranging import arrange
from ritornello.export.notation.xml_writer import Marks, write_musicxml
from ritornello.music.key import KeySignature
from ritornello.music.markings import (
    NO_VOICE,
    Dynamic,
    Fermata,
    GraceNote,
    Markings,
    OpenTie,
    Sign,
    Slur,
    Syllable,
    Words,
)
from ritornello.music.piece import Tempo
from ritornello.views.engraving import engrave
from tests.export.found import HOSTILE
from tests.making import TICKS, tune

SONATA = Path(__file__).parents[2] / "library" / "storage" / "sonata.musicxml"


def read_back(result):
    return rt.read(to_musicxml(result))


def marked(notes="C4:1 D4 E4 F4 | G4 r A4 B4 | r:4 | C5:4", **tables):
    piece = replace(tune(notes, metre=(4, 4)), notated=True)
    return replace(piece, markings=Markings(**{name: tuple(rows) for name, rows in tables.items()}))


def in_quarters(piece):
    listed = piece.markings.to_dict(piece.ticks_per_quarter)
    return {name: sorted(rows, key=repr) for name, rows in listed.items()}


def test_a_score_reads_back_whole():
    piece = rt.read(SONATA)
    again = read_back(piece)
    assert (list(again), again.staff.tolist()) == (list(piece), piece.staff.tolist())
    assert in_quarters(again) == in_quarters(piece)
    assert again.identity() | {"file": ""} == piece.identity() | {"file": ""}
    assert again.key_signatures == (KeySignature(0, -3, "minor"),)


@pytest.mark.parametrize(
    "tables",
    [
        {"signs": [Sign(2 * TICKS, "repeat start"), Sign(7 * TICKS, "repeat end", times=3)]},
        {"signs": [Sign(4 * TICKS, "fine"), Sign(4 * TICKS, "double bar"), Sign(16 * TICKS, "da capo")]},
        {
            "signs": [
                Sign(TICKS, "segno", name="a"),
                Sign(4 * TICKS, "to coda"),
                Sign(12 * TICKS, "dal segno", name="a"),
                Sign(12 * TICKS, "coda"),
            ]
        },
        {
            "words": [
                Words(0, "rehearsal", "<A>"),
                Words(TICKS, "text", HOSTILE),
                Words(9 * TICKS, "heading", "Trio"),
            ]
        },
        {"slurs": [Slur(0, 7 * TICKS, 0, 0, 0), Slur(0, TICKS, 0, 0, 0), Slur(TICKS, 4 * TICKS, 0, 0, 0)]},
        {"fermatas": [Fermata(0, 0, 0), *(Fermata(at * TICKS, 0, NO_VOICE) for at in (4, 5, 8, 16))]},
        {
            "dynamics": [
                Dynamic(0, 0, 0, "sfz"),
                Dynamic(TICKS, 0, 0, "cresc"),
                Dynamic(9 * TICKS, 0, 0, "sffp"),
            ]
        },
        {
            "lyrics": [
                Syllable(0, 0, 0, 1, "A", True),
                Syllable(0, 0, 0, 7, "&"),
                Syllable(TICKS, 0, 0, 1, "ve"),
            ]
        },
        {
            "grace_notes": [
                GraceNote(0, 0, 0, 0, 63, 62, 16),
                GraceNote(0, 0, 0, 0, 67, 64, 16, in_chord=True),
                GraceNote(16 * TICKS, 0, 0, 0, 74, 68, slashed=True),
            ]
        },
    ],
)
def test_each_marking_reads_back(tables):
    piece = marked(**tables)
    again = read_back(piece)
    assert in_quarters(again) == in_quarters(piece)
    assert list(again.unfolded()) == list(piece.unfolded())
    assert engrave(arrange(piece, piece.pitched_rows), Marks(), width=20_000).systems


def test_a_tie_across_a_repeat_reads_back():
    piece = marked(
        "C4:2 D4:1 C4 | E4:4", signs=[Sign(4 * TICKS, "repeat end")], open_ties=[OpenTie(4 * TICKS, 0, 60)]
    )
    assert read_back(piece).unfolded().duration.tolist() == [2, 1, 3, 1, 1, 4]


def test_every_ending_has_a_bracket_that_stops():
    piece = rt.read(b"X:1\nM:2/4\nL:1/2\nK:C\n|:C|1,2D|D:|3E|F|]\n")
    bars = etree.fromstring(to_musicxml(piece)).iter("measure")
    assert [bar.xpath(".//ending/@type") for bar in bars] == [
        [],
        ["start"],
        ["stop"],
        ["start", "discontinue"],
        [],
    ]
    assert list(read_back(piece).unfolded()) == list(piece.unfolded())


def test_every_tempo_and_mode_is_kept():
    keys = KeySignature(0, 0, "dorian"), KeySignature(4 * TICKS, 0, "minor")
    piece = replace(marked(), tempos=(Tempo(0, 60), Tempo(9 * TICKS, 92.125)), key_signatures=keys)
    again = read_back(piece)
    assert [(tick / again.ticks_per_quarter, speed) for tick, speed in again.tempos] == [(0, 60), (9, 92.125)]
    assert [signature.mode for signature in again.key_signatures] == ["dorian", "minor"]
    late = read_back(piece.select(bars=4))
    assert (late.tempos, late.key_signatures) == (((0, 92.125),), (KeySignature(0, 0, "minor"),))


def test_selected_and_unfolded_pieces_read_back():
    piece = rt.read(SONATA)
    unfolded = read_back(piece.unfolded())
    assert (list(unfolded), unfolded.bars.number.tolist()) == (list(piece.unfolded()), [1, 2, 1, 3])
    late = read_back(piece.select(bars=(2, 3)))
    assert (late.pitch.tolist(), late.bars.number.tolist()) == ([43, 63, 48, 60], [2, 3])
    assert [grace.pitch for grace in late.markings.grace_notes] == [65]
    with pytest.warns(UserWarning, match="only rests"):
        silence = read_back(marked(signs=[Sign(12 * TICKS, "double bar")]).select(bars=3))
    assert [sign.kind for sign in silence.markings.signs] == ["double bar"]


def test_an_excerpt_has_the_marks_of_its_own_notes():
    piece = rt.read(SONATA)

    def tags(rows):
        score = arrange(piece, np.array(rows), as_line=True, excerpt=True)
        return {element.tag for element in etree.fromstring(write_musicxml(score, Marks()).encode()).iter()}

    own = {"grace", "slur", "lyric"}
    assert (tags([1, 2, 3, 5]) & {*own, "dynamics", "words"}, tags([0, 4]) & own) == (own, set())


def test_a_grace_note_takes_part_in_the_accidentals():
    piece = marked("F4:1 F4", grace_notes=[GraceNote(0, 0, 0, 0, 66, 63)])
    assert etree.fromstring(to_musicxml(piece)).xpath("//accidental/text()") == ["sharp", "natural"]


def test_drawn_text_needs_no_music_font():
    piece = marked(lyrics=[Syllable(0, 0, 0, 1, "ne\ue551a\uf400")])
    (system,) = engrave(arrange(piece, piece.pitched_rows), Marks(), width=20_000).systems
    assert ">ne‿a<" in system.body
