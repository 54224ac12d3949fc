import json
from dataclasses import replace

import numpy as np
import pytest
from lxml import html

from ritornello.export.highlights import COLOURS, CONTEXT_COLOUR
from ritornello.music.results import Passage, Pattern
from ritornello.views.report import to_report
from ritornello.views.result_html import FULL, render
from tests.export.found import HOSTILE, Found, across, fate
from tests.making import tune
from tests.views.pages import page_of, text_of


def test_occurrences_give_place_part_and_difference():
    page = page_of(fate())
    first, second = page.xpath("//details//li")
    assert text_of(first.find("p")) == "Bars 1–2, from beat 1½ · Violin the model"
    assert text_of(second.find("p")) == "Bars 3–4, from beat 1½ · Violin varied, 75% similar, 1 note differs"
    assert page.xpath("//circle/../@data-row") == [str(fate()[0].passages[1].differing[0])]


def test_the_score_colours_exactly_the_occurrences():
    result = fate()
    rows = page_of(result).xpath(f"//*[@class='rt-score']//g[@color='{COLOURS[0]}']/@data-row")
    assert sorted(map(int, rows)) == np.flatnonzero(result.piece.part == 0).tolist()


def test_playing_follows_the_tempo_marks():
    data = json.loads(page_of(fate()).xpath("//article/script")[0].text)
    notes = {note[0]: note[1:4] for note in data["pieces"][0]}
    assert [notes[passage["rows"][-1]] for passage in data["passages"]] == [
        [2000, 2000, 63],
        [5000, 1000, 62],
    ]


def test_passages_of_several_pieces_are_named_and_shown_in_context():
    page = page_of(across(fate("One"), fate("Two")))
    assert [text.split()[0] for text in page.xpath("//li//b/text()")] == ["One", "Two"]
    assert len(page.xpath(f"//li[2]//g[@color='{CONTEXT_COLOUR}'][@data-row]")) == 3


def test_what_is_left_out_is_counted():
    result = fate()
    many = Found(result.piece, (replace(result[0], passages=result[0].passages * 30),) * 1000)
    text = text_of(html.fromstring(render(many, replace(FULL, patterns=2, engraved=0, listed=2))))
    assert "The first 2 of 1,000 are shown; 998 are left out." in text
    assert "58 more occurrences not listed." in text


def test_a_long_score_and_a_long_passage_are_cut_and_say_so():
    piece = tune("C4 D4 E4 F4 " * 100, metre=(4, 4))
    long = Found(piece, (Pattern("Motif 1", "", (Passage(piece, piece.pitched_rows),)),))
    text = text_of(html.fromstring(render(long, replace(FULL, score_notes=50))))
    assert "The first 10 of 100 bars are shown" in text
    assert "its opening is shown" in text


@pytest.mark.parametrize(
    "show", [lambda result: to_report([result]).decode(), lambda result: result._repr_html_()]
)
def test_names_stay_text_in_html(show):
    result = fate(HOSTILE, "<img src=x>", composer=HOSTILE)
    for each in (result, result.piece, across(result, result)):
        page = html.fromstring(show(each))
        assert not page.xpath("//img | //*[@onerror]")
        assert HOSTILE in page.xpath("//article")[0].text_content()
