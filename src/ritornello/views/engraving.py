"""Scores drawn by Verovio, reduced to small SVG in which each note names its row."""

import re
from collections.abc import Callable, Collection
from functools import lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import verovio
from lxml import etree
from markupsafe import Markup

from ritornello.errors import RitornelloError
from ritornello.export.notation.model import Score
from ritornello.export.notation.musicxml import Marks, row_of, write_musicxml

_OPTIONS = {
    "inputFrom": "musicxml",
    "font": "Leland",
    "header": "none",
    "footer": "none",
    "adjustPageHeight": True,
    "systemMaxPerPage": 1,
    "pageHeight": 60_000,
    "pageMarginTop": 14,
    "pageMarginBottom": 8,
    "pageMarginLeft": 34,
    "pageMarginRight": 10,
    "spacingStaff": 8,
    "spacingBraceGroup": 10,
    "spacingNonLinear": 0.55,
    "spacingLinear": 0.28,
    "breaksNoWidow": True,
    "smuflTextFont": "none",
    "svgViewBox": True,
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
}
_LARGEST_REMEMBERED = 20_000
_ID = re.compile(r"n\d+-\d+")
_GROUP_STYLES = {"mNum": {"font-style": "italic", "fill": "#5F6672"}}
_RING_RADIUS, _HALF_A_HEAD = 215, 115

_Element = Any


class System(NamedTuple):
    """One line of music. Sizes are in Verovio's units, of which a staff is 720 high."""

    body: Markup
    width: int
    height: int


class Engraving(NamedTuple):
    """Systems, and the shapes that they refer to by id. `whole` is false if later systems were left out."""

    systems: tuple[System, ...]
    glyphs: dict[str, Markup]
    whole: bool


def engrave(
    score: Score, marks: Marks, *, width: int, ringed: Collection[int] = (), most_systems: int | None = None
) -> Engraving:
    """Draw a score in systems of some width, with a ring round the notes in the rows `ringed`."""
    unnumbered = score.frames[0]._replace(
        downbeat=score.frames[0].downbeat - 1
    )  # A caption gives the first bar.
    score = score._replace(frames=[unnumbered, *score.frames[1:]])
    document = write_musicxml(score, marks, named=len(score.players) > 1)
    draw: Callable[..., Engraving] = _draw_again if len(document) < _LARGEST_REMEMBERED else _draw
    return draw(document, width, frozenset(ringed), most_systems)


def _draw(document: str, width: int, ringed: frozenset[int], most_systems: int | None) -> Engraving:
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(files("verovio") / "data"))  # The default is unset in other threads.
    toolkit.setOptions(_OPTIONS | {"pageWidth": width // 10})
    if not toolkit.loadData(document):
        raise RitornelloError("a fault in Ritornello, please report it: its notation could not be engraved")
    pages = range(1, toolkit.getPageCount() + 1)
    toolkit.setOptions({"adjustPageWidth": len(pages) == 1})  # This also stops the justification.
    glyphs: dict[str, Markup] = {}
    to_ring = set(ringed)
    systems = tuple(_reduce(toolkit.renderToSVG(page), to_ring, glyphs) for page in pages[:most_systems])
    return Engraving(systems, glyphs, len(systems) == len(pages))


_draw_again = lru_cache(maxsize=128)(_draw)


def _markup(element: _Element) -> Markup:
    return Markup(etree.tostring(element, encoding="unicode", with_tail=False))


def _reduce(svg: str, to_ring: set[int], glyphs: dict[str, Markup]) -> System:
    """Keep what is seen, and move the glyphs out so that a page can hold each of them once."""
    root: _Element = etree.fromstring(svg.replace(' xmlns="http://www.w3.org/2000/svg"', "", 1))
    for glyph in root.iterfind("defs/g"):
        name = _glyph_name(glyph.get("id"))
        glyph.set("id", name)
        glyphs.setdefault(name, _markup(glyph))
    canvas = root.find("svg")
    page = canvas[0]
    for use in page.iter("use"):
        use.set("href", "#" + _glyph_name(use.get("href")))
        use.set("transform", use.get("transform").replace(", ", ","))
    for text in page.iter("text"):
        text.set("stroke", "none")
    for span in page.iter("tspan"):
        etree.strip_attributes(span, "id", "class")
    for group in list(page.iterdescendants("g")):
        _reduce_group(group, to_ring)
    etree.strip_tags(page, "plain")
    del page.attrib["class"]
    page.attrib.update({"stroke": "currentColor", "fill": "currentColor", "font-family": "Times, serif"})
    width, height = canvas.get("viewBox").split()[2:]
    return System(_markup(page), int(width), int(height))


def _glyph_name(reference: str) -> str:
    return "glyph-" + reference.lstrip("#").partition("-")[0]


def _reduce_group(group: _Element, to_ring: set[int]) -> None:
    name, kinds = group.attrib.pop("id", ""), group.attrib.pop("class", "").split()
    if "placeholder" in kinds or group.get("visibility") == "hidden":
        group.clear()
    elif _ID.fullmatch(name):
        group.set("data-row", str(row_of(name)))
        if row_of(name) in to_ring:
            to_ring.remove(row_of(name))  # Of tied notes, only the first.
            _ring(group)
    elif kinds[:1] in (["beam"], ["chord"]):
        colours = {note.get("color") for note in group.iterfind(".//g[@class='note']")}
        if len(colours) == 1 and (colour := colours.pop()):
            group.attrib.update({"color": colour, "fill": colour})
    elif kinds:
        group.attrib.update(_GROUP_STYLES.get(kinds[0], {}))
    if not group.attrib or not len(group):
        group.tag = "plain"


def _ring(note: _Element) -> None:
    head = note.find("g[@class='notehead']/use")
    x, y = map(int, re.findall(r"-?\d+", head.get("transform"))[:2])
    circle = {"cx": x + _HALF_A_HEAD, "cy": y, "r": _RING_RADIUS, "fill-opacity": 0.14, "stroke-width": 26}
    etree.SubElement(note, "circle", {name: str(value) for name, value in circle.items()})
