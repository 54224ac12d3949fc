import pytest
from lxml import html

import ritornello as rt
from ritornello.web import collection
from tests.export.found import HOSTILE
from tests.web.test_api import client_of


@pytest.fixture
def client(variants):
    with client_of(variants) as client:
        yield client


def test_pieces_are_listed_filtered_and_paged(client, variants):
    def listed(**options):
        return client.get("/api/library/pieces", params=options).json()

    every = [piece.to_dict() for piece in variants.pieces()]
    assert listed() == {"pieces": every, "more": False}
    assert listed(limit=1, offset=1) == {"pieces": every[1:2], "more": True}
    assert [piece["title"] for piece in listed(key="G major")["pieces"]] == ["Lamb"]
    assert "error" in listed(key="H flat")


def test_families_are_those_of_the_library(client, variants):
    families = variants.families().to_dict()
    assert client.get("/api/library/families").json() == families
    (family,) = families["families"]
    assert client.get(f"/api/library/families/{family['pieces'][-1]['piece_id']}").json() == family
    assert client.get("/api/library/families/999").json() == {"error": "piece 999 is in no family"}


def test_families_follow_a_library_that_changes(variants, tmp_path):
    with rt.Library(tmp_path / "growing.library") as library, client_of(library) as client:
        (tmp_path / "one.abc").write_text("X:1\nK:C\nCDEFGABc\n")
        library.add(tmp_path / "one.abc")
        assert client.get("/api/library/families").json()["total"] == 0
        library.add(variants.pieces()[0].file)
        assert client.get("/api/library/families").json()["total"] == 1


def test_too_many_pieces_are_not_grouped(client, monkeypatch):
    monkeypatch.setattr(collection, "MAX_GROUPED_PIECES", 2)
    assert "filter them" in client.get("/api/library/families").json()["error"]


@pytest.mark.parametrize("route", ["pieces", "families", "families/1"])
def test_titles_stay_text(client, route):
    page = html.fromstring(client.get(f"/api/library/{route}?format=view").text)
    assert HOSTILE in page.text_content()
    assert not page.xpath("//img | //*[@onerror]")


def test_without_a_library_there_is_nothing_to_browse():
    with client_of(None) as client:
        assert client.get("/api/library/pieces").status_code == 400
        assert "#library" not in client.get("/").text
