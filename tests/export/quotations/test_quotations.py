import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import ritornello as rt
from ritornello.output import encode
from tests.export.found import HOSTILE, fate, sonatina
from tests.export.quotations.readers import by_abc2midi, by_music21, by_verovio, from_zero, ours
from tests.making import tune

NEEDS_ABC2MIDI = pytest.mark.skipif(not shutil.which("abc2midi"), reason="no abc2midi on PATH")
READERS = [
    (".abc", ours),
    pytest.param(".abc", by_abc2midi, marks=NEEDS_ABC2MIDI),
    (".abc", by_music21),
    (".krn", ours),
    (".krn", by_music21),
    (".krn", by_verovio),
    (".pae", ours),
    (".pae", by_verovio),
]
FIGURES = [
    "1",
    "2",
    "3",
    "5",
    "3/2 1/2",
    "1/2 1 1/2",
    "1/4 1/4 1/2",
    "3/4 1/4",
    "1/3 1/3 1/3",
    "2/3 1/3",
    "2/3 2/3 2/3",
]
NAMES = ["C4", "C#4", "C5", "C#5", "F3", "F#3", "F#4", "Bb3", "B3", "Bb4", "E6", "r"]


@st.composite
def melodies(draw):
    lengths = " ".join(draw(st.lists(st.sampled_from(FIGURES), min_size=2, max_size=7))).split()
    notes = " ".join(f"{draw(st.sampled_from(NAMES))}:{length}" for length in lengths)
    metre = draw(st.sampled_from([(2, 4), (3, 4), (4, 4)]))
    signature = rt.KeySignature(0, draw(st.integers(-4, 4)), draw(st.sampled_from(["major", "minor"])))
    piece = tune(f"G4:1 G4 {notes} G4:1", metre=metre, key_signatures=[signature])
    return rt.Passage(piece, piece.pitched_rows[draw(st.integers(0, 1)) :])


def assert_reads_back(passage, path, reader):
    rt.save(passage, path)
    expected = from_zero([(note.onset, note.pitch) for note in passage.notes])
    np.testing.assert_allclose(reader(path), expected, atol=0.01, err_msg=path.read_text())


@pytest.mark.parametrize(("suffix", "reader"), READERS)
@settings(max_examples=25)
@given(melodies())
def test_a_melody_reads_back(tmp_path_factory, suffix, reader, passage):
    assert_reads_back(passage, tmp_path_factory.mktemp("quoted") / f"melody{suffix}", reader)


@pytest.mark.parametrize(("suffix", "reader"), READERS)
@pytest.mark.parametrize(
    "music",
    [
        "M:6/8\nK:Ador\nE|:A2B (2cd|e3- e2^d:|",
        "M:2/4\nK:D\nA|d2 f2|\nM:3/4\nK:Gm\nB2 e2 f2|\nK:C\nB2 e2 c2|]",
        "M:2/4\nK:F\nC,,2 ^^F,,2|__B,,4-|B,,2 B,,2|]",
    ],
)
def test_upbeats_repeats_changes_and_low_notes_read_back(tmp_path, suffix, reader, music):
    piece = rt.read(f"X:1\nL:1/8\n{music}\n".encode())
    assert_reads_back(rt.Passage(piece, piece.pitched_rows), tmp_path / f"tune{suffix}", reader)


@pytest.mark.parametrize("suffix", [".abc", ".krn"])
def test_several_voices_keep_their_lengths_and_spellings(suffix):
    piece = fate().piece
    again = rt.read(encode([piece], suffix))
    assert sorted(note[:3] for note in again) == sorted(note[:3] for note in piece)
    assert sorted(again.morphetic) == sorted(piece.morphetic)


def test_the_opening_of_the_fifth_as_it_is_quoted():
    assert encode([fate()], ".pae") == b"%G-2$bBEA@2/4 8-'G{GG}/2E/\n"
    assert encode([fate()], ".abc").decode().splitlines()[2:] == [
        "T:Fate, Motif 1, bars 1-2",
        "M:2/4",
        "L:1/8",
        "K:Cm",
        "z G GG | E4 |]",
    ]


@pytest.mark.parametrize("suffix", [".abc", ".krn"])
def test_several_quotations_share_a_file_and_titles_stay_titles(tmp_path, suffix):
    rt.save([fate("100% \\u & co\nK:D"), fate(HOSTILE)], tmp_path / f"two{suffix}")
    first, second = rt.read_all(tmp_path / f"two{suffix}")
    assert first.pitch.tolist() == second.pitch.tolist() == [67, 67, 67, 63]
    assert first.title.startswith("100% \\u & co")


def test_an_excerpt_is_its_notes_alone_and_a_result_keeps_its_figure(tmp_path):
    themes = sonatina(HOSTILE)
    rt.save(themes[0], tmp_path / "theme.svg")
    rt.save(themes, tmp_path / "each.excerpt.svg")
    assert (tmp_path / "theme.svg").read_bytes() == (tmp_path / "each-1.excerpt.svg").read_bytes()
    assert (tmp_path / "each-2.excerpt.svg").exists()
    excerpt = etree.parse(tmp_path / "theme.svg")
    assert excerpt.xpath("//@data-row") == ["0", "1", "2", "3", "4"]
    assert "".join(excerpt.getroot().itertext()).strip() == f"{HOSTILE}, Theme 1, bars 1-2"
    assert b"Sections" in encode([themes], ".svg")


def test_a_signature_without_a_mode_takes_the_pieces():
    piece = tune("D4 F4 A4 D5 C#5 D5 A4 F4 E4 D4", key_signatures=[rt.KeySignature(0, -1)])
    assert b"K:Dm" in encode([piece], ".abc")
    assert b"*d:" in encode([piece], ".krn")


def test_what_plaine_and_easie_cannot_hold_is_refused():
    with pytest.raises(rt.InputError, match="from C1 to B7"):
        encode([tune("A0 C4")], ".pae")
