"""What the report and the figure say, above all of records that are saved by themselves."""

import numpy as np
import pytest
from lxml import etree

import ritornello as rt
from ritornello.export.highlights import HIT_COLOUR
from ritornello.music.results import Passage, Selection
from ritornello.views.captions import bars_of, with_signs
from ritornello.views.figure import to_svg
from tests.export.found import fate
from tests.making import piece_of
from tests.views.pages import page_of, text_of

TUNES = "".join(
    f"X:{number}\nT:{title}\nM:2/4\nL:1/8\nK:Cm\nzGGG|E4|zFFF|D4|zGG{note}|E4|zAAA|G4|]\n\n"
    for number, title, note in ((1, "Fate", "G"), (2, "Variant", "A"))
)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("captions") / "tunes.abc"
    path.write_text(TUNES)
    with rt.Library(path.with_suffix(".library")) as library:
        library.add([path], jobs=1)
        yield library


def texts(page, path):
    return [text_of(element) for element in page.xpath(path)]


def figure_captions(result):
    return etree.fromstring(to_svg(result)).xpath("//*[local-name()='tspan'][@dx]/text()")


def test_names_get_real_sharps_and_flats():
    assert (with_signs("Bb minor"), with_signs("F#4")) == ("B♭ minor", "F♯4")


@pytest.mark.parametrize(("onset", "said"), [(0, "bar 1"), (2, "bar 1, beat 3"), (5 / 3, "bar 1, beat 2⅔")])
def test_beats_are_counted_as_musicians_do(onset, said):
    assert bars_of(Passage(piece_of([(onset, 1, 60)]), np.array([0]))) == said


def test_a_similar_hit_shows_its_query_and_no_occurrences(library):
    hits = library.similar(library.search("G4 G4 G4 Eb4")[0].piece)
    for result in (hits, hits[1], Selection(tuple(hits))):
        page = page_of(result)
        assert set(texts(page, "//summary")) == {"What it matches"}
        assert all(text.startswith("the query") for text in texts(page, "//li/p/span"))
        assert set(page.xpath("//section/@style")) == {f"--c:{HIT_COLOUR}"}
        assert set(figure_captions(result)) == {"bars 1–8, from beat 1½"}
    assert texts(page_of(hits[1]), "//*[@class='rt-facts']") == ["Similar to Fate"]


def test_a_hit_and_a_selection_say_what_they_are(library):
    hits = library.search("G4 G4 G4 Eb4")
    assert texts(page_of(hits[0]), "//*[@class='rt-facts']") == ["One hit of a search"]
    page = page_of(Selection(tuple(hits)))
    assert texts(page, "//*[@class='rt-facts']") == ["3 selected"]
    assert texts(page, "//h2") == [hit.title for hit in hits]


def test_passages_of_several_pieces_are_numbered_titled_and_coloured():
    selection = Selection(tuple(fate(title)[0].passages[0] for title in ("One", "Two")))
    page = page_of(selection)
    assert texts(page, "//h2") == ["Passage 1", "Passage 2"]
    assert len(set(page.xpath("//section/@style"))) == 2
    expected = [f"{title} · bars 1–2, from beat 1½ · Violin" for title in ("One", "Two")]
    assert texts(page, "//*[@class='rt-model']/p") == figure_captions(selection) == expected


def test_an_occurrence_by_itself_says_how_it_is_varied():
    exact, varied = fate()[0].passages
    assert figure_captions(exact) == ["bars 1–2, from beat 1½ · Violin"]
    for (caption,) in (texts(page_of(varied), "//*[@class='rt-model']/p"), figure_captions(varied)):
        assert caption.endswith("Violin · varied, 75% similar, 1 note differs")
