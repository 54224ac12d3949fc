"""What to engrave of a passage or a piece, so that it is readable and its cost is bounded."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ritornello.arrays import Ints
from ritornello.export.highlights import CONTEXT_COLOUR, Highlight, marks_of
from ritornello.export.notation.arranging import arrange
from ritornello.export.notation.model import Score, ScorePart
from ritornello.export.notation.staves import is_keyboard
from ritornello.export.notation.xml_writer import Marks
from ritornello.export.sections import with_rehearsal_marks
from ritornello.form.results import Section
from ritornello.melody.top_line import top_line
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.text.sanitise import shortened
from ritornello.views.engraving import Engraving, engrave

PAGE_WIDTH = 25_000
EXCERPT_WIDTH = 21_000
_BARS_PER_SYSTEM, _NOTES_PER_SYSTEM = 10, 70
_NOTES_PER_CHORD = 3
_MAX_EXCERPT_PARTS, _MAX_PLAYED_PARTS, _MAX_SCORE_PARTS = 4, 4, 32
_FEW_PARTS = 2
"""A score is shown in full rather than leave out this few parts."""
_MIN_NOTES_PER_BAR = 4
"""However empty a bar is, it costs this many notes to draw."""
_OCCURRENCES_SAMPLED = 20
_MAX_NAME_LENGTH = 22
_REST_IN_NOTES = 0.7
"""What an empty bar on one staff costs to draw, in notes."""


def is_line(passage: Passage) -> bool:
    """Whether no two of its notes begin together."""
    return bool(np.diff(passage.piece.onset_ticks[passage.rows]).all())


def engrave_passage(
    passage: Passage,
    colour: str,
    *,
    systems: int,
    in_context: bool = False,
    preferred_parts: Sequence[int] = (),
) -> Engraving:
    """A passage, with its differing notes coloured and ringed.

    In context, the whole passage is coloured and the notes around it are grey. Of a passage in many parts,
    the `preferred_parts` come first.
    """
    piece, rows, line = passage.piece, passage.rows, is_line(passage)
    ringed = passage.differing.tolist()
    colours = dict.fromkeys(ringed, colour)
    if not line:
        rows = rows[np.isin(piece.part[rows], _main_parts(piece, rows, preferred_parts, _MAX_EXCERPT_PARTS))]
    elif in_context:
        around = _surroundings(passage)
        colours = dict.fromkeys(around.tolist(), CONTEXT_COLOUR) | dict.fromkeys(rows.tolist(), colour)
        rows = np.union1d(rows, around)
    # Draw little more than the systems can hold, and stop at a bar line.
    bars = piece.bars.index_at(piece.onset_ticks[rows])
    max_notes = systems * _NOTES_PER_SYSTEM * (1 if line else _NOTES_PER_CHORD)
    max_bars = systems * _BARS_PER_SYSTEM
    if max_notes < len(rows):
        max_bars = min(max_bars, int(bars[max_notes] - bars[0]) + 1)
    shown = rows[bars <= bars[0] + max_bars][: 4 * max_notes]  # One bar may hold any number of notes.
    score = for_the_page(arrange(piece, shown, as_line=line, excerpt=True, max_bars=max_bars))
    engraving = engrave(score, Marks(colours), width=EXCERPT_WIDTH, ringed=ringed, max_systems=systems)
    all_arranged = bars[-1] - bars[0] < max_bars and len(shown) == len(rows)
    return engraving._replace(whole=engraving.whole and all_arranged)


def _surroundings(passage: Passage) -> Ints:
    """The top line of its part from the bar before it to the bar after, outside the passage itself."""
    piece, onsets = passage.piece, passage.piece.onset_ticks
    first, last = int(onsets[passage.rows[0]]), int(onsets[passage.rows[-1]])
    lines = np.append(piece.bars.start_ticks, max(piece.bars.end_ticks, last + 1))
    opening, closing = piece.bars.index_at([first, last]).tolist()
    edges = lines[max(opening - 1, 0)], lines[min(closing + 2, len(lines) - 1)]
    rows = np.arange(*np.searchsorted(onsets, edges))
    rows = top_line(piece, rows[piece.part[rows] == passage.part]).rows
    outside: Ints = rows[(onsets[rows] < first) | (onsets[rows] > last)]
    return outside


def parts_of(highlights: Sequence[Highlight]) -> list[int]:
    """The parts that carry the patterns, the best pattern's first."""
    lines = (highlight for highlight in highlights if not highlight.is_section)
    return list(
        dict.fromkeys(
            passage.part for highlight in lines for passage in highlight.passages[:_OCCURRENCES_SAMPLED]
        )
    )


def _main_parts(piece: Piece, rows: Ints, preferred_parts: Sequence[int], limit: int) -> list[int]:
    counts = np.bincount(piece.part[rows], minlength=len(piece.parts))
    ranked = dict.fromkeys([*preferred_parts, *np.argsort(-counts, kind="stable").tolist()])
    return [part for part in ranked if counts[part]][:limit]


def for_the_page(score: Score) -> Score:
    """Names are shortened, and a keyboard that came as a part for each hand gets its brace."""
    parts: list[ScorePart] = []
    for name, group in groupby(score.parts, lambda player: player.name):
        namesakes = [player._replace(name=shortened(name, _MAX_NAME_LENGTH)) for player in group]
        if [len(player.staves) for player in namesakes] == [1, 1] and is_keyboard(name, None):
            namesakes = [namesakes[0]._replace(staves=namesakes[0].staves + namesakes[1].staves)]
        parts += namesakes
    return score._replace(parts=parts)


def engrave_piece(
    piece: Piece, highlights: Sequence[Highlight], max_notes: int, sections: Sequence[Section] = ()
) -> tuple[Engraving, str]:
    """The score with its patterns and sections marked, and a caption that says what it leaves out."""
    rows = piece.pitched_rows
    sounding = len(np.unique(piece.part[rows]))
    max_parts = _MAX_SCORE_PARTS if piece.notated else _MAX_PLAYED_PARTS
    parts = _main_parts(piece, rows, parts_of(highlights), max_parts)
    omitted = sounding - len(parts)
    if omitted and (omitted <= _FEW_PARTS or not highlights):
        parts = _main_parts(piece, rows, (), _MAX_SCORE_PARTS)
    rows = rows[np.isin(piece.part[rows], parts)]
    bars = piece.bars.index_at(piece.onset_ticks[rows])
    costs = np.cumsum(np.bincount(bars, minlength=len(piece.bars)) + _REST_IN_NOTES * len(parts))
    max_bars = max(min(int(np.searchsorted(costs, max_notes)), max_notes // _MIN_NOTES_PER_BAR), 1)
    cut = max_bars < len(piece.bars)
    shown = rows[bars <= max_bars][: 2 * max_notes]
    score = for_the_page(arrange(piece, shown, max_bars=max_bars if cut else max_bars + 1))
    remarks = [] if piece.notated else ["Written out from the file’s times."]
    if len(parts) < sounding:
        remarks.append(f"{len(parts)} of {sounding} parts are shown.")
    if cut:
        remarks.append(
            f"The first {max_bars:,} of {len(piece.bars):,} bars are shown; MusicXML export has them all."
        )
    marks = marks_of(highlights, has_form=bool(sections))
    return engrave(with_rehearsal_marks(score, sections), marks, width=PAGE_WIDTH), " ".join(remarks)
