import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

import ritornello as rt
from ritornello.cli.app import main
from ritornello.similarity.families import links
from ritornello.views.synopsis import assign_columns
from tests.library.tunes import FATE, VERSION_1, write_abc, write_pitches

TWINKLE = "CCGG AAG2|FFEE DDC2|GGFF EED2|GGFF EED2|"
VARIED = "CCGG A/B/AG2|FFEE DEC2|GGFF EED2|GGFF EED2|"
JOY = "EEFG GFED|CCDE E3/D/D2|EEFG GFED|CCDE D3/C/C2|"


@pytest.fixture
def folder(tmp_path):
    titles = ["<Star>", "Varied", "Copy", "Joy", "Scrap"]
    write_abc(tmp_path / "music" / "tunes.abc", TWINKLE, VARIED, TWINKLE.lower(), JOY, "CD", titles=titles)
    write_abc(tmp_path / "music" / "fate.abc", "zGGG|E4|", key="Cm", metre="2/4", titles=["Fate"])
    return tmp_path / "music"


@pytest.fixture
def held(folder):
    with rt.Library.temporary() as library:
        library.add(folder)
        yield library


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    return ended.value.code, *capsys.readouterr()


def test_variants_and_duplicates_are_grouped_and_strangers_left_out(held):
    [family] = families = held.families()
    assert [(each.title, each.typical, each.duplicate_of, each.transposition) for each in family] == [
        ("<Star>", True, None, 0),
        ("Copy", False, family.typical.piece_id, 12),
        ("Varied", False, None, 0),
    ]
    assert (families.total, families.grouped, families.compared) == (1, 3, 4)
    assert families.to_dataframe()["title"].tolist() == ["<Star>", "Copy", "Varied"]
    assert [len(each) for each in held.families(threshold=1)] == [2]
    assert not held.families(title="joy")
    assert not held.families(title="no such piece")
    with pytest.raises(rt.InputError, match="threshold"):
        held.families(threshold=float("nan"))


@pytest.mark.compiled
def test_a_large_family_stays_whole_without_comparing_all_pairs(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    tunes = 66 + rng.integers(-6, 7, (2, 30))
    for number in range(120):
        write_pitches(tmp_path / "music" / f"{number}.csv", tunes[number % 2] + (rng.random(30) < 0.1))
    monkeypatch.setattr(links, "ALIGNED", 6)
    compare, pairs = links.compare, []
    monkeypatch.setattr(
        links, "compare", lambda *both: pairs.append(len(both[1].start) - 1) or compare(*both)
    )
    library = rt.Library(tmp_path / "library")
    library.add(tmp_path / "music", jobs=1)
    families = library.families(jobs=1)
    assert sorted([int(each.title) % 2 for each in family] for family in families) == [[0] * 60, [1] * 60]
    assert 0 < sum(pairs) < (120 * 119 / 2) / 3


def test_the_report_sets_paired_notes_in_one_column(held, tmp_path):
    rt.save(held.families(), tmp_path / "families.html")
    page = html.parse(tmp_path / "families.html")
    assert page.xpath("//h2/text()") == ["<Star>"]
    typical, varied = page.xpath("//div[@class='rt-system']/svg")
    columns = [set(staff.xpath("g/@data-column")) for staff in (typical, varied)]
    assert (len(columns[0]), len(columns[1] - columns[0])) == (28, 1)
    assert (len(typical.xpath(".//circle")), len(varied.xpath(".//circle"))) == (0, 2)
    rt.save(held.families(title="joy"), tmp_path / "none.html")
    assert "None among 1 piece" in (tmp_path / "none.html").read_text("utf-8")


@given(st.data())
def test_every_note_has_a_column_of_its_own_and_pairs_share_one(data):
    def notes(size, count):
        return np.array(sorted(data.draw(st.sets(st.integers(0, size - 1), min_size=count, max_size=count))))

    alignments = [(6, np.arange(6), np.arange(6))]
    for size in data.draw(st.lists(st.integers(1, 9), max_size=3)):
        count = data.draw(st.integers(1, min(size, 6)))
        alignments.append((size, notes(6, count), notes(size, count)))
    columns = assign_columns(alignments)
    for places, (_, theirs, own) in zip(columns, alignments, strict=True):
        assert (np.diff(places, prepend=-1) > 0).all()
        assert places[own].tolist() == columns[0][theirs].tolist()


def test_pieces_are_listed_counted_and_filtered(held, folder, tmp_path):
    assert (len(held), len(held.pieces()), len(held.pieces(limit=2))) == (6, 6, 2)
    [fate] = held.pieces(key="Cm", metre="2/4")
    assert (fate.title, fate.key, fate.notes, held.piece(fate.piece_id).title) == (
        "Fate",
        "C minor",
        4,
        "Fate",
    )
    held.remove(folder)
    assert (len(held), held.pieces(), len(held.families()), bool(held)) == (0, [], 0, True)
    assert "title" in held.pieces().to_dataframe()
    assert len(rt.Library(tmp_path / "new")) == 0
    assert [each.title for each in rt.Library(VERSION_1).pieces(instrument="cello")] == ["Duet"]


def test_a_file_or_folder_stands_for_a_library_and_leaves_nothing(folder, tmp_path, capsys, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    for place in (folder, folder / "fate.abc"):
        code, out, _ = run(capsys, "search", place, FATE, "--json")
        assert (code, [Path(hit["file"]).name for hit in json.loads(out)["hits"]]) == (0, ["fate.abc"])
    query = write_abc(tmp_path / "query.abc", JOY)
    assert json.loads(run(capsys, "similar", folder, query, "--json")[1])["hits"][0]["title"] == "Joy"
    assert "duplicate" in run(capsys, "families", folder)[1]
    assert "1 of 6 pieces." in run(capsys, "library", "list", folder, "--title", "fate")[1]
    assert (list(scratch.iterdir()), len(list(folder.iterdir()))) == ([], 2)


def test_a_bad_file_costs_one_line_and_an_input_is_never_overwritten(folder, capsys):
    notes = write_pitches(folder / "notes.csv", "C4 C5")
    assert "input file" in run(capsys, "search", folder, FATE, "-o", notes)[2]
    (folder / "bad.mid").write_bytes(b"MThd")
    code, out, err = run(capsys, "search", folder, FATE, "--json")
    assert (code, json.loads(out)["total"], err.count("bad.mid")) == (1, 1, 1)


@pytest.mark.parametrize("command", [["search", FATE], ["families"]])
def test_no_music_or_a_damaged_library_is_an_error(tmp_path, capsys, command):
    (tmp_path / "empty").mkdir()
    for name in ("lost", "broken"):
        write_abc(shutil.copytree(VERSION_1, tmp_path / name) / "stray.abc", JOY)
    (tmp_path / "lost" / "library.sqlite").unlink()
    (tmp_path / "broken" / "library.sqlite").write_bytes(b"not a database" * 99)
    for name in ("empty", "missing", "lost", "broken"):
        code, out, err = run(capsys, command[0], tmp_path / name, *command[1:])
        assert (code, out, len(err.splitlines())) == (1, "", 1)
