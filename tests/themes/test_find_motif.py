"""`find_motif` and the `find` command."""

import json

import numpy as np
import pytest

import ritornello as rt

MOTIF = "C2 G FE A2 B,2"
NAMES = "C4 G4 F4 E4 A4 B3"
VERSIONS = {
    "exact": MOTIF + "z8",
    "transposed": "D2 A G^F B2 ^C2 z8",
    "transposed in the scale": "E2 B AG c2 D2 z8",
    "inverted": "c2 F GA E2 d2 z8",
    "augmented": "C4 G2 F2E2 A4 B,4",
    "diminished": "C G/ F/E/ A B, z11 z/",
    "ornamented": "C2 G FE Ac B,2 z8",
    "varied": "C2 G FE A2 A,2 z8",
}


def abc(*voices):
    body = "".join(f"V:{number}\n{voice}\n" for number, voice in enumerate(voices, 1))
    return f"X:1\nT:Study\nM:none\nL:1/8\nK:C\n{body}"


def study():
    return abc(
        "|".join(version.replace("z8", "z7").replace("B,4", "B,4 z14") for version in VERSIONS.values())
    )


@pytest.fixture(scope="module")
def piece():
    return rt.read(study().encode())


def labels(found):
    return [each.transformation for each in found[0].occurrences]


def test_every_transformation_is_found_and_named(piece):
    assert labels(rt.find_motif(piece, MOTIF, syntax="abc")) == list(VERSIONS)


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("bar 1", {}),
        ("'4C8GFE4A,B", {"syntax": "pae"}),
        (NAMES, {"rhythm": "4 8 8 8 4 4"}),
        ("C G F E A B", {"rhythm": "4 8 8 8 4"}),
    ],
)
def test_every_way_to_give_a_motif_with_its_rhythm_agrees(piece, query, options):
    assert labels(rt.find_motif(piece, query, **options)) == list(VERSIONS)


@pytest.mark.parametrize("query", [NAMES, "C G F E A B", "60 67 65 64 69 59", [60, 67, 65, 64, 69, 59]])
def test_without_a_rhythm_any_will_do(piece, query):
    found = {each.bar: each.transformation for each in rt.find_motif(piece, query)[0].occurrences}
    assert [found[bar] for bar in (1, 2, 5, 6, 7)] == ["exact", "transposed", "exact", "exact", "ornamented"]


def test_a_wildcard_is_any_note(piece):
    (motif,) = rt.find_motif(piece, "C4 G4 F4 E4 A4 ?", strictness="exact")
    assert [each.bar for each in motif.occurrences] == [1, 2, 5, 6, 7, 8]


def test_a_misremembered_rhythm_still_finds_the_notes(piece):
    (motif,) = rt.find_motif(piece, NAMES, rhythm="16 1 12 2. 16")
    assert (motif.model.bar, motif.model.transformation) == (1, "varied")


def test_a_stricter_search_finds_less(piece):
    levels = ("exact", "strict", "normal", "loose")
    found = [labels(rt.find_motif(piece, "bar 1", strictness=level)) for level in levels]
    assert found[0] == ["exact", "transposed"]
    assert set(found[0]) < set(found[1]) < set(found[2]) <= set(found[3])


def test_the_limit_keeps_the_closest(piece):
    (motif,) = rt.find_motif(piece, "bar 8", limit=1)
    assert [each.bar for each in motif.occurrences] == [8]


def test_any_voice_is_searched_and_a_doubling_counts_once():
    piece = rt.read(abc("z16|c2 g fe a2 B2 z7|", f"z16|{MOTIF} z7|", "C,2 G, F,E, A,2 B,,2 z7|z16|").encode())
    (motif,) = rt.find_motif(piece, "bar 1")
    assert [(each.bar, each.part) for each in motif.occurrences] == [(1, 2), (2, 0)]


def test_a_passage_that_crosses_voices_finds_itself():
    piece = rt.read(abc("c z e z a z|", "z D z G, z B,|").encode())
    (motif,) = rt.find_motif(piece, rt.Passage(piece, np.arange(6)))
    assert motif.model.rows.tolist() == list(range(6))


def test_a_theme_is_a_query():
    piece = rt.example()
    theme = rt.find_themes(piece)[0]
    found = {each.onset for each in rt.find_motif(piece, theme)[0].occurrences}
    assert {each.onset for each in theme.occurrences if each.similarity > 0.9} <= found


@pytest.mark.parametrize(
    ("place", "names"),
    [
        ("bar 1", "C5 D5 E5 G5"),
        ("bars 1:3-2:1", "E5 G5 A5"),
        ("Bar 1 of part 1", "C3 G3"),
        ("mm. 2–2", "A5 F5"),
    ],
)
def test_a_place_names_bars_beats_and_a_part(place, names):
    piece = rt.read(abc("c2d2e2g2|a4f4|", "C,4G,4|F,8|").replace("none", "4/4").encode())
    model = rt.find_motif(piece, place, strictness="exact")[0].model
    assert " ".join(piece.names_at(model.rows)) == names


def test_a_place_in_an_unfolded_piece_is_its_first_time():
    piece = rt.read(abc("|:c2d2e2g2:|a8|").replace("none", "4/4").encode()).unfolded()
    assert [len(each) for each in rt.find_motif(piece, "bar 1")[0].occurrences] == [4, 4]


@pytest.mark.parametrize(
    ("query", "options", "words"),
    [
        ("G4 H4 E4", {}, ">>H4<<"),
        ("bars 1-x", {}, ">>-x<<"),
        ("bars 3-1", {}, "earlier bar first"),
        ("bars 7-90", {}, "which has 8 bars"),
        ("bar 1 of Tuba", {}, "no part 'Tuba'"),
        ("G4", {}, "at least two notes"),
        ([], {}, "at least one query"),
        (NAMES, {"rhythm": "4 4"}, "has 6 notes, but the rhythm has 2"),
        ("bar 1", {"rhythm": "4 4"}, "rhythm of its own"),
        ("UDU", {"syntax": "contour"}, "one of notes, abc, pae"),
        (NAMES, {"strictness": 1}, "strictness must be"),
    ],
)
def test_a_wrong_query_says_what_is_wrong(piece, query, options, words):
    with pytest.raises(rt.InputError, match=words):
        rt.find_motif(piece, query, **options)


@pytest.mark.parametrize("suffix", [".json", ".mid", ".html", ".csv", ".musicxml"])
def test_a_query_that_is_absent_keeps_its_place(piece, tmp_path, suffix):
    found = rt.find_motif(piece, ["C4 C6 C#4 C7", "bar 1"])
    assert [(motif.label, motif.model is None) for motif in found] == [("Motif 1", True), ("Motif 2", False)]
    assert found[0].to_dict().keys() == found[1].to_dict().keys()
    rt.save(found, tmp_path / f"found{suffix}")
    assert (tmp_path / f"found{suffix}").stat().st_size


def test_the_command_gives_one_theme_for_each_query(run, tmp_path):
    (score := tmp_path / "study.abc").write_text(study())
    (query := tmp_path / "motif.abc").write_text(abc(MOTIF))
    queries = "--query", query, "--query", "C4 C6 C#4 C7", "--query", "bar 1"
    themes = json.loads(run("find", score, *queries, "--bars", "2-4", "--json").out)["themes"]
    assert [[each["bar"] for each in theme["occurrences"]] for theme in themes] == [[2, 3, 4], [], [2, 3, 4]]
    assert [theme["model"] for theme in themes] == [0, None, 0]
    table = run("find", score, *queries).out
    assert "motif.abc: 8 occurrences" in table
    assert "not found" in table
    assert "input file" in run("find", score, *queries, "-o", query).err
