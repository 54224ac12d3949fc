"""Each named form, on made-up pieces whose form is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ritornello as rt
from tests.composing import SONATA, bare, composed
from tests.making import piece_of

STRAIN_A = "G2BG dGBG|A2cA eAcA|B2dB gBdB|cBAG FGAF|G2BG dGBd|e2ce gece|dBGB cAFA|G2B2 G2"
STRAIN_B = "g2fg edBd|e2de f2ed|gfga bgeg|a2f2 d2ef|g2bg f2af|e2ge d2Bd|cdec BdcA|G2B2 G2"


def form_of(piece):
    return rt.find_themes(piece).sections


def reel(music):
    return rt.read(f"X:1\nM:4/4\nL:1/8\nK:G\n{music}\n".encode())


def outline(form):
    return [(section.role, section.bar) for section in form]


def test_a_sonata_has_its_themes_development_and_recapitulation():
    form = form_of(composed(SONATA))
    assert form.name == "sonata"
    groups = {section.group: section.bar for section in reversed(form)}
    assert groups == {"exposition": 1, "development": 25, "recapitulation": 37}
    first, second = (section for section in form if section.role == "second theme")
    assert (str(first.key), str(second.key), second.bar - first.bar) == ("G major", "C major", 36)
    assert (second.label, first.played, second.played) == (f"{first.label}'", 2, 1)


def test_a_sonata_with_its_repeat_written_out_has_two_expositions():
    form = form_of(bare(composed(SONATA)))
    assert form.name == "sonata"
    assert [section.onset for section in form if section.role == "first theme"] == [0, 96, 240]


@pytest.mark.parametrize(
    ("plan", "name", "letters", "bars"),
    [
        ("a b c+7 d+7 a b e+5 f+5 a b", "rondo", "A B A C A", [1, 9, 17, 25, 33]),
        ("a b c+5 d+5 e+5 a b", "ternary", "A B A", [1, 9, 21]),
        ("a b c+5 d+5 e+5 a b y z", "ternary", "A B A Z", [1, 9, 21, 29]),
        ("|: a b+7 :| |: c+7 d :|", "binary", "A B", [1, 9]),
        ("|: a b+7 :| |: c+7 a d :|", "rounded binary", "A B", [1, 9]),
        ("i |: a b c d :| |: e f g h :| a b c d |: j k l m :|", "strains", "I A B A C", [1, 5, 21, 37, 53]),
        ("a b =Var.I c/a d/b =Var.II e/a f/b", "variations", "A A' A'", [1, 9, 17]),
    ],
)
def test_forms_are_named_and_lettered(plan, name, letters, bars):
    form = form_of(composed(plan))
    assert (form.name, form.letters, [section.bar for section in form]) == (name, letters, bars)


def test_variations_are_heard_without_headings():
    form = form_of(composed(" ".join(f"{turn}{part}/{part}" for turn in "vwxyz" for part in "aceg")))
    assert outline(form) == [("theme", 1), *((f"variation {n}", 1 + 16 * n) for n in (1, 2, 3, 4))]


def test_a_variation_whose_heading_is_missing_is_found():
    form = form_of(
        composed("|: a b :| =Var.1 |: c/a d/b :| |: e/a f/b :| =Var.3 |: g/a h/b :| =Var.4 |: i/a j/b :|")
    )
    assert [section.bar for section in form] == [1, 9, 17, 25, 33]


@pytest.mark.parametrize("heading", ["=Trio", ""])
def test_a_minuet_and_trio(heading):
    form = form_of(composed(f"|: a b :| |: c a :| {heading} |: d+5 e+5 :| |: f+5 d+5 :|", beats=3))
    assert form.name == "minuet and trio"
    assert [(section.group, section.times) for section in form] == [("minuet", 2)] * 2 + [("trio", 2)] * 2


def test_a_minuets_plan_in_duple_time_is_ternary():
    form = form_of(composed("|: a b :| |: c a :| |: d+5 e+5 :| |: f+5 d+5 :| a b c a z"))
    assert (form.name, form.letters) == ("ternary", "A B C D A B Z")
    assert [section.group for section in form][1:5:2] == ["main section", "middle section"]


def test_a_rondos_episode_may_be_led_to_by_a_transition():
    form = form_of(composed("|: a b :| t u |: c+7 d+7 :| e+7 a b f+5 g+5 h+5 a b"))
    assert (form.name, form.letters) == ("rondo", "A T B A C A")
    assert (form[1].role, form[1].bar, form[2].bar) == ("transition", 9, 17)


def test_a_strophic_song_has_its_introduction_and_postlude():
    form = form_of(composed("i a b c j a b c z", sung="abc"))
    assert (form.name, form.letters) == ("strophic", "I A B A Z")
    assert [section.role for section in form] == [
        "introduction",
        "strophe",
        "interlude",
        "strophe",
        "postlude",
    ]


def test_a_popular_song_has_verses_and_a_chorus():
    plan = "a b c+5 d+5 a b c+5 d+5 e f c+5 d+5"
    tune = [(16 + at, *rest) for at, *rest in composed(plan) if rest[-1] == 0]
    drums = [(at, 1, 36, 1) for at in range(208)]
    form = form_of(piece_of(tune + drums, (4, 4), parts=[rt.Part(), rt.Part(drums=True)]))
    assert form.name == "verse and chorus"
    assert [section.role for section in form] == ["verse", "chorus", "verse", "chorus", "bridge", "chorus"]


@pytest.mark.parametrize(("lift", "is_popular"), [(5, True), (29, False)])
def test_a_tune_beyond_a_singers_compass_is_no_popular_song(lift, is_popular):
    plan = f"a b c+{lift} d+{lift} " * 2 + f"e f c+{lift} d+{lift}"
    tune = [(16 + at, *rest) for at, *rest in composed(plan) if rest[-1] == 0]
    bass = [(at, 4, 36, 1) for at in range(0, 208, 4)]
    piece = piece_of(tune + bass, (4, 4), parts=[rt.Part("Melody"), rt.Part()])
    assert (form_of(piece).name == "verse and chorus") == is_popular


def test_a_reel_has_one_form_whether_its_repeats_are_signs_or_written_out():
    signed = form_of(reel(f"|:D2|{STRAIN_A}:|\n|:Bd|{STRAIN_B}:|"))
    assert (signed.name, signed.letters, signed.letters_played) == ("strains", "A B", "A A B B")
    assert [(each.onset, each.bar, each.last_bar, each.times) for each in signed] == [
        (0, 1, 8, 2),
        (32, 9, 16, 2),
    ]
    written = form_of(reel(f"D2|{STRAIN_A}D2|{STRAIN_A}Bd|{STRAIN_B}Bd|{STRAIN_B}|]"))
    assert written.letters == written.letters_played == "A A B B"


def test_two_strains_have_two_letters_with_no_sign_between():
    assert form_of(reel(f"D2|{STRAIN_A}Bd|{STRAIN_B}|]")).letters == "A B"
    assert form_of(reel(f"|:D2|{STRAIN_A}Bd|{STRAIN_B}:|")).letters_played == "A B A B"


def test_chosen_bars_have_a_form_of_their_own():
    form = form_of(composed("x y a b c+5 d+5 e+5 a b z").select(bars=(9, 36)))
    assert (form.letters, form[0].bar, form[0].onset, form[-1].last_bar) == ("A B A", 9, 32, 36)


@settings(max_examples=40)
@given(
    st.lists(
        st.sampled_from([*"aabbcd", "a+7", "b+5", "e/a", "|:", ":|", "=Trio", "=Var.1", "=Coda"]), max_size=16
    ),
    st.sampled_from([3, 4]),
    st.sampled_from(["", "ab", "abcde"]),
    st.booleans(),
)
def test_sections_always_cover_the_piece(words, beats, sung, tune_alone):
    piece = composed(" ".join(["a", *words]), beats, sung)
    piece = piece.select(part=0) if tune_alone else piece
    form = form_of(piece)
    assert [each.end for each in form[:-1]] == [each.onset for each in form[1:]]
    assert (form[0].onset, form[-1].end) == (0, piece.bars.end_ticks / piece.ticks_per_quarter)
    assert all(each.onset < each.end and each.bar <= each.last_bar for each in form)
    assert np.concatenate([each.rows for each in form]).tolist() == piece.pitched_rows.tolist()
    assert all(
        each.onset <= phrase.onset < phrase.end <= each.end for each in form for phrase in each.phrases
    )
    assert sum(each.played for each in form) == len(form.letters_played.split())


def test_a_section_has_the_key_of_the_cadence_that_opens_it():
    sections = form_of(rt.example())
    assert [(each.bar, str(each.key)) for each in sections[:2]] == [(1, "C major"), (7, "G major")]
