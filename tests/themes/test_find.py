import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ritornello as rt
from benchmarks.measuring import corpus
from ritornello.demo import example
from ritornello.music.piece import Part
from ritornello.texture.voice_separation import separate
from ritornello.themes import find
from tests.making import piece_of, tune, write_csv

SUBJECT = "C4:1 G4:1/2 A4 G4:3/4 F4:1/4 E4:1/2 C5 B4:1/4 A4 G4:1/2 D4 F4 E4:2"
ENTRIES = {
    "exact": SUBJECT,
    "transposed": "D4:1 A4:1/2 B4 A4:3/4 G4:1/4 F#4:1/2 D5 C#5:1/4 B4 A4:1/2 E4 G4 F#4:2",
    "transposed in the scale": "E4:1 B4:1/2 C5 B4:3/4 A4:1/4 G4:1/2 E5 D5:1/4 C5 B4:1/2 F4 A4 G4:2",
    "change of mode": "C4:1 G4:1/2 Ab4 G4:3/4 F4:1/4 Eb4:1/2 C5 Bb4:1/4 Ab4 G4:1/2 D4 F4 Eb4:2",
    "ornamented": "C4:1/2 E4 G4 A4 G4:3/4 F4:1/4 E4:1/2 C5 B4:1/4 A4 G4:1/2 D4:1/4 E4 F4:1/2 E4:2",
    "inverted": "G4:1 C4:1/2 B3 C4:3/4 D4:1/4 E4:1/2 G3 A3:1/4 B3 C4:1/2 F4 D4 E4:2",
    "augmented": "C4:2 G4:1 A4 G4:3/2 F4:1/2 E4:1 C5 B4:1/2 A4 G4:1 D4 F4 E4:4",
    "diminished": "C4:1/2 G4:1/4 A4 G4:3/8 F4:1/8 E4:1/4 C5 B4:1/8 A4 G4:1/4 D4 F4 E4:1",
    "varied": "C4:1 G4:1/2 A4 G4:3/4 F4:1/4 E4:1/2 C5 B4:1/4 A4 G4:1/2 B4 F4 E4:2",
}
TONAL_ANSWER = "G4:1 C5:1/2 E5 D5:3/4 C5:1/4 B4:1/2 G5 F#5:1/4 E5 D5:1/2 A4 C5 B4:2"
REAL_ANSWER = "G2:1 D3:1/2 E3 D3:3/4 C3:1/4 B2:1/2 G3 F#3:1/4 E3 D3:1/2 A2 C3 B2:2"


def wander(seed, quarters, low=3):
    """Music that resembles nothing."""
    chance = random.Random(seed)
    rhythms = [["1"], ["1/2", "1/2"], ["3/4", "1/4"], ["1/4", "1/4", "1/2"], ["1/3"] * 3]
    values = [value for _ in range(quarters) for value in chance.choice(rhythms)]
    return " ".join(f"{chance.choice('CDEFGAB')}{chance.choice([low, low + 1])}:{value}" for value in values)


def fugue():
    return tune(
        f"r:8 {TONAL_ANSWER} {wander(1, 24, 5)} r:8",
        f"{SUBJECT} {wander(2, 24)} r:8 {SUBJECT}",
        f"r:24 {REAL_ANSWER} {wander(3, 16, 2)}",
        metre=(4, 4),
    )


def song(form):
    strains = {letter: wander(ord(letter), 14, 4) + " C4:2" for letter in "ABC"}
    return tune(" ".join(strains[letter] for letter in form), metre=(4, 4))


@pytest.mark.parametrize("name", ENTRIES)
def test_each_transformation_is_found_and_named(name):
    parts = [SUBJECT, wander(1, 7), SUBJECT, wander(2, 7), SUBJECT, wander(3, 7), ENTRIES[name], wander(4, 7)]
    theme = rt.find_themes(tune(" r:1 ".join(parts), metre=(4, 4)), "theme")[0]
    assert [each.transformation for each in theme.occurrences] == ["exact"] * 3 + [name]
    assert [len(each) for each in theme.occurrences[:3]] == [13] * 3
    assert (theme.occurrences[-1].similarity < 1) == (name in ("ornamented", "varied"))
    changed = {
        "ornamented": ["E4", "E4"],
        "varied": ["B4"],
        "change of mode": ["Ab4", "Eb4", "Bb4", "Ab4", "Eb4"],
    }
    last = theme.occurrences[-1]
    assert last.piece.names_at(last.differing) == changed.get(name, [])


def test_a_fugue_begins_with_its_subject_and_answers():
    subject = rt.find_themes(fugue())[0]
    assert [(each.bar, each.part, each.transformation) for each in subject.occurrences] == [
        (1, 1, "exact"),
        (3, 0, "tonal answer"),
        (7, 2, "real answer"),
        (11, 1, "exact"),
    ]
    assert subject.reason.startswith("opens alone and is answered; 13 notes, heard 4 times")


def test_a_subject_is_found_within_one_keyboard_part():
    piece = example()
    merged = piece_of([note[:3] for note in piece], (4, 4), notated=True)
    apart, together = (rt.find_themes(each)[0] for each in (piece, merged))
    assert together.model.notes[0].onset == 0.25
    assert (
        len({each.onset for each in apart.occurrences} & {each.onset for each in together.occurrences}) >= 10
    )


def test_voices_keep_their_register_and_do_not_cross():
    notes = np.array([(0, 4, 48), (0, 1, 72), (1, 2, 71), (2, 4, 69), (4, 5, 50), (4, 6, 67), (5, 6, 52)])
    assert separate(*notes.T).tolist() == [0, 1, 1, 1, 0, 1, 0]


@pytest.mark.parametrize(("played", "form"), [("AABA", "A A B A"), ("ABACA", "A B A C A"), ("ABC", "A")])
def test_the_form_of_a_song(played, form):
    assert rt.find_themes(song(played), "section").form == form


def test_a_transposed_section_takes_a_prime_and_all_its_voices():
    strain = tune(wander(1, 16, 4), wander(2, 16, 2))
    between = tune(wander(3, 16, 4), wander(4, 16, 2))
    notes = [*strain, *((at + 16, *rest) for at, *rest in between)]
    notes += [(at + 32, length, pitch + 7, part) for at, length, pitch, part in strain]
    found = rt.find_themes(piece_of(notes, (4, 4), notated=True), "section")
    assert found.form == "A B A'"
    assert [(each.bar, len(each), each.transformation) for each in found[0].occurrences] == [
        (1, len(strain), "exact"),
        (9, len(strain), "transposed"),
    ]


def test_a_motif_is_followed_wherever_it_moves():
    figures = ["G4 G4 G4 Eb4", "F4 F4 F4 D4", "Ab4 Ab4 Ab4 G4", "Eb5 Eb5 Eb5 C5", "F5 F5 F5 D5"]
    bars = ["r:1/2 {} {} {} {}:2".format(*figure.split()) for figure in figures]
    piece = tune(" ".join(f"{bar} {wander(seed, 4)}" for seed, bar in enumerate(bars)), metre=(4, 4))
    motif = rt.find_themes(piece, "motif")[0]
    assert [(each.bar, each.beat, len(each)) for each in motif.occurrences] == [
        (bar, 1.5, 4) for bar in (1, 3, 5, 7, 9)
    ]


def test_a_doubled_line_gives_no_second_theme():
    line = f"{SUBJECT} {wander(1, 8)} {SUBJECT} {wander(2, 8)} {SUBJECT}"
    notes = [
        (*note[:2], note.pitch + octave, part)
        for note in tune(line)
        for part, octave in enumerate([0, 0, -12])
    ]
    themes = rt.find_themes(piece_of(notes, (4, 4), notated=True), "theme")
    assert [[each.bar for each in theme.occurrences] for theme in themes] == [[1, 5, 9]]


def test_the_overview_is_short_ranked_and_free_of_near_copies():
    themes = rt.find_themes(rt.read(corpus() / "mozart/k155/movement3.mxl"))
    assert 2 <= len(themes) <= 8
    assert [theme.score for theme in themes] == sorted((theme.score for theme in themes), reverse=True)
    covered = [{row for each in theme.occurrences for row in each.rows.tolist()} for theme in themes]
    assert all(
        len(one & other) < 0.85 * len(one | other) for one in covered for other in covered if one is not other
    )


def outline(piece, semitones=0, quarters=0):
    return [
        (
            theme.kind,
            [
                sorted((note.onset - quarters, note.pitch - semitones) for note in each.notes)
                for each in theme.occurrences
            ],
        )
        for theme in rt.find_themes(piece)
    ]


@settings(max_examples=12)
@given(
    st.sampled_from([fugue, example, lambda: song("AABAC")]),
    st.integers(-7, 7),
    st.integers(0, 5),
    st.permutations(range(3)),
    st.sampled_from([(4, 4), None]),
)
def test_key_place_and_track_order_make_no_difference(make, semitones, bars, order, metre):
    notes = [(round(at * 48) / 48, *rest) for at, *rest in make()]
    moved = [(at + 4 * bars, length, pitch + semitones, order[part]) for at, length, pitch, part in notes]
    expected = outline(piece_of(notes, metre))
    assert expected
    found = outline(piece_of(moved, metre), semitones, 4 * bars)
    assert [(kind, [np.round(each, 6).tolist() for each in places]) for kind, places in found] == [
        (kind, [np.round(each, 6).tolist() for each in places]) for kind, places in expected
    ]


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.integers(-8, 60).map(lambda at: at / 2),
            st.sampled_from([0, 0.5, 1, 9]),
            st.integers(60, 63),
            st.integers(0, 1),
        ),
        max_size=60,
    ),
    st.sampled_from([None, (3, 4), (6, 8)]),
    st.sampled_from([None, "motif", "theme", "section"]),
    st.booleans(),
)
def test_any_notes_give_well_formed_themes(notes, metre, kind, notated):
    for theme in rt.find_themes(piece_of(notes, metre, notated=notated), kind):
        assert theme.kind == (kind or theme.kind)
        assert 0 <= theme.score <= 1
        assert theme.model in theme.occurrences
        for each in theme.occurrences:
            assert (np.diff(each.rows) > 0).all()
            assert 0 < each.similarity <= 1
            assert set(each.differing.tolist()) <= set(each.rows.tolist())


def test_a_long_silence_is_passed_over():
    strain = list(song("A"))
    notes = [(at + 1_000_000 * again, *rest) for again in range(3) for at, *rest in strain]
    assert rt.find_themes(piece_of(notes, (4, 4)), "section").form == "A A A"


def test_drums_alone_have_no_themes():
    assert len(rt.find_themes(replace(song("AABA"), parts=(Part(drums=True),)))) == 0


def test_wrong_arguments_and_oversized_pieces_are_refused(monkeypatch):
    with pytest.raises(rt.InputError, match="kind must be one of motif, theme, section"):
        rt.find_themes(song("A"), "chorus")
    with pytest.raises(rt.InputError, match="expected a path, a Piece"):
        rt.find_themes(None)
    monkeypatch.setattr(find, "MAX_NOTES", 10)
    with pytest.raises(rt.LimitError, match="at most 10 notes"):
        rt.find_themes(song("A"))


def quoting_works():
    return [
        tune(f"{wander(1, 12)} {SUBJECT} {wander(2, 12)}", title="One"),
        tune(wander(3, 40), title="Other"),
        tune(f"{wander(4, 20)} {ENTRIES['transposed']} {wander(5, 8)}", title="Two"),
        tune(f"{wander(6, 4)} {ENTRIES['augmented']} {wander(7, 8)}", title="Three"),
    ]


def test_a_theme_quoted_once_in_each_work_is_shared():
    (theme,) = rt.find_shared_themes(quoting_works())
    assert [(each.piece.title, each.onset, each.transformation) for each in theme.occurrences] == [
        ("One", 12, "exact"),
        ("Two", 20, "transposed"),
        ("Three", 4, "augmented"),
    ]
    assert theme.reason.startswith("in 3 of 4 works")


def test_the_command_across_works(run, tmp_path):
    for piece in quoting_works():
        write_csv(tmp_path / f"{piece.title}.csv", piece)
    (found,) = run("themes", "--across", tmp_path, "--json").json
    assert [each["title"] for each in found["themes"][0]["occurrences"]] == ["One", "Three", "Two"]
    assert "In 3 of 4 works" in run("themes", "--across", tmp_path).out
    assert run("themes", "--across", tmp_path / "One.csv").status == 2
    assert run("themes", "--across", tmp_path, "--kind", "section").status == 2


def test_the_command_gives_the_promised_json(run, tmp_path):
    path = write_csv(tmp_path / "fugue.csv", fugue())
    (found,) = run("themes", path, "--json", "--limit", 1).json
    (theme,) = found["themes"]
    assert (found["file"], found["title"], theme["kind"]) == (str(path), "fugue", "theme")
    answer = theme["occurrences"][1]
    assert (answer["bar"], answer["beat"], answer["transformation"]) == (3, 1, "tonal answer")
    assert answer["notes"][0] == {"onset": 8, "duration": 1, "pitch": 67, "part": 0}


def test_the_demo_shows_the_subject_of_the_invention(run):
    done = run("demo")
    assert done.status == 0
    assert "Theme 1: subject" in done.out
    assert "C4 D4 E4 F4 D4 E4 C4" in done.out
    assert "inverted" in done.out
