"""The ranking of motifs, and fugue subjects."""

from itertools import cycle, islice

import pytest

import ritornello as rt
from ritornello.texture.voice_table import texture_of
from ritornello.themes.descriptions import with_forms_apart
from ritornello.themes.motifs.boundaries import prepare_search
from ritornello.themes.motifs.compression_gain import gain_by_length
from ritornello.themes.motifs.cues import CUES, measure_cues, note_cues
from ritornello.themes.parameters import MOTIF, MOTIF_WEIGHTS, THEME
from tests.making import tune
from tests.themes.test_find import ENTRIES, SUBJECT, TONAL_ANSWER, wander

FIGURE = "G5:3/4 E5:1/4 C6:1 B5 r:1"


def test_every_cue_has_a_weight():
    assert list(MOTIF_WEIGHTS) == [*CUES, "constant"]


def test_the_cues_are_measured_in_the_order_of_their_names():
    texture = texture_of(tune(" ".join(["C5:1/2 D5 C5 G5:3/2 r:1"] * 4), metre=(4, 4)))
    search = prepare_search(texture, [])
    returns = search.matcher.returns(0, 4, MOTIF.contour_credit)
    lengths = gain_by_length(search.evidence, MOTIF._replace(entry_cost=0.0), returns, 4, 4)
    cues = dict(
        zip(CUES, measure_cues(search.evidence, note_cues(texture), returns, lengths)[4], strict=True)
    )
    expected = {
        "occurrences": 2,
        "notes": -1,
        "quarter notes": -1.415,
        "even notes": 1,
        "turns back": 0.5,
        "opens a section": 1,
        "first heard late": 0,
        "on top": 1,
        "begins on a beat": 1,
        "ends on a beat": 0,
        "follows itself": 0.75,
        "similarity": 1,
        "goes on alike": 0.75,
        "begins alike earlier": 0,
    }
    assert {name: cues[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_a_motif_comes_before_an_accompaniment_that_repeats_more():
    melody = " ".join(f"{FIGURE} {wander(seed, 3, 5)} r:1" for seed in range(6))
    bass = " ".join(islice(cycle(["C3:1/4 G3 E3 G3"] * 2 + ["B2:1/4 G3 D3 G3"] * 2), 48))
    motif = rt.find_themes(tune(melody, bass, metre=(4, 4)), "motif")[0]
    assert motif.incipit.startswith("G5 E5 C6 B5")
    assert [each.bar for each in motif.occurrences] == [1, 3, 5, 7, 9, 11]


def test_a_subject_that_is_a_sequence_is_kept_whole():
    subject = "C4:1 G4:1/2 A4 G4:3/4 F4:1/4 E4:1 D4:1 A4:1/2 B4 A4:3/4 G4:1/4 F4:1"
    answer = "G4:1 D5:1/2 E5 D5:3/4 C5:1/4 B4:1 A4:1 E5:1/2 F#5 E5:3/4 D5:1/4 C5:1"
    piece = tune(
        f"r:8 {answer} {wander(1, 16, 5)} {answer}", f"{subject} {wander(2, 16)} {subject} r:8", metre=(4, 4)
    )
    found = next(prepare_search(texture_of(piece), []).patterns(THEME))
    assert found.is_subject
    assert [entry.last + 1 - entry.first for entry in found.entries] == [12] * 4


def test_a_form_of_the_subject_that_recurs_is_a_theme_of_its_own():
    inverted, augmented = ENTRIES["inverted"], ENTRIES["augmented"]
    piece = tune(
        f"r:8 {TONAL_ANSWER} {wander(1, 8, 5)} {inverted} {wander(3, 8, 5)} {augmented} {TONAL_ANSWER}",
        f"{SUBJECT} {wander(2, 8)} {SUBJECT} {wander(4, 8)} {inverted} {wander(5, 24)}",
        metre=(4, 4),
    )
    whole = rt.find_themes(piece)[0]
    subject, inversion = with_forms_apart([whole])
    assert (subject.role, inversion.role) == ("subject", "subject, inverted")
    assert [each.transformation for each in inversion.occurrences] == ["inverted"] * 2
    assert "augmented" in [each.transformation for each in subject.occurrences]
    assert len(subject.occurrences) == len(whole.occurrences) - 2
