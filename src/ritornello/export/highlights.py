"""A result's patterns with the colour and the short mark that every view and export gives them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle, islice

from ritornello.export.notation.xml_writer import Marks
from ritornello.music.results import Passage, Result

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#AA4499", "#B58900", "#332288", "#882255", "#3FA0D0")
"""After the colour-blind palettes of Okabe and Ito and of Paul Tol, darkened where thin stems need it."""
SECTION_COLOUR = "#5F6672"
CONTEXT_COLOUR = "#9A9DA3"


@dataclass(frozen=True)
class Finding:
    """A pattern, ready to show. A section is marked where it begins, since it holds every note."""

    label: str
    description: str
    passages: tuple[Passage, ...]
    mark: str
    colour: str
    is_section: bool


def findings_of(result: Result, most: int | None = None) -> list[Finding]:
    """The first patterns of a result."""
    colours = cycle(COLOURS)
    findings = []
    for rank, pattern in enumerate(islice(result.patterns(), most), 1):
        is_section = pattern.is_section
        is_hit = result.source is None and len(pattern.passages) == 1
        colour = SECTION_COLOUR if is_section else COLOURS[0] if is_hit else next(colours)
        mark = pattern.label.split()[-1] if is_section else _short_mark(pattern.label, rank)
        findings.append(
            Finding(pattern.label, pattern.description, pattern.passages, mark, colour, is_section)
        )
    return findings


def _short_mark(label: str, rank: int) -> str:
    """A label in two or three characters.

    >>> _short_mark("Motif 2", 5), _short_mark("Greensleeves", 5)
    ('M2', '5')
    """
    numbered = re.fullmatch(r"([A-Z])[a-z]+ (\d+)", label)
    return numbered[1] + numbered[2] if numbered else str(rank)


def marks_of(findings: Iterable[Finding]) -> Marks:
    """Colours for a score of one piece. A note has the colour of the first pattern that holds it.

    An occurrence is named above its first note, so that colour is never the only sign, unless better
    patterns hide most of it.
    """
    colours: dict[int, str] = {}
    words: dict[int, list[tuple[str, str]]] = {}
    for finding in findings:
        for passage in finding.passages:
            rows = passage.rows.tolist()
            if finding.is_section:
                words.setdefault(_top_of_opening(passage), []).append((f"[{finding.mark}]", finding.colour))
                continue
            own = [row for row in rows if row not in colours]
            if 2 * len(own) > len(rows):
                words.setdefault(rows[0], []).append((finding.mark, finding.colour))
                colours.update(dict.fromkeys(own, finding.colour))
    return Marks(colours, words)


def _top_of_opening(passage: Passage) -> int:
    """The highest note of the uppermost part with which a passage begins."""
    piece = passage.piece
    rows = passage.rows[piece.onset_ticks[passage.rows] == passage.start_ticks][::-1]
    return int(rows[piece.part[rows].argmin()])
