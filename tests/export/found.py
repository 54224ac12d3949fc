"""Results made by hand, so that tests of their display depend on no finder."""

from dataclasses import dataclass

import numpy as np

from ritornello.music.key import KeySignature
from ritornello.music.piece import Part, Piece, Tempo
from ritornello.music.results import Passage, Pattern, Records
from tests.making import TICKS, tune

HOSTILE = "=1+1 \"q\" 'q' </script></title><img src=x onerror=alert(1)> & {{7*7}}"


@dataclass(frozen=True, eq=False, repr=False)
class Found(Records):
    piece: Piece | None
    found: tuple

    def __len__(self):
        return len(self.found)

    def _record(self, index):
        return self.found[index]

    @property
    def heading(self):
        return f"Motifs of {self.piece.heading}" if self.piece else "Motifs"

    @property
    def source(self):
        return self.piece

    def patterns(self):
        return iter(self.found)

    def to_dict(self):
        return {"count": len(self)}


def fate(title="Fate", part="Violin", **details):
    """A motif heard twice over a bass, the second time with its last note changed."""
    piece = tune(
        "r:1/2 G4 G4 G4 | Eb4:2 | r:1/2 F4 F4 F4 | D4:2",
        "C3:4 B2",
        metre=(2, 4),
        title=title,
        parts=[Part(part), Part("Cello")],
        key_signatures=[KeySignature(0, -3, "minor")],
        tempos=[Tempo(0, 60), Tempo(4 * TICKS, 120)],
        **details,
    )
    rows = np.flatnonzero(piece.part == 0)
    passages = Passage(piece, rows[:4]), Passage(piece, rows[4:], "varied", 0.75, rows[-1:])
    return Found(piece, (Pattern("Motif 1", "4 notes, heard twice", passages),))


def across(*results):
    """One pattern made of the first passage of each result."""
    passages = tuple(result[0].passages[0] for result in results)
    return Found(None, (Pattern("Motif 1", "shared", passages),))
