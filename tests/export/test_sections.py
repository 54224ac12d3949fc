import json

import pytest

import ritornello as rt
from ritornello.output import FORMATS, encode
from tests.export.found import sonatina


def test_musicxml_has_a_rehearsal_mark_on_each_first_whole_bar():
    import music21

    score = music21.converter.parse(encode([sonatina()], ".musicxml").decode(), format="musicxml")
    marks = [(mark.content, mark.measureNumber) for mark in score[music21.expressions.RehearsalMark]]
    assert marks == [("A", 1), ("B", 3), ("A'", 5)]
    assert [words.content for words in score[music21.expressions.TextExpression]] == ["T1", "T1"]


def test_a_mark_that_the_file_has_is_not_doubled():
    once = rt.read(encode([sonatina()], ".musicxml"))
    form = sonatina().sections
    again = rt.Form(once, tuple(rt.Section(**vars(each) | {"piece": once}) for each in form))
    assert encode([again], ".musicxml").count(b"<rehearsal") == 3


def test_dezrann_has_structure_labels_on_lines_of_their_own():
    labels = json.loads(encode([sonatina()], ".dez"))["labels"]
    structure = [each for each in labels if each["type"] == "Structure"]
    assert [(each["tag"], each["start"], each["duration"]) for each in structure] == [
        ("A", 0, 7),
        ("B", 7, 9),
        ("A'", 16, 8),
        ("exposition", 0, 16),
    ]
    pattern_lines = {each["line"] for each in labels if each["type"] == "Pattern"}
    assert pattern_lines.isdisjoint(each["line"] for each in structure)
    assert json.loads(encode([sonatina().sections], ".dez"))["labels"] == structure


def test_jams_has_flat_and_nested_segments(tmp_path):
    import jams

    rt.save(sonatina(), tmp_path / "form.jams")
    _, flat, nested = jams.load(str(tmp_path / "form.jams"), validate=True, strict=True).annotations
    assert [each[:3] for each in flat.data] == [(0, 3.5, "A"), (3.5, 4.5, "B"), (8, 4, "A'")]
    assert flat.sandbox.form_name == "sonata"
    for level, count in enumerate((2, 3, 4)):
        durations = [each.duration for each in nested.data if each.value["level"] == level]
        assert (len(durations), sum(durations)) == (count, 12)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_form_a_section_and_some_sections_can_be_saved(suffix, tmp_path):
    form = sonatina().sections
    for name, result in (("form", form), ("one", form[1]), ("some", form[:2])):
        rt.save(result, tmp_path / f"{name}{suffix}")
        assert min(path.stat().st_size for path in tmp_path.glob(f"{name}*")) > 0


@pytest.mark.parametrize("suffix", [".mid", ".musicxml"])
def test_a_section_alone_holds_only_its_notes(suffix):
    assert rt.read(encode([sonatina().sections[1]], suffix)).pitch.tolist() == [62, 67, 71, 74, 71, 67]
