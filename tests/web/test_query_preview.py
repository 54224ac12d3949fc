import pytest
from lxml import html

from ritornello.errors import InputError
from ritornello.library.query.parse import make_query
from ritornello.library.query.syntaxes import SYNTAXES
from ritornello.web.query_preview import sketch

QUERIES = {
    "notes": "G ? Eb",
    "intervals": "P1 ? −4",
    "diatonic": "1 ? -3",
    "degrees": "5553",
    "contour": " *r?d",
    "step-leap": "u s * l -s # -l",
    "rhythm": "r8 8 ? 2",
    "abc": "GGG_E4",
    "pae": "'8GGG2bE",
}


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_the_preview_has_the_notes_that_are_searched_for(syntax):
    rows = set(html.fromstring(sketch(QUERIES[syntax], syntax)).xpath("//@data-row"))
    assert len(rows) == make_query(QUERIES[syntax], syntax, same_key=False, rhythm=False).note_count


@pytest.mark.parametrize("syntax", [syntax for syntax in SYNTAXES if syntax != "abc"])
def test_the_preview_and_the_search_refuse_in_the_same_words(syntax):
    text = f"{QUERIES[syntax]} j"
    with pytest.raises(InputError) as searching:
        make_query(text, syntax, same_key=False, rhythm=False)
    with pytest.raises(InputError) as previewing:
        sketch(text, syntax)
    assert str(previewing.value) == str(searching.value)


@pytest.mark.parametrize(("text", "syntax"), [("", "notes"), ("r4", "rhythm"), ("K:G", "abc"), ("'4", "pae")])
def test_nothing_is_drawn_before_the_first_note(text, syntax):
    assert sketch(text, syntax) == ""
