"""What to engrave of a passage or a piece, so that it is readable and its cost is bounded."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ritornello.arrays import Ints
from ritornello.export.highlights import CONTEXT_COLOUR, Finding, marks_of
from ritornello.export.notation.arranging import arrange
from ritornello.export.notation.model import Player, Score
from ritornello.export.notation.staves import is_keyboard
from ritornello.export.notation.xml_writer import Marks
from ritornello.melody.top_line import top_line
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.text.sanitise import shortened
from ritornello.views.engraving import Engraving, engrave

PAGE_WIDTH = 25_000
EXCERPT_WIDTH = 21_000
_BARS_A_SYSTEM, _NOTES_A_SYSTEM = 10, 70
_MOST_EXCERPT_PARTS, _MOST_PLAYED_PARTS, _MOST_SCORE_PARTS = 4, 4, 32
_LONGEST_NAME = 22
_REST_IN_NOTES = 0.7
"""What an empty bar on one staff costs to draw, in notes."""


def is_line(passage: Passage) -> bool:
    """Whether no two of its notes begin together."""
    return bool(np.diff(passage.piece.onset_ticks[passage.rows]).all())


def engrave_passage(
    passage: Passage, colour: str, *, systems: int, in_context: bool = False, favoured: Sequence[int] = ()
) -> Engraving:
    """A passage, with its differing notes coloured and ringed.

    In context, the whole passage is coloured and the notes around it are grey. Of a passage in many parts,
    the `favoured` ones come first.
    """
    piece, rows, line = passage.piece, passage.rows, is_line(passage)
    ringed = passage.differing.tolist()
    colours = dict.fromkeys(ringed, colour)
    if not line:
        rows = rows[np.isin(piece.part[rows], _main_parts(piece, rows, favoured, _MOST_EXCERPT_PARTS))]
    elif in_context:
        around = _surroundings(passage)
        colours = dict.fromkeys(around.tolist(), CONTEXT_COLOUR) | dict.fromkeys(rows.tolist(), colour)
        rows = np.union1d(rows, around)
    # Draw little more than the systems can hold, and stop at a bar line.
    bars = piece.bars.index_at(piece.onset_ticks[rows])
    room = systems * _NOTES_A_SYSTEM * (1 if line else 3)
    most_bars = min(systems * _BARS_A_SYSTEM, int(bars[room] - bars[0]) + 1 if room < len(rows) else 10**9)
    shown = rows[bars <= bars[0] + most_bars][: 4 * room]
    score = _for_the_page(arrange(piece, shown, as_line=line, excerpt=True, most_bars=most_bars))
    drawn = engrave(score, Marks(colours), width=EXCERPT_WIDTH, ringed=ringed, most_systems=systems)
    return drawn._replace(whole=drawn.whole and bars[-1] - bars[0] < most_bars and len(shown) == len(rows))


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


def parts_of(findings: Sequence[Finding]) -> list[int]:
    """The parts that carry the patterns, the best pattern's first."""
    lines = (finding for finding in findings if not finding.is_section)
    return list(dict.fromkeys(passage.part for finding in lines for passage in finding.passages[:20]))


def _main_parts(piece: Piece, rows: Ints, favoured: Sequence[int], most: int) -> list[int]:
    counts = np.bincount(piece.part[rows], minlength=len(piece.parts))
    ranked = dict.fromkeys([*favoured, *np.argsort(-counts, kind="stable").tolist()])
    return [part for part in ranked if counts[part]][:most]


def _for_the_page(score: Score) -> Score:
    """Names are shortened, and a keyboard that came as a part for each hand gets its brace."""
    players: list[Player] = []
    for name, group in groupby(score.players, lambda player: player.name):
        alike = [player._replace(name=shortened(name, _LONGEST_NAME)) for player in group]
        if [len(player.staves) for player in alike] == [1, 1] and is_keyboard(name, None):
            alike = [alike[0]._replace(staves=alike[0].staves + alike[1].staves)]
        players += alike
    return score._replace(players=players)


def engrave_piece(piece: Piece, findings: Sequence[Finding], most_notes: int) -> tuple[Engraving, str]:
    """The score with its patterns coloured, and a caption that says what it leaves out."""
    rows = piece.pitched_rows
    sounding = len(np.unique(piece.part[rows]))
    parts = _main_parts(
        piece, rows, parts_of(findings), _MOST_SCORE_PARTS if piece.notated else _MOST_PLAYED_PARTS
    )
    if sounding > len(parts) and (sounding <= len(parts) + 2 or not findings):
        parts = _main_parts(piece, rows, (), _MOST_SCORE_PARTS)
    rows = rows[np.isin(piece.part[rows], parts)]
    bars = piece.bars.index_at(piece.onset_ticks[rows])
    costs = np.cumsum(np.bincount(bars, minlength=len(piece.bars)) + _REST_IN_NOTES * len(parts))
    most_bars = max(min(int(np.searchsorted(costs, most_notes)), most_notes // 4), 1)
    cut = most_bars < len(piece.bars)
    shown = rows[bars <= most_bars][: 2 * most_notes]
    score = _for_the_page(arrange(piece, shown, most_bars=most_bars + (not cut)))
    remarks = [] if piece.notated else ["Written out from the file’s times."]
    if len(parts) < sounding:
        remarks.append(f"{len(parts)} of {sounding} parts are shown.")
    if cut:
        remarks.append(
            f"The first {most_bars:,} of {len(piece.bars):,} bars are shown; MusicXML export has them all."
        )
    return engrave(score, marks_of(findings), width=PAGE_WIDTH), " ".join(remarks)
