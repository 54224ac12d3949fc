import io
import mimetypes
import zipfile

import mido
import numpy as np
import pytest
from fastapi.testclient import TestClient
from lxml import html

import ritornello as rt
from ritornello.output import encode
from ritornello.web import responses, workspace
from ritornello.web.app import create_app


def client_of(library):
    return TestClient(create_app(library), base_url="http://127.0.0.1:8440")


@pytest.fixture
def client(library):
    with client_of(library) as client:
        yield client


def upload(client, path, name="tunes.abc"):
    return client.post("/api/pieces", params={"name": name}, content=path.read_bytes())


@pytest.mark.parametrize(
    ("route", "options"),
    [("themes", {}), ("melody", {"method": "skyline"}), ("prototypes", {"min_length": 2, "min_support": 3})],
)
def test_answers_are_what_the_commands_print(client, run, tunes, route, options):
    first, _ = upload(client, tunes, str(tunes)).json()["pieces"]
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    answer = client.get(f"/api/pieces/{first['id']}/{route}", params=options)
    assert answer.json() == run(route, tunes, "--json", *flags).json[0]


def test_a_hit_leads_to_its_piece_and_its_downloads(client):
    found = client.get("/api/search", params={"query": "0 0 -4", "as": "intervals"}).json()
    assert [hit["bar"] for hit in found["hits"]] == [1, 5]
    key = f"library-{found['hits'][0]['piece_id']}"
    assert client.get(f"/api/pieces/{key}").json()["title"] == "Fate"
    download = client.get(f"/api/pieces/{key}/melody?part=0&format=mid")
    assert download.headers["content-disposition"] == 'attachment; filename="A-line-of-Fate.mid"'
    assert (
        sum(message.type == "note_on" for message in mido.MidiFile(file=io.BytesIO(download.content))) == 20
    )


@pytest.mark.parametrize(
    ("path", "status", "problem"),
    [
        ("/api/pieces/nothing/themes", 404, "not open"),
        ("/api/pieces/library-99", 404, "no such piece"),
        ("/api/pieces/demo/melody?part=7", 400, "no part 7"),
        ("/api/pieces/demo/melody?method=best", 400, "method"),
        ("/api/pieces/demo/prototypes?max_length=1000", 400, "max_length"),
        ("/api/pieces/demo/prototypes?similarity=nan", 400, "similarity"),
        ("/api/search?query=G4+H4", 400, "'H4'"),
        ("/api/search?query=G4+E4&limit=0", 400, "limit"),
        ("/api/search?query=G4+E4&errors=9", 400, "errors"),
        ("/api/search?query=" + "G4+" * 500, 400, "query"),
        ("/static/%2e%2e/app.py", 404, "not found"),
        ("/docs", 404, "not found"),
    ],
    ids=lambda value: str(value)[:45],
)
def test_a_bad_request_gets_one_line(client, path, status, problem):
    answer = client.get(path)
    assert answer.status_code == status
    assert problem in answer.json()["error"]


def test_no_path_in_a_request_is_read(client, tunes):
    assert "cannot read" in client.get("/api/search", params={"query": str(tunes)}).json()["error"]
    assert "empty" in client.post("/api/pieces", params={"name": str(tunes)}).json()["error"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "localhost:9000", "origin": "http://localhost:9000"}, 200),
        ({"host": "other.example"}, 403),
        ({"host": "localhost.other.example:8440"}, 403),
        ({"origin": "http://other.example"}, 403),
        ({"origin": "http://127.0.0.1:8441"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "cross-site"}, 403),
    ],
)
def test_only_our_own_page_may_ask(client, headers, status):
    assert client.get("/api/pieces/demo", headers=headers).status_code == status


def test_uploads_are_limited(client, tunes, monkeypatch):
    monkeypatch.setattr(workspace, "MAX_NOTES", 15)
    answer = upload(client, tunes).json()
    assert (len(answer["pieces"]), len(answer["errors"])) == (1, 1)
    monkeypatch.setattr(responses, "MAX_UPLOAD_BYTES", 100)
    assert upload(client, tunes).status_code == 413
    assert client.post("/api/pieces", content=iter([b"x" * 60] * 2)).status_code == 413


@pytest.mark.parametrize(("name", "member"), [("a.zip", "a.abc"), ("a.mxl", "a.xml"), ("a.mscz", "a.mscx")])
def test_an_upload_may_unpack_to_less_than_a_commands_file(client, monkeypatch, name, member):
    monkeypatch.setattr(workspace, "MAX_UNPACKED_BYTES", 2**20)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, " " * 2**21)
    answer = client.post("/api/pieces", params={"name": name}, content=packed.getvalue())
    assert "unpacks to more than 1 MiB" in answer.json()["error"]


def test_old_uploads_are_forgotten(client, tunes, monkeypatch):
    monkeypatch.setattr(workspace, "MAX_KEPT_PIECES", 2)
    keys = [upload(client, tunes, name).json()["pieces"][0]["id"] for name in ("old.abc", "new.abc")]
    assert [client.get(f"/api/pieces/{key}").status_code for key in keys] == [404, 200]


@pytest.mark.parametrize(
    ("syntax", "query"),
    [
        ("notes", "G4 67 ? Eb4"),
        ("notes", "? G G Eb"),
        ("intervals", "0 P1 -4"),
        ("diatonic", "1 1 -3"),
        ("degrees", "5 5 5 b3"),
        ("contour", "*RRD"),
        ("step-leap", "u u #"),
        ("rhythm", "8 8 8 2"),
        ("abc", "GGG_E4"),
        ("pae", "'8GGG2bE"),
    ],
)
def test_a_query_is_engraved_in_every_syntax(client, syntax, query):
    drawn = html.fromstring(client.get("/sketch", params={"query": query, "as": syntax}).text)
    assert set(drawn.xpath("//@data-row")) == {"0", "1", "2", "3"}


def test_the_description_lists_the_promised_routes(client):
    pieces = {
        f"/api/pieces{rest}" for rest in ("", "/{id}", "/{id}/themes", "/{id}/melody", "/{id}/prototypes")
    }
    assert set(client.get("/openapi.json").json()["paths"]) == pieces | {
        "/api/search",
        "/api/pieces/{id}/similar",
        "/api/pieces/{id}/notes",
        "/api/pieces/{id}/find",
        "/api/library/pieces",
        "/api/library/families",
        "/api/library/families/{piece_id}",
    }


def test_without_a_library_the_page_says_how_to_get_one():
    with client_of(None) as client:
        assert "No library is open" in client.get("/").text
        assert "serve LIBRARY" in client.get("/api/search?query=G4+E4").json()["error"]


def test_a_motif_is_found_from_text_a_place_or_rows(client):
    piece = rt.example()

    def found(**options):
        return client.get("/api/pieces/demo/find", params=options).json()

    assert (
        found(query="bar 1", strictness="exact")
        == rt.find_motif(piece, "bar 1", strictness="exact").to_dict()
    )
    rows = np.flatnonzero(piece.part == 0)[:7]
    assert found(rows=",".join(map(str, rows))) == rt.find_motif(piece, rt.Passage(piece, rows)).to_dict()
    assert "no pitched note 99999" in found(rows="0,99999")["error"]
    assert "either a query or rows" in found()["error"]
    assert "rows" in found(rows="1,,2")["error"]


def test_a_motif_is_never_read_from_a_file(client, tunes):
    assert client.get("/api/pieces/demo/find", params={"query": str(tunes)}).status_code == 400


def test_repeats_are_unfolded_and_bars_and_parts_chosen(client):
    music = b"X:1\nM:2/4\nL:1/2\nK:C\nV:1\n|:C|1D:|2E|]\nV:2\n|:C,|1G,:|2C,|]\n"
    (piece,) = client.post("/api/pieces", content=music).json()["pieces"]

    def answer(route, **options):
        return client.get(f"/api/pieces/{piece['id']}/{route}", params=options).json()

    assert [note["pitch"] for note in answer("melody", unfold=True, part=0)["notes"]] == [60, 62, 60, 64]
    assert [note["pitch"] for note in answer("notes", bars="2-3", part=1)["notes"]] == [55, 48]
    assert answer("themes", unfold=True)["sections"][-1]["end"] == 8
    assert "the piece has bars 1 to 3" in answer("themes", bars="9")["error"]


@pytest.mark.parametrize("format_", ["abc", "krn", "pae", "excerpt.svg"])
def test_one_hit_is_exported_alone(client, library, format_):
    options = {"query": "G G G Eb", "format": format_}
    response = client.get("/api/search", params=options | {"pattern": 1})
    assert response.content == encode([library.search("G G G Eb")[1]], f".{format_}")
    assert response.headers["content-disposition"].endswith(f'.{format_}"')
    assert client.get("/api/search", params=options | {"pattern": 50}).status_code == 400


@pytest.mark.parametrize(("suffix", "media_type"), [(".js", "text/javascript"), (".css", "text/css")])
def test_static_files_keep_their_types_whatever_the_registry_says(suffix, media_type):
    mimetypes.add_type("text/plain", suffix)
    with client_of(None) as client:
        links = html.fromstring(client.get("/").text).xpath("//@src | //link/@href")
        types = {client.get(link).headers["content-type"] for link in links if link.endswith(suffix)}
    assert types == {f"{media_type}; charset=utf-8"}
