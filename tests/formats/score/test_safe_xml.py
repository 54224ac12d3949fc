import pytest

from ritornello.errors import ReadError
from ritornello.formats.score.safe_xml import parse_xml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("doctype", ["", '<!DOCTYPE a PUBLIC "a" "a.dtd">'])
@pytest.mark.parametrize(
    ("written", "text"),
    [
        ("Bourr&eacute;e", "Bourrée"),
        ("Rodgers & Hart", "Rodgers & Hart"),
        ("&amp;eacute; &#233; &LT; é", "&eacute; é < é"),
        ("Air&unknown; in G", "Air in G"),
        ("<![CDATA[&eacute; &]]>", "&eacute; &"),
    ],
)
def test_entities(encoding, doctype, written, text):
    assert parse_xml(f"{doctype}<a>{written}</a>".encode(encoding)).text == text


def test_a_files_own_entities_go_one_level_deep():
    root = parse_xml(b'<!DOCTYPE a [<!ENTITY x "la"><!ENTITY y "Faur&eacute;&x;">]><a by="&y;">&x; &y;</a>')
    assert (root.text, root.get("by")) == ("la Fauré", "Fauré")


def test_entities_cannot_swell_a_file():
    with pytest.raises(ReadError, match="line 2: the XML's entities add more than"):
        parse_xml(b'<!DOCTYPE a [<!ENTITY x "%s">]>\n<a>%s</a>' % (b"x" * 2000, b"&x;" * 2000))
