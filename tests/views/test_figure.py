from lxml import etree

from ritornello.music.line import line_of_pitches
from ritornello.views.figure import to_svg
from tests.export.found import HOSTILE, fate


def test_the_figure_is_plain_svg_in_which_names_stay_text():
    result = fate(HOSTILE, "<a>&")
    for each in (result, result.piece, line_of_pitches([60, 62])):
        figure = etree.fromstring(to_svg(each))
        tags = {etree.QName(element).localname for element in figure.iter()}
        assert tags <= {
            "svg",
            "title",
            "defs",
            "g",
            "use",
            "path",
            "rect",
            "polygon",
            "ellipse",
            "text",
            "tspan",
        }
        assert figure[0].text == each.heading
        used = set(figure.xpath("//@xlink:href", namespaces={"xlink": "http://www.w3.org/1999/xlink"}))
        assert used == {f"#{name}" for name in figure.xpath("//@id")}
