"""Tracking a performance, and what then follows its beats."""

import io
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ritornello as rt
from ritornello.music.building import build_piece
from ritornello.music.key import KeySignature
from ritornello.music.markings import Words
from tests.docs.examples import ROOT
from tests.performing import played_waltz, waltz

CLOSE = 0.06  # Quarters of the file, or 30 ms.


@pytest.fixture(scope="module")
def played():
    return played_waltz()


@pytest.mark.parametrize("rubato", [0, 0.08, 0.15])
def test_beats_downbeats_and_metre_are_found(rubato):
    piece, beats = played_waltz(rubato=rubato)
    found = rt.track_beats(piece)
    assert (found.tracked, found.metre, found.doubtful) == (True, "3/4", False)
    assert found.beats == pytest.approx(beats, abs=CLOSE)
    assert found.downbeats == pytest.approx(beats[::3], abs=CLOSE)


@pytest.mark.parametrize("tempo", [70, 130, 175, 210])
def test_a_waltz_is_in_three_at_any_tempo(tempo):
    piece, beats = played_waltz(tempo=tempo)
    found = rt.track_beats(piece)
    assert found.metre == "3/4"
    assert found.downbeats == pytest.approx(beats[::3], abs=CLOSE)


@pytest.mark.parametrize("pause", [1.3, 3600])
def test_the_beat_is_taken_up_after_a_pause(pause):
    piece, beats = played_waltz(pause=pause)
    found = rt.track_beats(piece)
    assert np.abs(found.downbeats - beats[::3, None]).min(axis=1).max() < CLOSE
    assert len(found.beats) < len(beats) + 20


def test_quantising_restores_the_written_onsets(played):
    piece, _ = played
    found = zip((piece.quantised.onset_ticks / piece.quantised.ticks_per_quarter), piece.pitch, strict=True)
    assert sorted(found) == sorted((onset, pitch) for onset, _, pitch in waltz())


def test_places_are_named_by_the_tracked_bars(played):
    piece, _ = played
    bars, beats = piece.locate(piece.onset_ticks)
    assert (3 * (bars - 1) + beats - 1).tolist() == waltz()[:, 0].tolist()
    assert piece.bars.locate(piece.onset_ticks, played=True)[1] == pytest.approx(beats, abs=0.1)


def test_a_selection_keeps_the_beats_of_the_whole(played):
    piece, beats = played
    some = piece.select(bars=(3, 4))
    assert len(some) == np.count_nonzero(waltz()[:, 0] // 6 == 1)
    assert rt.track_beats(some).beats == pytest.approx(beats[6:12], abs=CLOSE)
    assert piece.unfolded().onset.tolist() == piece.onset.tolist()


def test_themes_are_found_and_keep_the_files_times(played):
    piece, _ = played
    theme = rt.find_themes(piece, kind="theme")[0]
    assert len(theme.occurrences) >= 3
    assert len({(each.bar % 4, each.beat) for each in theme.occurrences}) == 1
    assert {note for each in theme.occurrences for note in each.notes} <= set(piece)


def test_saved_beats_sound_as_played_and_need_no_more_tracking(played, tmp_path):
    piece, _ = played
    rt.save(rt.track_beats(piece), tmp_path / "barred.mid")
    barred = rt.read(tmp_path / "barred.mid")
    assert np.diff(barred.seconds(barred.onset_ticks)) == pytest.approx(np.diff(piece.onset) / 2, abs=0.001)
    assert barred.onset == pytest.approx(waltz()[:, 0], abs=0.08)
    again = rt.track_beats(barred)
    assert (again.tracked, again.metre) == (False, "3/4")


def test_a_saved_piece_keeps_its_times(played, tmp_path):
    piece, _ = played
    rt.save(piece, tmp_path / "copy.mid")
    assert list(rt.read(tmp_path / "copy.mid")) == list(piece)


@pytest.mark.parametrize(("metre", "quarters"), [("3/8", 1.5), ("3/2", 6), ("9/8", 4.5)])
def test_a_given_metre_sets_the_note_values(metre, quarters):
    piece, beats = played_waltz(tempo=70)  # Any faster, and 9/8 would rightly take three bars as one.
    found = rt.track_beats(piece, metre=metre)
    assert found.metre == metre
    assert found.downbeats == pytest.approx(beats[::3], abs=CLOSE)
    assert found.piece.on_grid.bars.start_ticks[1] == quarters * found.piece.on_grid.ticks_per_quarter


def test_tracking_can_be_turned_off_and_on(played):
    off = rt.track_beats(played[0], track=False)
    assert (off.tracked, off.metre, off.beats[:3].tolist()) == (False, None, [0, 1, 2])
    assert rt.track_beats(off.piece, track=True).tracked
    assert rt.track_beats(rt.example(), track=True).tracked


@pytest.mark.parametrize("metre", ["waltz", "3/5", "0/4", "1/4", "3/16", 3])
def test_a_wrong_metre_is_refused(metre):
    with pytest.raises(rt.InputError, match="metre must be"):
        rt.track_beats(rt.example(), metre=metre)


def test_a_table_has_a_row_for_each_beat(played):
    table = pickle.loads(pickle.dumps(rt.track_beats(played[0]))).to_dataframe()
    assert table[["bar", "beat"]].values[:4].tolist() == [[1, 1], [1, 2], [1, 3], [2, 1]]
    assert table["seconds"].to_numpy() == pytest.approx(played[1] / 2, abs=CLOSE)


def test_random_notes_are_doubtful():
    random = np.random.default_rng(0)
    onsets = np.cumsum(random.exponential(250, 400))
    piece = build_piece(
        onset_ticks=onsets,
        duration_ticks=[200] * 400,
        pitch=random.integers(40, 90, 400),
        ticks_per_quarter=480,
    )
    assert "doubtful" in rt.track_beats(piece).warning


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([0, 1, 37, 113, 251, 499, 1733, 10**6]), min_size=30, max_size=90),
    st.sampled_from([24, 96, 480]),
)
def test_any_notes_lie_in_order_inside_whole_bars(gaps, clock):
    piece = build_piece(
        onset_ticks=np.cumsum(gaps),
        duration_ticks=gaps,
        pitch=np.array(gaps) % 50 + 40,
        ticks_per_quarter=clock,
    )
    found = rt.track_beats(piece, track=True)
    bars, onsets = found.piece.bars, found.piece.quantised.onset_ticks
    assert found.tracked != found.too_short
    assert bars.start_ticks[0] <= piece.onset_ticks[0] <= piece.onset_ticks[-1] < bars.end_ticks
    assert (np.diff(found.beats) > 0).all()
    assert set(found.downbeats) <= set(found.beats)
    assert (np.diff(onsets) >= 0).all()


def test_key_signatures_and_markings_move_onto_the_grid(played):
    piece, beats = played
    tick = round(beats[12] * piece.ticks_per_quarter)
    signed = piece.take(
        np.arange(len(piece)),
        key_signatures=(KeySignature(0, 0, "major"), KeySignature(tick, 1, "major")),
        markings=rt.Markings(words=(Words(tick, "heading", "Trio"),)),
    )
    even = signed.on_grid
    places = [each.tick / even.ticks_per_quarter for each in (even.key_signatures[1], *even.markings.words)]
    assert places == pytest.approx([12, 12], abs=0.1)
    assert rt.find_themes(signed)[0].model.bar == 1


def test_three_bars_of_a_minuet_are_not_taken_for_two_slower_ones():
    tutorial = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    minuet = re.search(r'title="minuet.abc"\n(.*?)```', tutorial, re.DOTALL)[1]
    notes = rt.read(io.BytesIO(minuet.encode())).to_dataframe()[["onset", "duration", "pitch"]]

    def rubato(onset):
        return 0.7 + 1.13 * onset + 0.3 * np.sin(onset / 4)

    found = rt.track_beats(rt.read(notes.assign(onset=rubato(notes["onset"]))))
    assert found.downbeats == pytest.approx(rubato(np.arange(0, 48, 3)), abs=CLOSE)
