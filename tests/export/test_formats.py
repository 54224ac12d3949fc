"""Each format, loaded by its own ecosystem's reader."""

import csv
import json

import mido
import numpy as np
import pytest

import ritornello as rt
from ritornello.export.highlights import COLOURS
from ritornello.music.line import Line
from ritornello.music.piece import Part
from tests.export.found import HOSTILE, across, fate
from tests.making import piece_of


@pytest.fixture
def saved(tmp_path):
    def save(result, suffix):
        rt.save(result, tmp_path / f"out{suffix}")
        return tmp_path / f"out{suffix}"

    return save


def strikes(track):
    times = np.cumsum([message.time for message in track]) / 480
    return [(time, each.note) for time, each in zip(times, track, strict=True) if each.type == "note_on"]


def test_midi_has_a_track_for_each_occurrence(saved):
    file = mido.MidiFile(saved(fate(), ".mid"))
    assert [track.name for track in file.tracks[1:]] == [
        "Motif 1, occurrence 1, bar 1",
        "Motif 1, occurrence 2, bar 3",
    ]
    assert strikes(file.tracks[2]) == [(4.5, 65), (5, 65), (5.5, 65), (6, 62)]
    assert file.length == pytest.approx(6)
    assert [message.key for message in file.tracks[0] if message.type == "key_signature"] == ["Cm"]


def test_midi_keeps_bars_that_no_metre_can_measure(saved, tmp_path):
    (tmp_path / "in.abc").write_text("X:1\nM:2/4\nL:1/4\nK:C\nC/3|DE|F4/3|F4/3|GA|Bc|")
    piece = rt.read(tmp_path / "in.abc")
    again = rt.read(saved(piece, ".mid"))
    assert again.bars.start_ticks / again.ticks_per_quarter == pytest.approx([0, 1 / 3, 7 / 3, 11 / 3, 5, 7])


def test_passages_of_several_pieces_follow_one_another(saved):
    result = across(fate("One"), fate("Two"))
    assert [strikes(track)[0][0] for track in mido.MidiFile(saved(result, ".mid")).tracks[1:]] == [0, 6]
    assert rt.read(saved(result, ".musicxml")).pitch.tolist() == [67, 67, 67, 63] * 2
    for suffix in (".txt", ".jams", ".dez"):
        with pytest.raises(rt.InputError, match="spans several"):
            saved(result, suffix)


@pytest.mark.parametrize("suffix", [".mid", ".csv", ".musicxml", ".mxl"])
def test_pieces_and_lines_read_back(saved, suffix):
    piece = fate().piece
    assert list(rt.read(saved(piece, suffix))) == list(piece)
    rows = np.flatnonzero(piece.part == 0)
    line = Line(piece, rows, piece.duration_ticks[rows] // 2)
    assert list(rt.read(saved(line, suffix))) == list(line)


def test_midi_keeps_drums_pickups_and_notes_before_time_zero(saved, tmp_path):
    early = piece_of([(-1, 1, 60, 0), (0, 1, 36, 1)], parts=[Part("Flöte"), Part(drums=True)])
    again = rt.read(saved(early, ".mid"))
    assert again.onset.tolist() == [3, 4]
    assert [(part.name, part.drums) for part in again.parts] == [("Flöte", False), ("Drums", True)]
    (tmp_path / "a.abc").write_text("X:1\nM:3/4\nL:1/8\nK:G\nD|G4 A2|B6|]\n")
    assert rt.read(saved(rt.read(tmp_path / "a.abc"), ".mid")).bars.locate([240])[1].tolist() == [1]


def test_music21_reads_the_coloured_score(saved):
    from music21 import converter

    score = converter.parse(saved(fate(HOSTILE, HOSTILE), ".musicxml"), forceSource=True)
    violin, cello = (list(part.stripTies().recurse().notes) for part in score.parts)
    assert [note.nameWithOctave for note in violin[:4] + cello] == ["G4", "G4", "G4", "E-4", "C3", "B2"]
    assert {note.style.color for note in violin} == {COLOURS[0]}
    assert {note.style.color for note in cello} == {None}
    assert (score.metadata.movementName, score.parts[0].partName) == (f"Motifs of {HOSTILE}", HOSTILE)


def test_mir_eval_reads_the_patterns(saved):
    from mir_eval.io import load_patterns

    ((first, second),) = load_patterns(str(saved(fate(), ".txt")))
    assert first == [(0.5, 67), (1, 67), (1.5, 67), (2, 63)]
    assert second[-1] == (6, 62)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_jams_validates_the_annotation_in_seconds(saved):
    import jams

    (annotation,) = jams.load(str(saved(fate(), ".jams")), validate=True, strict=True).annotations
    assert annotation.namespace == "pattern_jku"
    last = annotation.data[-1]
    assert (last.time, last.duration) == (5, 1)
    assert last.value == {
        "midi_pitch": 62,
        "morph_pitch": 61,
        "staff": 0,
        "pattern_id": 1,
        "occurrence_id": 2,
    }


def test_dezrann_has_a_label_for_each_occurrence(saved):
    labels = json.loads(saved(fate(), ".dez").read_text())["labels"]
    assert [(each["tag"], each["start"], each["duration"]) for each in labels] == [
        ("Motif 1", 0.5, 3.5),
        ("Motif 1", 4.5, 3.5),
    ]


def test_csv_marks_occurrences_and_holds_no_formula(saved):
    with saved(fate(HOSTILE, "@Flöte"), ".csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["occurrence"], row["name"], row["differs"]) for row in rows[3::4]] == [
        ("0", "Eb4", "0"),
        ("1", "D4", "1"),
    ]
    assert (rows[0]["title"], rows[0]["part_name"]) == (f"'{HOSTILE}", "'@Flöte")


def test_records_saved_together_are_numbered_in_every_format(saved):
    passages, labels = list(fate()[0].passages), ["Passage 1", "Passage 2"]
    assert [track.name.split(",")[0] for track in mido.MidiFile(saved(passages, ".mid")).tracks[1:]] == labels
    assert [each["tag"] for each in json.loads(saved(passages, ".dez").read_text())["labels"]] == labels
    assert json.loads(saved(passages, ".jams").read_text())["annotations"][0]["sandbox"]["labels"] == labels
    assert [row["label"] for row in csv.DictReader(saved(passages, ".csv").read_text().splitlines())][
        ::4
    ] == labels


@pytest.mark.parametrize("programs", [range(15), [0] * 15 + [40, 41, 0], range(40)])
def test_midi_parts_keep_their_sounds_however_many(saved, programs):
    parts = [*(Part(program=program) for program in programs), Part(drums=True)]
    piece = piece_of([(at, 1, 30 + part, part) for at in (0, 1) for part in range(len(parts))], parts=parts)
    file = mido.MidiFile(saved(piece, ".mid"))
    in_force, heard = {}, set()
    for message in file:  # As a player that knows no ports hears it.
        if message.type == "program_change":
            in_force[message.channel] = message.program
        elif message.type == "note_on" and message.channel != 9:
            heard.add((message.note - 30, in_force[message.channel]))
    assert heard == set(enumerate(programs))
    routes = {
        (*(each.port for each in track if each.type == "midi_port"), track[-2].channel)
        for track in file.tracks[1:]
    }
    assert len(routes) == len(parts)
    assert [part.program for part in rt.read(file.filename).parts[:-1]] == list(programs)


def test_mirex_text_can_count_from_the_first_downbeat(saved, tmp_path):
    line = rt.extract_melody(rt.read(b"X:1\nM:3/4\nL:1/4\nK:G\nD|G3|]\n"))
    for suffix, onsets in (".txt", [0, 1]), (".jku.txt", [-1, 0]):
        assert [
            float(row.split(",")[0]) for row in saved(line, suffix).read_text().splitlines()[2:]
        ] == onsets
    rt.save([line, line], tmp_path / "two.jku.txt")
    assert (tmp_path / "two-2.jku.txt").read_text() == saved(line, ".jku.txt").read_text()
