from dataclasses import replace

import pytest
from lxml import etree, html

from ritornello.views.figure import to_svg
from tests.export.found import HOSTILE, sonatina
from tests.views.pages import page_of, text_of


def texts(page, path):
    return [text_of(element) for element in page.xpath(path)]


def titles(page, row):
    return page.xpath(f"//*[@role='toolbar'][@aria-label='{row}']/button/@title")


@pytest.mark.parametrize("show", [page_of, lambda result: html.fromstring(result._repr_html_())])
@pytest.mark.parametrize("alone", [False, True])
def test_the_timeline_nests_groups_sections_and_phrases(show, alone):
    page = show(sonatina().sections if alone else sonatina())
    assert texts(page, "//*[@class='rt-form-head']") == [
        "Probably sonata form A B A′ played A B A B A′ confidence 0.60"
    ]
    assert titles(page, "Groups") == ["Exposition, bars 1–4"]
    assert titles(page, "Sections")[1] == "Section B, second theme, bars 3–4, B♭ major"
    assert len(titles(page, "Phrases")) == 4
    first, second, third = page.xpath("//*[@aria-label='Sections']/button/@style")
    assert second.startswith("left:29.167%;width:37.5%")
    assert first[-7:] == third[-7:] != second[-7:]  # One letter, one colour.


def test_a_form_without_a_name_has_only_letters():
    form = replace(sonatina().sections, name=None, confidence=None, order=(0, 1, 2))
    assert texts(page_of(form), "//*[@class='rt-form-head']") == ["Form A B A′"]


def test_a_card_gives_role_bars_key_and_reason():
    assert texts(page_of(sonatina()), "//*[@class='rt-model']/header//p") == [
        "main theme · bars 1–2 · C major",
        "returns in B♭ major",
    ]


def test_repeated_sections_stand_aside_unless_they_are_all_there_is():
    themes = sonatina()
    page = page_of(themes)
    assert "A1" not in text_of(page.find(".//article"))
    assert texts(page, "//*[@class='rt-returns']//button") == ["bars 1–2", "bars 5–6"]
    assert titles(page_of(replace(themes, _themes=(themes[1],))), "Section A1")


def test_the_score_has_rehearsal_marks():
    (score,) = texts(page_of(sonatina()), "//*[@class='rt-score']")
    assert all(mark in score for mark in ("A · first theme", "B · second theme", "A' · coda"))


def test_the_figure_shows_the_form_and_its_words_stay_text():
    themes = sonatina(HOSTILE, "<a>&")
    for result in (themes, themes.sections):
        words = list(etree.fromstring(to_svg(result)).itertext())
        assert {"Probably sonata form", "Exposition", "A′", "<a>&", "B♭ major"} <= set(words)
        assert ("Theme 1" in words) == (result is themes)
    assert not page_of(sonatina(role=HOSTILE)).xpath("//img | //*[@onerror]")
