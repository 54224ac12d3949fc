"""A result's patterns with the colour and the short mark that every view and export gives them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle, islice

from ritornello.export.labels import patterns_with_owners
from ritornello.export.notation.xml_writer import Marks
from ritornello.music.results import Passage, Result
from ritornello.themes.results import Theme

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#AA4499", "#B58900", "#332288", "#882255", "#3FA0D0")
"""After the colour-blind palettes of Okabe and Ito and of Paul Tol, darkened where thin stems need it."""
HIT_COLOUR = COLOURS[0]
"""Every hit of a search is the same tune, and so has the same colour."""
SECTION_COLOUR = "#5F6672"
CONTEXT_COLOUR = "#9A9DA3"


@dataclass(frozen=True)
class Highlight:
    """A pattern, ready to show.

    Attributes
    ----------
    index : int
        Its place among the result's patterns, from 0.
    mark : str
        Its label in two or three characters, to write above a staff.
    is_section : bool
        A section is marked where it begins, since it holds every note.
    piece_id : int or None
        For a hit of a search, its piece's number in the library.
    theme : Theme or None
        The theme that it stands for, if any.
    """

    index: int
    label: str
    description: str
    passages: tuple[Passage, ...]
    mark: str
    colour: str
    is_section: bool
    piece_id: int | None
    theme: Theme | None

    @property
    def is_hit(self) -> bool:
        """A hit is labelled with its piece's title. A second passage is the query's, not an occurrence."""
        return self.piece_id is not None


def highlights_of(result: Result, limit: int | None = None) -> list[Highlight]:
    """The first patterns of a result."""
    colours = cycle(COLOURS)
    highlights = []
    for rank, (pattern, owner) in enumerate(islice(patterns_with_owners(result), limit), 1):
        piece_id = getattr(owner, "piece_id", None)
        if pattern.is_section:
            colour, mark = SECTION_COLOUR, pattern.label.split()[-1]
        elif piece_id is not None:
            colour, mark = HIT_COLOUR, str(rank)
        else:
            colour, mark = next(colours), _short_mark(pattern.label, rank)
        highlight = Highlight(
            index=rank - 1,
            label=pattern.label,
            description=pattern.description,
            passages=pattern.passages,
            mark=mark,
            colour=colour,
            is_section=pattern.is_section,
            piece_id=piece_id,
            theme=owner if isinstance(owner, Theme) else None,
        )
        highlights.append(highlight)
    return highlights


def _short_mark(label: str, rank: int) -> str:
    """M2 for "Motif 2". A label without a number gives its rank."""
    numbered = re.fullmatch(r"([A-Z])[a-z]+ (\d+)", label)
    return numbered[1] + numbered[2] if numbered else str(rank)


def marks_of(highlights: Iterable[Highlight], *, has_form: bool = False) -> Marks:
    """Colours for a score of one piece. A note has the colour of the first pattern that holds it.

    An occurrence is named above its first note, so that colour is never the only sign, unless better
    patterns hide most of it. In a score that has its form's letters, a repeated section adds none.
    """
    colours: dict[int, str] = {}
    words: dict[int, list[tuple[str, str]]] = {}
    for highlight in highlights:
        if highlight.is_section and has_form:
            continue
        for passage in highlight.passages:
            rows = passage.rows.tolist()
            if highlight.is_section:
                words.setdefault(_top_of_opening(passage), []).append(
                    (f"[{highlight.mark}]", highlight.colour)
                )
                continue
            own = [row for row in rows if row not in colours]
            if 2 * len(own) > len(rows):
                words.setdefault(rows[0], []).append((highlight.mark, highlight.colour))
                colours.update(dict.fromkeys(own, highlight.colour))
    return Marks(colours, words)


def _top_of_opening(passage: Passage) -> int:
    """The highest note of the uppermost part with which a passage begins."""
    piece = passage.piece
    rows = passage.rows[piece.onset_ticks[passage.rows] == passage.start_ticks][::-1]
    return int(rows[piece.part[rows].argmin()])
