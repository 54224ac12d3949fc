"""Scores drawn by Verovio, reduced to small SVG in which each note names its row."""

import re
from collections.abc import Callable, Collection
from functools import cache, lru_cache
from importlib.resources import files
from threading import Lock
from typing import Any, NamedTuple

import verovio
from lxml import etree
from markupsafe import Markup

from ritornello.errors import RitornelloError
from ritornello.export.notation.model import Score
from ritornello.export.notation.xml_writer import Marks, row_of, write_musicxml
from ritornello.runtime.cancellation import stop_if_cancelled, until_cancelled
from ritornello.runtime.narrow_paths import names_to_try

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
    "spacingLinear": 0.27,
    "leftMarginRightBarLine": 2,
    "lyricSize": 4,
    "breaksNoWidow": True,
    "smuflTextFont": "none",
    "svgViewBox": True,
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
}
_MAX_CACHED_CHARACTERS = 20_000
_UNITS_PER_PAGE_UNIT = 10  # Verovio draws in tenths of the units of its options.
_EMPTY_GROUP = re.compile("<g [^>]*/>")
_GLYPH = re.compile(r'(<use href="#|<g id=")(E[0-9A-F]{3})-\w+')
_MUSIC_FONT_CHARACTER = re.compile("[\ue000-\uf8ff]")
_AS_UNICODE = dict.fromkeys("\ue550\ue551\ue552", "‿") | {"\ue260": "♭", "\ue261": "♮", "\ue262": "♯"}
"""Text is drawn in a plain font, which lacks SMuFL's private characters. These have standard twins."""
_TOOLKIT_LOCK = Lock()
_RING_RADIUS, _HALF_NOTEHEAD_WIDTH = 215, 115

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
    score: Score, marks: Marks, *, width: int, ringed: Collection[int] = (), max_systems: int | None = None
) -> Engraving:
    """Draw a score in systems of some width, with a ring round the notes in the rows `ringed`."""
    first, *later = score.frames
    unnumbered = first._replace(downbeat=first.downbeat - 1)  # A caption gives the first bar's number.
    score = score._replace(frames=[unnumbered, *later])
    document = write_musicxml(score, marks)
    draw: Callable[..., Engraving] = _draw_cached if len(document) < _MAX_CACHED_CHARACTERS else _draw
    return draw(document, width, frozenset(ringed), max_systems)


@cache
def _toolkit() -> Any:
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    fonts = str(files("verovio") / "data")  # The default is unset in other threads.
    if not any(map(toolkit.setResourcePath, names_to_try(fonts))):
        raise RitornelloError(f"{fonts}: Verovio cannot open its music fonts; install verovio again")
    toolkit.setOptions(_OPTIONS)
    return toolkit


def _draw(document: str, width: int, ringed: frozenset[int], max_systems: int | None) -> Engraving:
    with _TOOLKIT_LOCK:
        stop_if_cancelled()
        toolkit = _toolkit()
        toolkit.setOptions({"pageWidth": width // _UNITS_PER_PAGE_UNIT, "adjustPageWidth": False})
        if not toolkit.loadData(document):
            raise RitornelloError("a fault in Ritornello, please report it: its notation was not engraved")
        count = toolkit.getPageCount()
        toolkit.setOptions({"adjustPageWidth": count == 1})  # This also stops the justification.
        pages = [toolkit.renderToSVG(page) for page in until_cancelled(range(1, count + 1)[:max_systems])]
    glyphs: dict[str, Markup] = {}
    to_ring = set(ringed)
    return Engraving(tuple(_minify(page, to_ring, glyphs) for page in pages), glyphs, len(pages) == count)


_draw_cached = lru_cache(maxsize=128)(_draw)


def _markup(element: _Element) -> Markup:
    return Markup(etree.tostring(element, encoding="unicode", with_tail=False))


def _minify(svg: str, to_ring: set[int], glyphs: dict[str, Markup]) -> System:
    """Keep what is seen, and move the glyphs out so that a page can hold each of them once."""
    svg = _GLYPH.sub(r"\1glyph-\2", _EMPTY_GROUP.sub("", svg))
    svg = _MUSIC_FONT_CHARACTER.sub(lambda found: _AS_UNICODE.get(found[0], ""), svg)
    root: _Element = etree.fromstring(svg.replace(' xmlns="http://www.w3.org/2000/svg"', "", 1))
    for glyph in root.iterfind("defs/g"):
        glyphs.setdefault(glyph.get("id"), _markup(glyph))
    canvas = root.find("svg")
    page = canvas[0]
    for unseen in page.xpath(".//g[contains(@class, 'placeholder') or @visibility='hidden']"):
        unseen.getparent().remove(unseen)
    _restyle(page)
    for note in page.xpath(".//g[@class='note']"):
        if (row := row_of(note.get("id"))) is None:
            continue
        note.set("data-row", str(row))
        if row in to_ring:
            to_ring.remove(row)  # Of tied notes, only the first.
            _ring(note)
    etree.strip_attributes(page, "id", "class")
    for group in page.xpath(".//g[not(@*)]"):
        group.tag = "plain"
    etree.strip_tags(page, "plain")
    width, height = canvas.get("viewBox").split()[2:]
    return System(_markup(page), int(width), int(height))


def _restyle(page: _Element) -> None:
    """Attributes in place of Verovio's style sheet. Beams and chords take their notes' shared colour."""
    page.attrib.update({"stroke": "currentColor", "fill": "currentColor", "font-family": "Times, serif"})
    for text in page.iter("text"):
        text.set("stroke", "none")
    for dynamic in page.xpath(".//g[@class='dynam']//text"):
        dynamic.set("font-style", "italic")
    for box in page.xpath(".//g[@class='reh']//rect"):
        box.set("stroke-width", "12")
    for number in page.xpath(".//g[contains(@class, 'mNum')]"):
        number.attrib.update({"font-style": "italic", "fill": "#5F6672"})
    for group in page.xpath(".//g[@class='beam' or @class='chord'][not(.//g[@class='note'][not(@color)])]"):
        if len(colours := set(group.xpath(".//@color"))) == 1:
            group.attrib.update(dict.fromkeys(("color", "fill"), colours.pop()))


def _ring(note: _Element) -> None:
    head = note.find("g[@class='notehead']/use")
    x, y = map(int, re.findall(r"-?\d+", head.get("transform"))[:2])
    circle = {
        "cx": x + _HALF_NOTEHEAD_WIDTH,
        "cy": y,
        "r": _RING_RADIUS,
        "fill-opacity": 0.14,
        "stroke-width": 26,
    }
    etree.SubElement(note, "circle", {name: str(value) for name, value in circle.items()})
