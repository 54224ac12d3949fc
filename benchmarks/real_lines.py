"""Real lines from the music21 corpus, for the benchmarks of the repeat finders."""

import random
from collections.abc import Iterator
from itertools import islice

import numpy as np

from benchmarks.measuring import corpus
from ritornello.formats.read import read_each
from ritornello.melody.top_line import part_line
from ritornello.music.line import Line
from ritornello.music.piece import Piece

QUARTETS = ("beethoven/**/*.mxl", "haydn/**/*.mxl", "mozart/**/*.mxl", "schumann_robert/**/*.mxl")
OTHERS = ("bach/*.mxl", "ryansMammoth/*.abc", "oneills1850/*.abc", "airdsAirs/*.abc", "essenFolksong/*.abc")


def lines(*patterns: str, first_part_only: bool = False) -> Iterator[Line]:
    """The top line of each part of each piece that some globs name."""
    for pattern in patterns:
        for path in sorted(corpus().glob(pattern)):
            for piece in read_each(path):
                if isinstance(piece, Piece):
                    parts = range(len(piece.parts))[: 1 if first_part_only else None]
                    yield from (part_line(piece, part) for part in parts)


def first_violin(intervals: int) -> np.ndarray:
    """Pitches of Beethoven's first violin: Op. 132, and past its end the other quartets' in turn."""
    pitches = np.empty(0, np.int16)
    for pattern in (
        "beethoven/opus132.mxl",
        "beethoven/opus[157][!3]*.mxl",
        "beethoven/*/*.mxl",
        *QUARTETS[1:],
    ):
        for line in lines(pattern, first_part_only=True):
            pitches = np.concatenate([pitches, line.pitch])
            if len(pitches) > intervals:
                return pitches[: intervals + 1]
    raise SystemExit(f"the corpus has fewer than {intervals} notes of first violin")


def works(count: int, intervals: int) -> list[np.ndarray]:
    """Equal cuts from the lines of the quartets, then of chorales and folk tunes, shuffled."""

    def cuts() -> Iterator[np.ndarray]:
        rest = np.empty(0, np.int16)
        for line in lines(*QUARTETS, *OTHERS):
            rest = np.concatenate([rest, line.pitch])
            while len(rest) > intervals:
                yield rest[: intervals + 1]
                rest = rest[intervals + 1 :]

    chosen = list(islice(cuts(), count))
    random.Random(0).shuffle(chosen)
    return chosen
