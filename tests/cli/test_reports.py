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
