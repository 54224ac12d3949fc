"""One theme or hit as an SVG file: its notation alone, black on nothing, and cropped to fit."""

from ritornello.export.notation.xml_writer import Marks
from ritornello.export.quotations.quotation import quotations_of
from ritornello.music.results import Result
from ritornello.views.engraving import engrave
from ritornello.views.excerpts import EXCERPT_WIDTH, for_the_page
from ritornello.views.figure import to_svg
from ritornello.views.result_html import TEMPLATES, as_svg_file

_MILLIMETRES_PER_UNIT = 0.008
"""Makes a full line as wide as the text of an A4 page, 168 mm."""


def to_excerpt_svg(result: Result) -> bytes:
    """All the notes of its first quotation."""
    if not (quotations := quotations_of([result])):
        return to_svg(result)  # It says that nothing was found.
    quotation = quotations[0]
    engraving = engrave(for_the_page(quotation.score(with_markings=True)), Marks(), width=EXCERPT_WIDTH)
    figure = TEMPLATES.get_template("excerpt.svg").render(
        title=quotation.title,
        engraving=engraving,
        width=max(system.width for system in engraving.systems),
        height=sum(system.height for system in engraving.systems),
        scale=_MILLIMETRES_PER_UNIT,
    )
    return as_svg_file(figure)
