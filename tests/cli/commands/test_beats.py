"""`ritornello beats`, and the options that other commands share with it."""

import pytest

import ritornello as rt
from tests.performing import played_waltz


@pytest.fixture
def path(tmp_path):
    rt.save(played_waltz()[0], tmp_path / "waltz.mid")
    return tmp_path / "waltz.mid"


def test_a_performance_is_tracked(run, path):
    (answer,) = run("beats", path, "--json").json
    assert (answer["tracked"], len(answer["beats"]), len(answer["downbeats"])) == (True, 72, 24)
    assert "Tracked: 3/4, about 10" in run("beats", path).out


def test_a_score_gives_its_own_grid(run, tmp_path):
    (tmp_path / "jig.abc").write_text("X:1\nM:6/8\nL:1/8\nK:G\nD|GAB cBA|G3 G3|]\n")
    (answer,) = run("beats", tmp_path / "jig.abc", "--json").json
    assert (answer["tracked"], answer["beats"], answer["downbeats"]) == (False, [0.5, 2, 3.5, 5], [0.5, 3.5])


def test_the_user_has_the_last_word(run, path):
    assert not run("beats", path, "--no-track", "--json").json[0]["tracked"]
    assert run("beats", path, "--no-track", "--metre", "5/4", "--json").json[0]["downbeats"][:2] == [0, 5]
    assert "Metre: 3/8" in run("notes", path, "--metre", "3/8").out
    refused = run("themes", path, "--metre", "fast")
    assert (refused.status, "--metre must be" in refused.err) == (2, True)


def test_too_few_notes_are_told_of_and_still_analysed(run, tmp_path):
    path = tmp_path / "short.csv"
    path.write_text(
        "onset,duration,pitch\n" + "".join(f"{0.3 + 0.77 * at:.2f},0.7,{60 + at}\n" for at in range(9))
    )
    told = run("beats", path)
    assert "too few notes to track" in told.out + told.err
    assert len(run("melody", path, "--json").json[0]["notes"]) == 9
