"""A figure for a paper: the timeline and each pattern's notation, in one SVG file with no style sheet."""

from typing import NamedTuple

from ritornello.export.highlights import Highlight, highlights_of
from ritornello.export.sections import form_in
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Result
from ritornello.text.sanitise import shortened
from ritornello.views import captions
from ritornello.views.engraving import Engraving
from ritornello.views.excerpts import engrave_piece, parts_of
from ritornello.views.form_chart import FormChart, split_returns
from ritornello.views.result_html import FULL, TEMPLATES, as_svg_file, engrave_model
from ritornello.views.timeline import Timeline

MAX_PATTERNS = 8
_SCORE_NOTES = 1_000
_WIDTH, _MARGIN = 900, 20  # In pixels.
_MAX_SCALE = 0.042  # Pixels for each of Verovio's units, which makes a staff about 30 high.
_MAX_TITLE_LENGTH = 90


class _Panel(NamedTuple):
    highlight: Highlight | None
    caption: str
    engraving: Engraving


def to_svg(result: Result) -> bytes:
    """A piece gives its score, a line its notes, and any other result its form and first patterns."""
    highlights = highlights_of(result, MAX_PATTERNS + 1)
    more, highlights = len(highlights) > MAX_PATTERNS, highlights[:MAX_PATTERNS]
    remark = captions.left_out(result, len(highlights), more=more)
    form = form_in(result)
    if result is form:
        highlights, remark = [], ""
    elif form:
        highlights, _ = split_returns(highlights)
    panels = [_panel(result, highlight, parts_of(highlights)) for highlight in highlights]
    if isinstance(result, Piece) and result.pitched_rows.size:
        score, remark = engrave_piece(result, [], _SCORE_NOTES)
        panels = [_Panel(None, "", score)]
    piece = result.source
    ruler, lanes = [], []
    if piece is not None and (highlights or form) and not isinstance(result, Line):
        timeline = Timeline(piece)
        ruler = timeline.ruler()
        lanes = [(highlight, timeline.lane(highlight.passages)) for highlight in highlights]
    widest = max((system.width for panel in panels for system in panel.engraving.systems), default=1)
    figure = TEMPLATES.get_template("figure.svg").render(
        title=shortened(result.heading, _MAX_TITLE_LENGTH),
        width=_WIDTH,
        scale=round(min(_MAX_SCALE, (_WIDTH - _MARGIN) / widest), 5),
        chart=FormChart(form) if form else None,
        ruler=ruler,
        lanes=lanes,
        panels=panels,
        glyphs={name: glyph for panel in panels for name, glyph in panel.engraving.glyphs.items()},
        remark=remark,
        shortened=shortened,
    )
    return as_svg_file(figure)


def _panel(result: Result, highlight: Highlight, preferred_parts: list[int]) -> _Panel:
    engraving = engrave_model(result, highlight, preferred_parts, FULL.line_systems)
    return _Panel(highlight, captions.figure_caption(result, highlight, whole=engraving.whole), engraving)
