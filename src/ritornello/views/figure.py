"""A figure for a paper: the timeline and each pattern's notation, in one SVG file with no style sheet."""

from typing import NamedTuple

from ritornello.export.highlights import Finding, findings_of
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Result
from ritornello.text.sanitise import shortened
from ritornello.views import captions
from ritornello.views.engraving import Engraving
from ritornello.views.excerpts import engrave_piece, parts_of
from ritornello.views.result_html import FULL, TEMPLATES, engrave_model
from ritornello.views.timeline import Overview

MAX_PATTERNS = 8
_SCORE_NOTES = 1_000
_WIDTH = 900


class _Panel(NamedTuple):
    finding: Finding | None
    caption: str
    engraving: Engraving


def to_svg(result: Result) -> bytes:
    """A piece gives its score, a line its notes, and any other result its first patterns."""
    findings = findings_of(result, MAX_PATTERNS + 1)
    more, findings = len(findings) > MAX_PATTERNS, findings[:MAX_PATTERNS]
    remark = captions.left_out(result, len(findings), more=more)
    panels = [_panel(result, finding, parts_of(findings)) for finding in findings]
    if isinstance(result, Piece) and result.pitched_rows.size:
        score, remark = engrave_piece(result, [], _SCORE_NOTES)
        panels = [_Panel(None, "", score)]
    piece = result.source
    overview = Overview(piece) if piece is not None and findings and not isinstance(result, Line) else None
    widest = max((system.width for panel in panels for system in panel.engraving.systems), default=1)
    figure = TEMPLATES.get_template("figure.svg").render(
        title=shortened(result.heading, 90),
        width=_WIDTH,
        scale=round(min(0.042, (_WIDTH - 20) / widest), 5),
        ruler=overview.ruler() if overview else [],
        lanes=[(finding, overview.lane(finding.passages)) for finding in findings] if overview else [],
        panels=panels,
        glyphs={name: glyph for panel in panels for name, glyph in panel.engraving.glyphs.items()},
        remark=remark,
        shortened=shortened,
    )
    return figure.replace("<use href=", "<use xlink:href=").encode()  # Drawing programs still want XLink.


def _panel(result: Result, finding: Finding, favoured: list[int]) -> _Panel:
    model = finding.passages[0]
    engraving = engrave_model(result, finding, favoured, FULL.line_systems)
    count = f"{len(finding.passages):,} occurrences" if len(finding.passages) > 1 else ""
    caption = captions.bars_of(model), captions.part_of(model), "" if engraving.whole else "opening", count
    return _Panel(finding, " · ".join(filter(None, caption)), engraving)
