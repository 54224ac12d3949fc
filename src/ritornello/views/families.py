"""The report of tune families: one HTML file, in which each family's variants stand above one another."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import PurePath

from markupsafe import Markup

from ritornello.library.families.results import Families, Family
from ritornello.views.result_html import TEMPLATES, asset
from ritornello.views.synopsis import COLUMNS_PER_SYSTEM, synopsis_of

MAX_FAMILIES = 50
MAX_STAVES = 12
MAX_SYSTEMS = 4
_MAX_LISTED = 200

_GLYPHS = {
    "clef": "E050",
    "head2": "E0A2",
    "head1": "E0A3",
    "head0": "E0A4",
    "up-1": "E240",
    "down-1": "E241",
    "up-2": "E242",
    "down-2": "E243",
    "up-3": "E244",
    "down-3": "E245",
    "sharps-2": "E264",
    "sharps-1": "E260",
    "sharps0": "E261",
    "sharps1": "E262",
    "sharps2": "E263",
}
"""The template's name for each shape, and its code in SMuFL."""


def to_report(results: Sequence[Families | Family]) -> bytes:
    """A page that runs no script and loads nothing."""
    families = [family for each in results for family in (each if isinstance(each, Families) else [each])]
    total = sum(each.total if isinstance(each, Families) else 1 for each in results)
    page = TEMPLATES.get_template("families.html").render(
        title=results[0].heading if len(results) == 1 else "Tune families",
        description=results[0].description if len(results) == 1 else "",
        entries=[(family, synopsis_of(family, MAX_STAVES)) for family in families[:MAX_FAMILIES]],
        total=total,
        per_system=COLUMNS_PER_SYSTEM,
        max_systems=MAX_SYSTEMS,
        max_listed=_MAX_LISTED,
        file_name=lambda path: PurePath(path).name,
        glyphs=_glyphs(),
        style=asset("page.css") + asset("view.css") + asset("families.css"),
    )
    return page.encode()


@cache
def _glyphs() -> Markup:
    """From the font that Verovio engraves with. A staff space is 250 of their units."""
    font = files("verovio") / "data" / "Leland"
    shapes = ((font / f"{code}.xml").read_text("utf-8").replace(code, name) for name, code in _GLYPHS.items())
    return Markup("".join(shapes))
