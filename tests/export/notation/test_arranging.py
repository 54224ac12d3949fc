from fractions import Fraction
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from ritornello.export.musicxml import to_musicxml
from ritornello.export.notation.arranging import arrange
from ritornello.export.notation.xml_writer import Marks
from ritornello.formats.read import read_bytes
from ritornello.music.bars import Bars
from ritornello.music.building import build_piece
from ritornello.music.key import KeySignature
from ritornello.music.piece import Part
from ritornello.views.engraving import engrave
from tests.making import piece_of, tune

NAMES = [
    "long",
    "breve",
    "whole",
    "half",
    "quarter",
    "eighth",
    "16th",
    "32nd",
    "64th",
    "128th",
    "256th",
    "512th",
]
QUARTERS = {name: Fraction(16, 2**at) for at, name in enumerate(NAMES)}


def written(piece):
    return etree.fromstring(to_musicxml(piece))


def rhythm(piece):
    """Such as "r8 [8 8] 4.~ t8": rests, beams, dots, ties and tuplets."""

    def word(note):
        value = f"{'r' * (note.find('rest') is not None)}{'t' * (note.find('time-modification') is not None)}"
        value += f"{4 / QUARTERS[note.findtext('type')]}{'.' * len(note.findall('dot'))}"
        value += "~" * (note.find("tie[@type='start']") is not None)
        return {"begin": f"[{value}", "end": f"{value}]"}.get(note.findtext("beam"), value)

    return " | ".join(" ".join(map(word, bar.iter("note"))) for bar in written(piece).iter("measure"))


@pytest.mark.parametrize(
    ("metre", "notes", "expected"),
    [
        ((4, 4), "C4:3/2 C4:1/2 C4:2", "4. 8 2"),
        ((4, 4), "C4:1 C4:2 C4:1", "4 2 4"),
        ((4, 4), "C4:3/2 C4:1 C4:3/2", "4. 8~ 8 4."),
        ((4, 4), "C4:1/2 C4 C4 C4 C4:1/4 C4 C4:1/2 C4:1", "[8 8 8 8] [16 16 8] 4"),
        ((4, 4), "r:3 C4:2", "r2 r4 4~ | 4 r4 r2"),
        ((3, 4), "C4:3/2 C4:3/2", "4. 8~ 4"),
        ((3, 4), "r:2 C4:1", "r4 r4 4"),
        ((6, 8), "C4:3/2 C4:1/2 C4 C4", "4. [8 8 8]"),
        ((6, 8), "C4:2 C4:1", "4.~ 8 4"),
        ((9, 8), "C4:9/2", "2.~ 4."),
        ((7, 8), "C4:1/2 C4 C4 C4 C4 C4 C4", "[8 8] [8 8] [8 8 8]"),
        ((2, 4), "C4:1/3 C4 C4 C4:2/3 C4:1/3", "[t8 t8 t8] t4 t8"),
        ((2, 4), "C4:2/3 C4 C4", "t4 t4 t4"),
        ((2, 2), "C4:1/2 C4 C4 C4 C4:2", "[8 8 8 8] 2"),
    ],
)
def test_values_ties_and_beams_show_the_metre(metre, notes, expected):
    assert rhythm(tune(notes, metre=metre)) == expected


def test_accidentals_follow_the_signature_and_last_for_a_bar():
    piece = tune("Eb4 E4 E4 E5 | Eb4 F#4:4 F#4:1 F4", metre=(4, 4), key_signatures=[KeySignature(0, -3)])
    shown = [note.findtext("accidental") for note in written(piece).iterfind(".//note[pitch]")]
    assert shown == [None, "natural", None, "natural", None, "sharp", None, "sharp", "natural"]


@pytest.mark.parametrize(
    ("name", "notes", "clefs"),
    [("", "G4 D5", ["G"]), ("", "C2 G3", ["F"]), ("Viola", "C3 A4", ["C"]), ("Tenor", "C3 E3 G4 C4", ["G"])],
)
def test_clefs_suit_the_part(name, notes, clefs):
    assert written(tune(notes, parts=[Part(name)])).xpath("//clef/sign/text()") == clefs


def test_a_keyboard_part_gets_two_staves():
    notes = [(beat, 1, pitch) for beat in range(8) for pitch in (36, 48, 72, 76)]
    score = written(piece_of(notes, (4, 4), parts=[Part("Piano")]))
    assert score.xpath("//clef/sign/text()") == ["G", "F"]
    assert set(score.xpath("//note[staff=2]/pitch/octave/text()")) == {"2", "3"}


def test_a_held_note_becomes_a_second_voice():
    notes = [(0, 4, 60), (0, 1, 72), (1, 1, 74), (2, 2, 76)]
    score = written(piece_of(notes, (4, 4), notated=True))
    assert score.xpath("//stem/text()") == ["up", "up", "up", "down"]


def test_a_pickup_stays_a_pickup():
    (piece,) = read_bytes(b"X:1\nM:3/4\nL:1/4\nK:G\nD|G2 A|B3|]\n", "a.abc")
    assert rhythm(piece) == "4 | 2 4 | 2."
    assert written(piece).find(".//measure").attrib == {"number": "0", "implicit": "yes"}


def test_played_notes_are_written_plainly():
    piece = build_piece(
        onset_ticks=[3, 97, 152, 198, 301, 404],
        duration_ticks=[71, 33, 52, 55, 108, 371],
        pitch=[60, 62, 64, 65, 67, 72],
        ticks_per_quarter=100,
    )
    assert rhythm(piece) == "4 [8 8] 4 4 | 1"


CLOCK = 840
lengths = st.sampled_from([105, 120, 140, 168, 210, 280, 315, 420, 560, 630, 840, 1260, 1680, 2520, 5040])
metres = st.sampled_from([(4, 4), (3, 4), (2, 2), (6, 8), (12, 8), (5, 4), (7, 8), (3, 16), (4, 2), (1, 4)])


@st.composite
def scores(draw):
    """Up to three voices, with lengths that a quarter note can be divided into."""
    notes = []
    for voice in range(draw(st.integers(1, 3))):
        times = [0, *accumulate(draw(st.lists(lengths, min_size=1, max_size=14)))]
        times = [
            time for time in times if Fraction(time, CLOCK).denominator in (1, 2, 3, 4, 5, 6, 7, 8, 12, 24)
        ]
        pitches = draw(st.lists(st.integers(40 + 15 * voice, 54 + 15 * voice), min_size=14, max_size=14))
        for start, end, pitch in zip(times, times[1:], pitches, strict=False):
            notes += [(start, end - start, pitch, voice)] * (pitch % 5 > 0)
    onsets, durations, pitches, voices = zip(*(notes or [(0, CLOCK, 60, 0)]), strict=True)
    end = max(map(sum, zip(onsets, durations, strict=True)))
    bars = Bars.from_metres([(0, *draw(metres))], first_tick=0, end_tick=end, ticks_per_quarter=CLOCK)
    columns = {"onset_ticks": onsets, "duration_ticks": durations, "pitch": pitches, "voice": voices}
    return build_piece(**columns, bars=bars, ticks_per_quarter=CLOCK, notated=True)


@settings(max_examples=150)
@given(scores())
def test_notes_read_back_and_every_symbol_is_worth_its_time(piece):
    (again,) = read_bytes(to_musicxml(piece), "again.musicxml")
    assert list(again) == list(piece)
    score = written(piece)
    divisions = int(score.findtext(".//divisions"))
    for note in score.iterfind(".//note[type]"):
        ratio = Fraction(int(note.findtext("*/normal-notes", 1)), int(note.findtext("*/actual-notes", 1)))
        worth = QUARTERS[note.findtext("type")] * (2 - Fraction(1, 2 ** len(note.findall("dot")))) * ratio
        assert worth == Fraction(int(note.findtext("duration")), divisions)


@settings(max_examples=40)
@given(scores())
def test_every_note_is_drawn(piece):
    systems = engrave(arrange(piece, piece.pitched_rows), Marks(), width=20_000).systems
    rows = {row for system in systems for row in etree.fromstring(system.body).xpath("//@data-row")}
    assert rows == set(map(str, range(len(piece))))
