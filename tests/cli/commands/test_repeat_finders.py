"""The commands `pairs`, `prototypes` and `bars`."""

import pytest

from tests.making import tune, write_csv

VERSE = "C4:1 D4 E4 G4 | A4 G4 E4 C5 | B4 F4 D4 G3 |"

CHORUS = "C5:1 C5 A4 F4 | E5 D5 Bb4 G4 | F5 F4 A4 A4 |"


@pytest.fixture
def song(tmp_path):
    return write_csv(tmp_path / "song.csv", tune(f"{VERSE} E4:4 {VERSE} {CHORUS} D4:4 {CHORUS}"))


def test_pairs_of_symbols(run):
    assert run("pairs", "--symbols", "s s # l * #", "--min-length", 2, "--json").json == [
        {"pairs": [{"length": 2, "first": 1, "second": 4}]}
    ]
    table = run("pairs", "--symbols", "s s # l l * -l s * -l l l s").out
    assert "Maximal pairs: 23." in table
    assert "8 more" in table


def test_pairs_of_a_file(run, song):
    (answer,) = run("pairs", song, "--json").json
    assert answer["file"] == str(song)
    verses = next(pair for pair in answer["pairs"] if pair["first"] == 0)
    assert (verses["second"], verses["second_bar"], verses["second_beat"]) == (13, 5, 1)
    assert "5:1–" in run("pairs", song).out


def test_prototypes(run, song):
    options = "prototypes", song, "--min-support", 2, "--similarity", "100%", "--min-length", 6
    verse = next(each for each in run(*options, "--json").json[0]["prototypes"] if each["intervals"][0] == 2)
    assert verse == {
        "intervals": [2, 2, 3, 2, -2, -3, 8, -1, -6, -3, -7],
        "support": 2,
        "occurrences": [
            {"start": 0, "length": 11, "distance": 0, "bar": 1, "beat": 1},
            {"start": 13, "length": 11, "distance": 0, "bar": 5, "beat": 1},
        ],
    }
    assert [len(run(*options, *more, "--json").json[0]["prototypes"]) for more in ([], ["--all"])] == [2, 42]
    assert "C4 D4 E4 G4" in run(*options).out


def test_common_prototypes_survive_a_bad_file(run, song, tmp_path):
    other = write_csv(tmp_path / "other.csv", tune(f"F#4 {VERSE}"))
    (tmp_path / "bad.csv").write_text("onset,duration,pitch\n0,1,?\n")
    options = "prototypes", tmp_path, "--min-works", "100%", "--min-support", 1, "--similarity", 1
    done = run(*options, "--json")
    assert (done.status, done.err.count("\n")) == (1, 1)
    (verse,) = done.json[0]["prototypes"]
    assert [(work["file"], work["support"]) for work in verse["works"]] == [(str(other), 1), (str(song), 2)]
    assert verse["works"][0]["occurrences"][0]["start"] == 1
    assert "at least 2 of 2 works" in run(*options).out


def test_bars(run, song):
    (answer,) = run("bars", song, "--json").json
    assert answer["sequence"] == [0, 1, 2, 3, 0, 1, 2, 4, 5, 6, 7, 4, 5, 6]
    assert [(each["bars"], each["starts"]) for each in answer["patterns"]] == [
        ([0, 1, 2], [0, 4]),
        ([4, 5, 6], [7, 11]),
    ]
    assert "Shape: A (1 bar) A B (1 bar) B\n" in run("bars", song).out


def test_a_closing_chorus_is_part_of_the_verse_and_chorus(run, tmp_path):
    path = write_csv(tmp_path / "song.csv", tune(f"{VERSE} {CHORUS} E4:4 {VERSE} {CHORUS} {CHORUS}"))
    assert "Shape: A (1 bar) A A'\n" in run("bars", path).out


@pytest.mark.parametrize(
    "arguments",
    [
        "pairs --classes nonsense",
        "pairs --method rtree",
        "pairs --symbols s",
        "prototypes --similarity 75",
        "prototypes --max-length 2",
        "prototypes --min-works 0",
        "prototypes --min-works 120%",
        "prototypes --method jumps",
        "bars --method scan",
    ],
)
def test_wrong_usage_exits_2_with_one_line(run, song, arguments):
    done = run(*arguments.split(), song)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("command", ["pairs", "prototypes", "bars"])
def test_finding_nothing_is_success(run, tmp_path, command):
    done = run(command, write_csv(tmp_path / "one.csv", tune("C4")))
    assert (done.status, done.err) == (0, "")
    assert "Try a lower" in done.out


def test_too_much_json_costs_only_that_file(run, song, tmp_path, monkeypatch):
    monkeypatch.setattr("ritornello.repeats.options.MAX_WRITTEN", 10)
    drone = write_csv(tmp_path / "drone.csv", tune("C4 " * 40))
    done = run("pairs", drone, song, "--json")
    assert (done.status, len(done.json)) == (1, 1)
    assert "drone.csv" in done.err
    assert "--min-length" in done.err


@pytest.mark.parametrize("command", ["pairs", "prototypes", "bars"])
def test_drums_alone_get_no_useless_advice(run, tmp_path, command):
    (tmp_path / "kit.abc").write_text("X:1\nM:4/4\nK:C clef=perc\n" + "F2c2F2c2|" * 8)
    table = run(command, tmp_path / "kit.abc").out
    assert "no pitched notes" in table
    assert "Try" not in table


def test_options_that_contradict_each_other_are_named(run, song):
    assert "maximum length, 30, is below the minimum, 40" in run("prototypes", song, "--min-length", 40).err
    assert "--part" in run("pairs", "--symbols", "s s", "--part", 1).err
