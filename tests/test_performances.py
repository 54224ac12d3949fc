"""What follows the tracked beats outside `music`: notation, repeated bars, the library and the warnings."""

import csv

import numpy as np
import pytest

import ritornello as rt
from tests.performing import played_waltz, waltz


@pytest.fixture
def path(tmp_path):
    rt.save(played_waltz()[0], tmp_path / "waltz.mid")
    return tmp_path / "waltz.mid"


def test_notation_is_in_the_written_values(path, tmp_path):
    rt.save(rt.read(path), tmp_path / "waltz.musicxml")
    score = rt.read(tmp_path / "waltz.musicxml")
    assert [(note.onset, note.pitch) for note in score] == sorted(
        (onset, pitch) for onset, _, pitch in waltz()
    )
    assert set(score.bars.numerator) == {3}


def test_equal_bars_are_found_equal(path):
    sequence = rt.repeated_bars(path).sequence
    assert sequence[4:8] == sequence[8:12] == sequence[12:16]
    assert len(set(sequence[4:8])) == 4


def test_a_library_keeps_the_beats_and_searches_by_rhythm(path, tmp_path):
    library = rt.Library(tmp_path / "played.library")
    library.add(path, jobs=1)
    hits = library.search("D5 E5 F5 B4 C5", rhythm="4. 8 8 8 2.")
    assert sorted((hit.bar, hit.beat) for hit in hits)[:3] == [(3, 1), (7, 1), (11, 1)]
    assert np.array_equal(hits[0].passage.piece.bars.tracked.ticks, rt.read(path).bars.tracked.ticks)


def test_a_table_of_beats_places_every_note(path, tmp_path):
    rt.save(rt.track_beats(path), tmp_path / "beats.csv")
    rows = list(csv.DictReader((tmp_path / "beats.csv").read_text().splitlines()))
    assert [3 * int(row["bar"]) + float(row["beat"]) - 4 for row in rows] == waltz()[:, 0].tolist()


def test_an_analysis_tells_of_too_few_notes(run, tmp_path):
    notes = "".join(f"{0.3 + 0.77 * at:.2f},0.7,{60 + at}\n" for at in range(9))
    (tmp_path / "short.csv").write_text("onset,duration,pitch\n" + notes)
    told = run("themes", tmp_path / "short.csv")
    assert (told.status, "too few notes to track" in told.err) == (0, True)
