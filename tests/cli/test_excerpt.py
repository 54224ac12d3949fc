"""--unfold, --bars, --part and --piece."""

import pytest

BOOK = """X:1
T:Solo
M:2/4
L:1/4
K:C
CD|EF|

X:2
T:Duet
M:2/4
L:1/4
K:C
V:1 name="Flute"
cd|ef|ga|
V:2 name="Cello"
C,2|D,2|E,2|
"""
KERN = "**kern\n*M2/4\n=1\n2c\n=2\n2d\n=3:|!\n2e\n==\n*-\n"
COMMANDS = ["notes", "melody", "themes", "pairs", "prototypes", "bars"]


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book.abc").write_text(BOOK)
    return tmp_path / "book.abc"


@pytest.mark.parametrize("command", ["notes", "melody"])
def test_one_part_of_some_bars_of_one_piece(run, book, command):
    (found,) = run(command, book, "--piece", 2, "--bars", "2-3", "--part", "cello", "--json").json
    assert [(note["onset"], note["pitch"], note["part"]) for note in found["notes"]] == [
        (2, 50, 1),
        (4, 52, 1),
    ]


def test_unfolding(run, tmp_path):
    (tmp_path / "a.krn").write_text(KERN)
    (found,) = run("notes", tmp_path / "a.krn", "--unfold", "--json").json
    assert [note["pitch"] for note in found["notes"]] == [60, 62, 60, 62, 64]
    assert "Played as bars: 1–2, 1–3" in run("notes", tmp_path / "a.krn").out


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("output", ["a.html", "a.mid", "a.musicxml"])
def test_every_analysis_takes_the_options_and_saves(run, book, command, output):
    chosen = "--piece", 2, "--bars", "2-", "--part", 1, "--unfold"
    done = run(command, book, *chosen, "--json", "-o", book.with_name(output))
    assert (done.status, [found["title"] for found in done.json]) == (0, ["Duet"])


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--piece", 3], 1, "there is no piece 3: the file holds 2 pieces"),
        (["--piece", 0], 2, "--piece"),
        (["--bars", "3-4"], 1, "Solo: there is no bar from 3 to 4: the piece has bars 1 to 2"),
        (["--bars", "two"], 2, "--bars must be a bar or a range"),
        (["--part", "Flute"], 1, "Solo: there is no part 'Flute'"),
    ],
)
def test_what_is_not_there_is_explained(run, book, options, status, words):
    done = run("notes", book, *options)
    assert (done.status, words in done.err) == (status, True)
