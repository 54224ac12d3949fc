"""One result as HTML. The report, the notebook and the live page all show this."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ritornello.arrays import Ints
from ritornello.export.highlights import Finding, findings_of
from ritornello.library.search.similar_hits import SimilarHits
from ritornello.melody.top_line import top_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Records, Result
from ritornello.text.sanitise import printable
from ritornello.views import captions
from ritornello.views.engraving import Engraving
from ritornello.views.excerpts import engrave_passage, engrave_piece, is_line, parts_of
from ritornello.views.timeline import ROLL_WIDTH, Overview

MAX_ROLL_NOTES = 30_000
_MOST_BLOCKS = 200
_MOST_NAMES = 24
_QUERY_NOTES = 10
_MOST_LISTED_ROWS = 5_000


@dataclass(frozen=True)
class Depth:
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


FULL = Depth(patterns=16, listed=40, engraved=48, line_systems=30, score_notes=5_000)
BRIEF = Depth(patterns=8, listed=12, engraved=12, line_systems=4, score_notes=0)


class _Card(NamedTuple):
    """A pattern with its model, and its listed occurrences with their engravings, if any."""

    finding: Finding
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
TEMPLATES.globals["wording"] = captions
TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


@cache
def asset(name: str) -> Markup:
    """The shared style sheet or script."""
    return Markup((files(__package__) / "static" / name).read_text("utf-8"))


def render(result: Result, depth: Depth, *, searchable: bool = False) -> Markup:
    """The view, which needs view.css and view.js. `searchable` adds buttons that lead into a library."""
    findings = findings_of(result, depth.patterns + 1)
    more, findings = len(findings) > depth.patterns, findings[: depth.patterns]
    piece = result.source if result.source is not None and result.source.pitched_rows.size else None
    cards = _cards(result, findings, depth)
    drawn = [each for card in cards for each in (card.model, *card.listed.values()) if each]
    sound = _Sound(piece)
    context: Json = {"score": None, "overview": None}
    if piece is not None:
        overview = Overview(piece)
        context |= {
            "overview": overview,
            "lanes": [(finding, overview.lane(finding.passages[:_MOST_BLOCKS])) for finding in findings],
            "roll": overview.roll(piece.pitched_rows[:MAX_ROLL_NOTES], findings),
            "roll_width": ROLL_WIDTH,
            "roll_notes": MAX_ROLL_NOTES if piece.pitched_rows.size > MAX_ROLL_NOTES else None,
        }
        if depth.score_notes:
            score, remark = engrave_piece(piece, findings, depth.score_notes)
            context |= {"score": score, "score_remark": remark}
            drawn.append(score)
    page = TEMPLATES.get_template("view.html").render(
        context,
        result=result,
        is_piece=isinstance(result, Piece),
        ranked=isinstance(result, SimilarHits),
        cards=cards,
        glyphs={name: glyph for each in drawn for name, glyph in each.glyphs.items()},
        left_out=captions.left_out(result, len(findings), more=more),
        sound=sound,
        names=_names,
        query=_query if searchable else None,
        piece_ids=_piece_ids(result, len(cards)) if searchable else [],
    )
    return Markup(page)


def render_notation(engraving: Engraving, label: str) -> Markup:
    """An engraving alone."""
    return Markup(TEMPLATES.get_template("notation.html").render(engraving=engraving, label=label))


def engrave_model(result: Result, finding: Finding, favoured: list[int], line_systems: int) -> Engraving:
    """The passage that stands for a pattern: all of a melody, a short theme whole, a section's opening."""
    model = finding.passages[0]
    systems = line_systems if isinstance(result, Line) else 2 if is_line(model) else 1
    context = result.source is None
    return engrave_passage(model, finding.colour, systems=systems, in_context=context, favoured=favoured)


def _cards(result: Result, findings: list[Finding], depth: Depth) -> list[_Card]:
    favoured, across = parts_of(findings), result.source is None
    cards, queues = [], []
    for finding in findings:
        listed = list(finding.passages[: depth.listed])
        worth = [each for each in listed[1:] if across or (is_line(each) and not finding.is_section)]
        if not across:
            listed.sort(key=lambda passage: passage.start_ticks)
        card = _Card(
            finding, engrave_model(result, finding, favoured, depth.line_systems), dict.fromkeys(listed)
        )
        if depth.engraved and is_line(finding.passages[0]) and len(card.model.systems) == 1:
            card.listed[finding.passages[0]] = card.model
        cards.append(card)
        queues.append([(card, each) for each in sorted(worth, key=lambda each: not len(each.differing))])
    # The patterns take turns, and each begins with the occurrences that differ from its model.
    turns = [turn for round_ in zip_longest(*queues) for turn in round_ if turn]
    for card, passage in turns[: depth.engraved]:
        colour = card.finding.colour
        card.listed[passage] = engrave_passage(
            passage, colour, systems=1 + len(passage.differing[:1]), in_context=across
        )
    return cards


def _names(passage: Passage) -> list[tuple[str, bool]]:
    """The names of a line's first notes, and whether each differs."""
    if not is_line(passage):
        return []
    rows = passage.rows[:_MOST_NAMES]
    names = map(captions.with_signs, passage.piece.names_at(rows, octave=False))
    listed = list(zip(names, np.isin(rows, passage.differing).tolist(), strict=True))
    return listed + [("…", False)] * (len(passage) > _MOST_NAMES)


def _piece_ids(result: Result, count: int) -> list[int | None]:
    """For the hits of a search, their pieces' numbers in the library."""
    return (
        [getattr(record, "piece_id", None) for record in result[:count]]
        if isinstance(result, Records)
        else []
    )


def _query(passage: Passage) -> str:
    """The opening of a passage's top line, as a search takes it."""
    rows = passage.rows if is_line(passage) else top_line(passage.piece, passage.rows).rows
    return " ".join(passage.piece.names_at(rows[:_QUERY_NOTES]))


class _Sound:
    """What view.js needs to play: the passages that a template mentions, and their pieces' notes."""

    def __init__(self, source: Piece | None) -> None:
        self._source = source
        self._numbers: dict[Passage, int] = {}

    def number(self, passage: Passage) -> int:
        return self._numbers.setdefault(passage, len(self._numbers))

    def data(self) -> Json:
        """Notes are `[row, start, length, pitch, velocity, x, width]`, in milliseconds and roll units."""
        wanted: dict[Piece, list[Ints]] = {}
        if self._source is not None:
            wanted[self._source] = [self._source.pitched_rows[:MAX_ROLL_NOTES]]
        passages = []
        for passage in self._numbers:
            rows = passage.rows[:_MOST_LISTED_ROWS]
            wanted.setdefault(passage.piece, []).append(rows)
            piece = list(wanted).index(passage.piece)
            passages.append({"piece": piece, "rows": rows.tolist(), "differing": passage.differing.tolist()})
        pieces = [_notes(piece, np.unique(np.concatenate(rows))) for piece, rows in wanted.items()]
        return {"pieces": pieces, "passages": passages}


def _notes(piece: Piece, rows: Ints) -> Any:
    starts = 1000 * piece.seconds(piece.onset_ticks[rows])
    lengths = 1000 * piece.seconds(piece.onset_ticks[rows] + piece.duration_ticks[rows]) - starts
    columns = rows, starts, lengths, piece.pitch[rows], piece.velocity[rows], *Overview(piece).strokes(rows)
    return np.column_stack(columns).round().astype(np.int64).tolist()
