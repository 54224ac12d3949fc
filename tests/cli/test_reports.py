import pytest
from lxml import html

from tests.making import tune, write_csv


@pytest.mark.parametrize(
    ("command", "label"),
    [
        (["themes"], "Themes"),
        (["melody"], "Melody"),
        (["pairs", "--min-length", "4"], "Pair"),
        (["prototypes", "--min-support", "3"], "Prototype"),
        (["bars", "--min-length", "1"], "bar"),
    ],
)
def test_each_finder_writes_a_report(run, tmp_path, command, label):
    source = write_csv(tmp_path / "in.csv", tune("C4 E4 G4 A4 | G4 F4 D4 B3 | C4:2 r " * 4))
    assert run(*command, source, "-o", tmp_path / "a.html").status == 0
    page = html.parse(tmp_path / "a.html").getroot()
    assert label.casefold() in page.findtext(".//h1").casefold()
    assert page.xpath("//*[@class='rt-model']//@data-row")


def test_only_the_pieces_that_a_report_shows_are_analysed(run, tmp_path, monkeypatch):
    book = tmp_path / "book.abc"
    book.write_text("".join(f"X:{at}\nT:Tune {at}\nM:4/4\nL:1/4\nK:C\nCDEC|CDEC|]\n\n" for at in range(9)))
    analysed = []
    monkeypatch.setattr("ritornello.views.report.MAX_RESULTS", 2)
    monkeypatch.setattr(
        "ritornello.themes.find.find_themes", lambda piece, **_: analysed.append(piece.title) or piece
    )
    done = run("themes", book, book, "--jobs", "1", "-o", tmp_path / "a.html")
    assert (done.status, analysed) == (0, ["Tune 0", "Tune 1", "Tune 2"])
    assert "Only the first 2 are shown" in (tmp_path / "a.html").read_text(encoding="utf-8")
