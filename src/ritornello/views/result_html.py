"""One result as HTML. The report, the notebook and the live page all show this."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ritornello.export.highlights import Highlight, highlights_of
from ritornello.export.sections import form_in, sections_in
from ritornello.melody.top_line import top_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Result
from ritornello.text.sanitise import printable
from ritornello.views import captions
from ritornello.views.engraving import Engraving
from ritornello.views.excerpts import engrave_passage, engrave_piece, is_line, parts_of
from ritornello.views.form_chart import FormChart, split_returns
from ritornello.views.playback import MAX_ROLL_NOTES, Playback
from ritornello.views.timeline import ROLL_WIDTH, Timeline

_MAX_BLOCKS = 200
_MAX_NAMES = 24
_QUERY_NOTES = 10
_THEME_SYSTEMS = 2


@dataclass(frozen=True)
class ViewLimits:
    """How much a view shows, which bounds its size and its time.

    Attributes
    ----------
    patterns, listed : int
        The patterns shown, and the occurrences listed for each.
    engraved : int
        The occurrences engraved besides the models, over all patterns. The rest are given as note names.
    line_systems : int
        The systems given to a melody.
    score_notes : int
        About how many notes of the score to engrave, or 0 for no score.
    """

    patterns: int
    listed: int
    engraved: int
    line_systems: int
    score_notes: int


FULL = ViewLimits(patterns=16, listed=40, engraved=48, line_systems=30, score_notes=5_000)
BRIEF = ViewLimits(patterns=8, listed=12, engraved=12, line_systems=4, score_notes=0)


class _Card(NamedTuple):
    """A pattern with its model, and its listed occurrences with their engravings, if any."""

    highlight: Highlight
    model: Engraving
    listed: dict[Passage, Engraving | None]

    @property
    def widest(self) -> int:
        return max((each.systems[0].width for each in self.listed.values() if each), default=0)


def _as_text(value: object) -> object:
    return printable(value) if type(value) is str else value


def make_templates(package: str) -> Environment:
    """The templates of a package. Whatever they insert is text, unless it is Markup."""
    loader = PackageLoader(package)
    return Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )


TEMPLATES = make_templates(__package__)
TEMPLATES.globals["captions"] = captions
TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


@cache
def asset(name: str) -> Markup:
    """The shared style sheet or script."""
    return Markup((files(__package__) / "static" / name).read_text("utf-8"))


def render(result: Result, limits: ViewLimits, *, served: bool = False, searchable: bool = False) -> Markup:
    """The view, which needs view.css and view.js.

    `served` adds menus that export each pattern, and `searchable` buttons that lead into a library.
    """
    highlights = highlights_of(result, limits.patterns + 1)
    more, highlights = len(highlights) > limits.patterns, highlights[: limits.patterns]
    piece = result.source if result.source is not None and result.source.pitched_rows.size else None
    left_out = captions.left_out(result, len(highlights), more=more)
    form = form_in(result) if piece is not None else None
    highlights, returns = split_returns(highlights) if form else (highlights, [])
    cards = _cards(result, highlights, limits)
    engravings = [each for card in cards for each in (card.model, *card.listed.values()) if each]
    playback = Playback(piece)
    context: Json = {"score": None, "timeline": None}
    if piece is not None:
        timeline = Timeline(piece)
        context |= {
            "timeline": timeline,
            "lanes": [
                (highlight, timeline.lane(highlight.passages[:_MAX_BLOCKS]))
                for highlight in highlights
                if result is not form
            ],
            "roll": timeline.roll(piece.pitched_rows[:MAX_ROLL_NOTES], highlights),
            "has_repeats": any(len(highlight.passages) > 1 for highlight in highlights),
            "roll_width": ROLL_WIDTH,
            "roll_notes": MAX_ROLL_NOTES if piece.pitched_rows.size > MAX_ROLL_NOTES else None,
        }
        if limits.score_notes:
            score, remark = engrave_piece(piece, highlights, limits.score_notes, sections_in(result))
            context |= {"score": score, "score_remark": remark}
            engravings.append(score)
    page = TEMPLATES.get_template("view.html").render(
        context,
        result=result,
        is_piece=isinstance(result, Piece),
        cards=cards,
        glyphs={name: glyph for each in engravings for name, glyph in each.glyphs.items()},
        chart=FormChart(form) if form else None,
        returns=returns,
        limits=limits,
        left_out=left_out,
        playback=playback,
        served=served,
        names=_names,
        query=_query if searchable else None,
    )
    return Markup(page)


def render_notation(engraving: Engraving, label: str) -> Markup:
    """An engraving alone."""
    return Markup(TEMPLATES.get_template("notation.html").render(engraving=engraving, label=label))


def as_svg_file(figure: str) -> bytes:
    """Drawing programs still want XLink."""
    return figure.replace("<use href=", "<use xlink:href=").encode()


def engrave_model(
    result: Result, highlight: Highlight, preferred_parts: list[int], line_systems: int
) -> Engraving:
    """The passage that stands for a pattern: all of a melody, a short theme whole, a section's opening."""
    model = highlight.passages[0]
    if isinstance(result, Line):
        systems = line_systems
    elif is_line(model):
        systems = _THEME_SYSTEMS
    else:
        systems = 1
    in_context = result.source is None
    return engrave_passage(
        model, highlight.colour, systems=systems, in_context=in_context, preferred_parts=preferred_parts
    )


def _cards(result: Result, highlights: list[Highlight], limits: ViewLimits) -> list[_Card]:
    preferred_parts = parts_of(highlights)
    several_pieces = result.source is None
    cards, queues = [], []
    for highlight in highlights:
        listed = list(highlight.passages[: limits.listed])
        to_engrave = listed[1:]
        if not several_pieces:  # The score shows the sections and the chords.
            to_engrave = [each for each in to_engrave if is_line(each) and not highlight.is_section]
            listed.sort(key=lambda passage: passage.start_ticks)
        to_engrave.sort(key=lambda passage: not len(passage.differing))
        model = engrave_model(result, highlight, preferred_parts, limits.line_systems)
        card = _Card(highlight, model, dict.fromkeys(listed))
        if limits.engraved and is_line(highlight.passages[0]) and len(model.systems) == 1:
            card.listed[highlight.passages[0]] = model
        cards.append(card)
        queues.append([(card, passage) for passage in to_engrave])
    # Round robin over the patterns, each beginning with the occurrences that differ from its model.
    turns = [turn for round_ in zip_longest(*queues) for turn in round_ if turn]
    for card, passage in turns[: limits.engraved]:
        systems = _THEME_SYSTEMS if len(passage.differing) else 1
        card.listed[passage] = engrave_passage(
            passage, card.highlight.colour, systems=systems, in_context=several_pieces
        )
    return cards


def _names(passage: Passage) -> list[tuple[str, bool]]:
    """The names of a line's first notes, and whether each differs."""
    if not is_line(passage):
        return []
    rows = passage.rows[:_MAX_NAMES]
    names = map(captions.with_signs, passage.piece.names_at(rows, octave=False))
    listed = list(zip(names, np.isin(rows, passage.differing).tolist(), strict=True))
    if len(passage) > _MAX_NAMES:
        listed.append(("…", False))
    return listed


def _query(passage: Passage) -> str:
    """The opening of a passage's top line, as a search takes it."""
    rows = passage.rows if is_line(passage) else top_line(passage.piece, passage.rows).rows
    return " ".join(passage.piece.names_at(rows[:_QUERY_NOTES]))
