"""Results made by hand, so that tests of their display depend on no finder."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ritornello.form.results import Form, Phrase, Section
from ritornello.music.key import Key, KeySignature
from ritornello.music.piece import Part, Piece, Tempo
from ritornello.music.results import Passage, Pattern, Records
from ritornello.themes.results import Theme, Themes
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


def sonatina(title="Sonatina", role="first theme"):
    """Themes with a form A B A', of which B has an upbeat, and A and B make a group."""
    piece = tune(
        "C4:1 E4 G4 E4 | C4:3 D4:1 | G4 B4 D5 B4 | G4:4 | C4:1 E4 G4 E4 | C4:4",
        metre=(4, 4),
        title=title,
        tempos=[Tempo(0, 120)],
    )

    def section(label, role, group, onset, end, bar, key, edges):
        rows = np.flatnonzero((piece.onset >= onset) & (piece.onset < end))
        phrases = tuple(Phrase(*span, bar + at, bar + at) for at, span in enumerate(pairwise(edges)))
        return Section(
            piece=piece, rows=rows, label=label, role=role, group=group, onset=onset, end=end, bar=bar,
            last_bar=bar + 1, key=key, times=1, played=2 if group else 1, phrases=phrases,
        )  # fmt: skip

    sections = (
        section("A", role, "exposition", 0, 7, 1, Key(0, "major"), (0, 4, 7)),
        section("B", "second theme", "exposition", 7, 16, 3, Key(-2, "major"), (7, 16)),
        section("A'", "coda", None, 16, 24, 5, Key(0, "major"), (16, 24)),
    )
    passages = Passage(piece, np.arange(5)), Passage(piece, np.arange(11, 16))
    themes = (
        Theme("theme", "Theme 1", 1, "returns in Bb major", passages, passages[0], "main theme", piece.key),
        Theme("section", "Section A1", 1, "2 bars, heard twice", passages, passages[0], "repeated section"),
    )
    return Themes(themes, piece, Form(piece, sections, (0, 1, 0, 1, 2), "sonata", 0.6))
