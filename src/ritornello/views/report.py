"""The report: one HTML file that needs nothing else, and is allowed to load nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256

from ritornello.music.piece import Piece
from ritornello.music.results import Result
from ritornello.views.result_html import BRIEF, FULL, TEMPLATES, ViewLimits, asset, render

MAX_RESULTS = 100
_MAX_IN_FULL = 3
_OPENING_NOTES = 300


def brief_limits(result: Result) -> ViewLimits:
    """A short view. A piece has no patterns, so it shows the opening of its score."""
    return replace(BRIEF, score_notes=_OPENING_NOTES) if isinstance(result, Piece) else BRIEF


def to_report(results: Sequence[Result]) -> bytes:
    """A few results are shown in full. More are shown briefly, under a table of contents."""
    shown = results[:MAX_RESULTS]
    views = [render(result, FULL if len(shown) <= _MAX_IN_FULL else brief_limits(result)) for result in shown]
    script = asset("view.js")
    page = TEMPLATES.get_template("report.html").render(
        title=shown[0].heading if len(shown) == 1 else f"{len(shown)} analyses",
        entries=list(zip(shown, views, strict=True)),
        has_more=len(results) > len(shown),
        style=asset("page.css") + asset("view.css"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    return page.encode()
