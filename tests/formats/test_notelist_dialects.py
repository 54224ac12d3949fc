from pathlib import Path

import partitura
import pytest

import ritornello as rt
from ritornello.formats.notelist import has_header

CASES = Path(__file__).parent / "cases"
DCML = "mc mn quarterbeats mc_onset mn_onset timesig staff voice duration gracenote tied tpc midi"
MINUET = """
1 0 0 0 1/2 3/4 1 1 1/4 _ _ -3 63
2 1 1 0 0 3/4 1 1 0 acciaccatura _ 3 69
2 1 1 0 0 3/4 1 1 3/4 _ 1 1 67
2 1 1 0 0 3/4 2 1 1/12 _ _ 12 48
3 2 _ 0 0 3/4 1 1 1/4 _ 0 1 67
3 2 _ 1/4 1/4 3/4 1 1 1/4 _ -1 1 67
4 2 4 0 0 3/4 1 1 3/4 _ _ 0 60
6 4 11 1/4 1/4 3/4 1 2 1/2 _ _ 2 62
"""


def read(text):
    return rt.read(text.encode())


def tsv(header, rows):
    return (header + rows).replace(" ", "\t").replace("\t_", "\t")


def test_dcml_keeps_endings_ties_bars_and_spelling():
    with pytest.warns(UserWarning, match="lengths are inferred"):
        piece = read(tsv(DCML, MINUET))
    assert list(piece) == [(0, 1, 63, 0), (1, 1 / 3, 48, 0), (1, 5, 67, 0), (6, 3, 60, 0), (13, 2, 62, 0)]
    assert piece.names_at(range(5)) == ["Eb4", "B#2", "G4", "C4", "D4"]
    assert (piece.staff.tolist(), piece.voice.tolist()) == ([0, 1, 0, 0, 0], [0, 2, 0, 0, 1])
    assert piece.bars.number.tolist() == [0, 1, 2, 2, 3, 4]
    assert [each.tolist() for each in piece.locate(piece.onset_ticks)] == [[0, 1, 1, 2, 4], [3, 1, 1, 1, 2]]
    assert [(each.pitch, each.slashed) for each in piece.markings.grace_notes] == [(69, True)]


def test_an_arpeggio_is_tied_to_its_chord():
    rows = "\n1 1 0 0 0 2/4 1 2 1/8 _ 1 0 60\n1 1 1 1/4 1/4 2/4 1 1 1/4 _ -1 0 60\n"
    assert list(read(tsv(DCML, rows))) == [(0, 2, 60, 0)]


def test_the_first_dcml_tables_count_onsets_within_the_bar():
    rows = "\n1 0 2/4 1/2 1 60\n2 0 2/4 1/4 2 62\n2 1/4 2/4 1/4 3 64\n"
    with pytest.warns(UserWarning, match="inferred"):
        piece = read(tsv("mc onset timesig duration staff midi", rows))
    assert list(piece) == [(0, 2, 60, 0), (2, 1, 62, 1), (3, 1, 64, 2)]


@pytest.mark.parametrize(
    "text",
    [
        "-1.00000, 60.00000, 60.00000, 0.33333, 0.00000\n-0.66667, 63.00000, 62.00000, 1.00000, 1.00000\n",
        "My tune\n\n-1;60;60;0,33333;0\n-0,66667;63;62;1;1\n",
        "-1 60 60 1/3 0 0\n-2/3 63 62 1 1 0\n",
        "-1.0e+00 6.0e+01 6.0e+01 3.33333e-01 0\n-6.66667e-01 6.3e+01 6.2e+01 1 1\n",
        "quarterbeats,duration_qb,midi,part,tied\n-1,1/3,C4,0,\n-2/3,2/3,Eb4,1,1\n0,1/3,Eb4,1,-1\n",
        "ontime,MNN,MPN,duration,part\n-1,60,60,1/3,0\n-2/3,63,62,1,1\n",
        "offset,quarterLength,pitch,part\n-1,1/3,C4,0\n-2/3,1,E-4,1\n",
        "onset,offset,pitch,part\n-1,-2/3,C4,0\n-2/3,1/3,Eb4,1\n",
        "onset,duration,pitch,part\n-1,1/3,C4,Flute\n-1,1/3,Rest,Oboe\n-2/3,1,Eb4,Oboe\n2,1,r,Tuba\n",
    ],
)
def test_other_dialects(text):
    piece = read(text)
    assert list(piece) == [(-1, 1 / 3, 60, 0), (-2 / 3, 1, 63, 1)]
    assert piece.names_at([0, 1]) == ["C4", "Eb4"]


@pytest.mark.parametrize(
    "text", ["1,2,3,4,5\n", "0,60,1\n1,62,1\n", "0,1,60,80,0\n", "a,b,c,d,e\n0,60,60,1,0\n"]
)
def test_other_numbers_are_no_note_list(text):
    assert not has_header(text)


@pytest.mark.parametrize("first", [",60,60,1,0", "#N/A,60,60,1,0", "0,,60,1,0"])
def test_a_damaged_first_row_is_not_taken_for_a_title(first):
    with pytest.raises(rt.ReadError):
        read(f"{first}\n1,62,61,1,0\n")


def test_a_part_is_one_whatever_its_letter_case():
    piece = read("onset,duration,pitch,part\n0,1,60,Alto Flute\n1,1,62,ALTO  FLUTE\n")
    assert [part.name for part in piece.parts] == ["Alto Flute"]


def test_named_voices_are_numbered():
    assert read("onset,duration,pitch,voice\n0,1,60,S\n1,1,55,A\n2,1,60,S\n").voice.tolist() == [0, 1, 0]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["tuplet", "grace", "voices", "tie"])
def test_partitura_note_arrays(name):
    path = CASES / f"{name}.musicxml"
    array = partitura.load_musicxml(path).note_array(include_pitch_spelling=True, include_time_signature=True)
    piece, wanted = rt.read(array), rt.read(path)
    assert list(piece) == list(wanted)
    assert piece.morphetic.tolist() == wanted.morphetic.tolist()
    assert piece.bars.known


def test_a_performance_keeps_its_seconds():
    piece = read("onset_sec,duration_sec,pitch,velocity,track,channel\n0.25,1,60,70,0,0\n1.5,1,36,90,0,9\n")
    assert piece.seconds(piece.onset_ticks).tolist() == [0.25, 1.5]
    assert [part.drums for part in piece.parts] == [False, True]


def test_beats_are_not_silently_taken_for_quarters():
    with pytest.warns(UserWarning, match="each beat is taken for a quarter"):
        read("onset_beat,duration_beat,pitch\n0,1,60\n")


def test_our_own_tables_come_back(tmp_path):
    piece = read(
        "onset,duration,pitch,part,staff,voice\n0,1,72,-Solo,1,1\n0,1,48,Piano,2,3\n1,1,60,Piano,1,2\n"
    )
    rt.save(piece, tmp_path / "a.csv")
    for again in (rt.read(piece.to_dataframe()), rt.read(tmp_path / "a.csv")):
        assert (list(again), again.parts) == (list(piece), piece.parts)
        assert (again.staff.tolist(), again.voice.tolist()) == ([1, 0, 0], [2, 0, 1])
