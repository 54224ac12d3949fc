"""The themes that a musician would name, on made-up pieces and on real ones from music21's corpus."""

import warnings

import pytest

import ritornello as rt
from benchmarks.measuring import corpus
from ritornello.themes.analysis import Analysis
from ritornello.themes.named.extent import with_upbeat
from ritornello.themes.named.ranking import _is_listed, choose_themes
from tests.composing import SONATA, composed, idea
from tests.making import piece_of, tune
from tests.themes.test_find import wander


def lines_of(piece):
    return [theme for theme in rt.find_themes(piece) if theme.kind != "section"]


def test_a_sonatas_themes_have_roles_keys_and_reasons():
    main, *later = lines_of(composed(SONATA))
    second = next(theme for theme in later if theme.role == "second theme")
    assert (main.role, main.model.bar, main.model.last_bar) == ("main theme", 1, 4)
    assert main.reason == "opens the piece and returns at bar 37"
    assert str(second.key) == "G major"
    assert second.reason.endswith(f"returns at bar {second.model.bar + 36}, in C major")


def test_a_theme_heard_once_is_still_a_theme():
    main = lines_of(composed("a b c d"))[0]
    assert (main.model.bar, len(main.occurrences), main.reason) == (
        1,
        1,
        "opens the piece and is heard only once",
    )


def test_the_main_theme_is_not_the_introduction():
    main = lines_of(composed("i a b c j a b c z", sung="abc"))[0]
    assert (main.model.bar, main.reason) == (5, "follows the introduction and returns at bar 21")


def test_a_decorated_return_is_an_occurrence_though_its_first_notes_change_rhythm():
    plain = list(composed("a b c+5 d+5 e+5 a b"))
    notes = []
    for at, length, pitch, part in plain:
        is_turned = part == 0 and 80 <= at < 86
        notes += (
            [(at, length / 2, pitch, 0), (at + length / 2, length / 2, pitch + 2, 0)]
            if is_turned
            else [(at, length, pitch, part)]
        )
    main = lines_of(piece_of(notes, (4, 4), notated=True))[0]
    assert [(each.bar, each.transformation) for each in main.occurrences] == [
        (1, "exact"),
        (21, "ornamented"),
    ]


def test_a_ground_bass_comes_after_the_tune():
    ground = " ".join(["D3:1 A2 B2 F#2 G2 D2 G2 A2"] * 10)
    themes = lines_of(
        tune("r:8 " + " ".join(wander(seed, 6, 5) + " D5:2" for seed in range(9)), ground, metre=(4, 4))
    )
    bass = themes[-1]
    assert (themes[0].role, themes[0].model.part, themes[0].model.bar) == ("main theme", 0, 3)
    assert (bass.role, bass.incipit, len(bass.occurrences)) == (
        "ground bass",
        "D3 A2 B2 F#2 | G2 D2 G2 A2",
        10,
    )


def test_an_accompaniment_comes_after_the_tune_and_is_called_so():
    melody = [
        (8 + 16 * n + at, length, pitch, 0)
        for n, name in enumerate("abcd")
        for at, length, pitch, part in idea(name)
        if not part
    ]
    figure = [
        (bar * 4 + at / 2, 0.5, pitch, 1)
        for bar in range(18)
        for at, pitch in enumerate([36, 43, 52, 48, 55, 52, 48, 43])
    ]
    themes = lines_of(
        piece_of(
            melody + figure, (4, 4), notated=True, has_lyric=[True] * len(melody) + [False] * len(figure)
        )
    )
    assert (themes[0].role, themes[0].model.bar) == ("main theme", 3)
    assert (themes[-1].role, themes[-1].model.part, len(themes[-1].occurrences)) == ("accompaniment", 1, 18)


def test_a_motif_that_pervades_stands_beside_its_theme():
    figures = ["G4 G4 G4 Eb4", "F4 F4 F4 D4", "Ab4 Ab4 Ab4 G4", "Eb5 Eb5 Eb5 C5", "F5 F5 F5 D5"]
    calls = ["r:1/2 {} {} {} {}:2".format(*figure.split()) for figure in figures]
    later = (f"{calls[seed % 5]} {wander(seed, 4, 4)}" for seed in range(24))
    main, motif, *_ = lines_of(tune(" ".join([calls[0], calls[1], "r:4", *later]), metre=(2, 4)))
    assert (main.incipit, motif.incipit) == ("G4 G4 G4 | Eb4 | F4 F4 F4 | D4", "G4 G4 G4 | Eb4")
    assert (motif.kind, len(motif.occurrences)) == ("motif", 26)


@pytest.mark.parametrize(
    ("file", "opening", "form"),
    [
        ("beethoven/opus18no1/movement1.krn", "F4 G4 F4 E4 F4 | C4", "sonata"),
        ("mozart/k458/movement1.mxl", "F5 | F5 D5", "sonata"),
        ("joplin/maple_leaf_rag.mxl", "Ab4 Eb5 Ab4 C5 Eb5", "strains"),
    ],
)
def test_well_known_pieces(file, opening, form):
    with warnings.catch_warnings(action="ignore"):
        themes = rt.find_themes(corpus() / file)
    assert (themes[0].incipit[: len(opening)], themes.form_name) == (opening, form)


def test_the_json_has_roles_and_the_form(run, tmp_path):
    rt.save(composed(SONATA), tmp_path / "sonata.musicxml")
    (found,) = run("themes", tmp_path / "sonata.musicxml", "--json").json
    assert found["form"].split() == [section["label"] for section in found["sections"]]
    assert (found["form_name"], found["themes"][0]["role"], found["themes"][0]["key"]) == (
        "sonata",
        "main theme",
        "C major",
    )
    assert found["themes"][0]["bits"] > 20
    shown = run("themes", tmp_path / "sonata.musicxml").out
    assert all(words in shown for words in ("Theme 1: main theme", "sonata form", "recapitulation"))
    assert "bits" not in shown


def test_an_upbeat_before_the_repeat_sign_belongs_to_the_theme():
    strain = "Ec2E c2Ec-|c4 c'd'^d'e'|c'd'e'2 bd'2c'-|c'6 D^D|Ec2E c2Ec-|c6 AG|^FAce- edcA|d6 D^D"
    opening = "d'e'c'a- abg2|decA- ABG2|DECA,- A,B,A,_A,|G,2z2 g2D^D"
    piece = rt.read(f"X:1\nM:2/4\nL:1/16\nK:C\n{opening}|:{strain}|{strain}:|".encode())
    upbeat, downbeat = (piece.onset.tolist().index(onset) for onset in (7.5, 8))
    melody = Analysis(piece).tune
    assert with_upbeat(melody, downbeat) == upbeat
    assert with_upbeat(melody, 0) == 0


def test_an_accompaniment_is_followed_through_changes_of_chord():
    chords = (48, 52, 55, 60), (43, 50, 59, 62), (45, 48, 57, 64), (41, 50, 53, 62), (43, 47, 53, 59)
    figure = [
        (4 * bar + at / 2, 0.5, chords[bar % 5][place], 1)
        for bar in range(20)
        for at, place in enumerate((0, 1, 2, 3, 2, 3, 1, 2))
    ]
    melody = [(at, length, pitch + 12, 0) for at, length, pitch, part in composed("a b c a b") if part == 0]
    (found,) = (theme for theme in lines_of(piece_of(melody + figure)) if theme.role == "accompaniment")
    assert [each.bar for each in found.occurrences] == list(range(1, 21))


def test_a_chorus_is_the_main_theme_though_its_voice_comes_in_late():
    song = composed("a b c+5 d+5 a b c+5 d+5 e f c+5 d+5")
    voice = [(16 + at, *rest) for at, *rest in song if rest[-1] == 0 and not 32 <= at % 64 < 33]
    voice = [note for note in voice if not 176 <= note[0] < 177]
    drums = [(at, 1, 36, 1) for at in range(208)]
    main = lines_of(piece_of(voice + drums, (4, 4), parts=[rt.Part(), rt.Part(drums=True)]))[0]
    assert main.reason.startswith("opens the chorus")
    assert (main.model.bar, main.model.beat) == (13, 2)


def test_a_theme_that_shares_half_its_occurrences_with_a_listed_one_is_not_new():
    main, other, *_ = choose_themes(Analysis(composed(SONATA)).tune, 5, 0.1)
    assert _is_listed((other.model, main.occurrences[1]), [main])
    assert not _is_listed(other.occurrences, [main])
