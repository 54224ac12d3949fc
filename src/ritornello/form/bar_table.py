"""A piece as a row of bars, with all that is known of each: the input of every grammar of form."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Floats, Ints
from ritornello.form.returns import Return, find_returns
from ritornello.form.self_similarity import Matrix, compare_bars
from ritornello.form.written import Strain, Written, read_written
from ritornello.music.singing import sung_notes
from ritornello.texture.voice_table import Texture

_STEPS_OF_SEMITONES = np.array([0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6], np.int8)
_PICKUP = 0.3
_BY_LETTER = 0.92
"""What a match is worth that holds only by the notes' letters, as after a change of mode."""
_BY_MELODY = 0.6
"""How far a better match of the melody alone raises the similarity of two bars."""


class Similarities(NamedTuple):
    """At `[i, j]`, from 0 to 1, how similar bars i and j are; and by how many steps the later is higher."""

    overall: Matrix
    steps: NDArray[np.int8]
    literal: Matrix
    """Only where the notes are the same, in the same key."""
    melody: Matrix
    """Of the melody alone, in the same key or its other mode."""


@dataclass(frozen=True)
class BarTable:
    """The bars that a form is parsed from. Written-out repeats may have been folded away.

    Attributes
    ----------
    bars : ndarray
        Each row's bar in the texture's metre.
    keys, chroma : ndarray
        The local key and the pitch classes of each, as in `Harmony`.
    sung : ndarray of bool
        Whether it has lyrics.
    boundary : ndarray
        From 0 to 1, the chance that a section begins with each; one more closes the last.
    cues : dict
        The evidence behind `boundary`, by name.
    """

    texture: Texture
    bars: Ints
    similarities: Similarities
    keys: Ints
    chroma: Floats
    sung: Flags
    written: Written
    boundary: Floats = field(default_factory=lambda: np.empty(0))
    cues: dict[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.bars)

    @cached_property
    def returns(self) -> list[Return]:
        """The passages that come back, best first."""
        return find_returns(self.similarities.overall, self.similarities.steps)

    @cached_property
    def same_key(self) -> Matrix:
        """The overall similarity, where no transposition is needed."""
        masked: Matrix = self.similarities.overall * (self.similarities.steps == 0)
        return masked

    @cached_property
    def first(self) -> int:
        """The first whole bar. A pickup at the very start has a bar to itself, which its returns lack."""
        start, end = self.texture.metre.lines[:2]
        return int(self.texture.notes.onset.min() - start > _PICKUP * (end - start) and len(self) > 1)

    @property
    def strains(self) -> list[Strain]:
        return self.written.strains

    def match(self, first: int, second: int, length: int, matrix: Matrix | Floats | None = None) -> float:
        """The mean similarity of two passages, bar for bar. By default they must be in the same key."""
        matrix = self.same_key if matrix is None else matrix
        diagonal = matrix[first : first + length, second : second + length].diagonal()
        return float(diagonal.sum()) / max(length, 1)

    def best_boundary(self, low: int, high: int, near: float | None = None, pull: float = 0.1) -> int:
        """The likeliest boundary from `low` to `high`. Each bar away from `near` costs `pull`."""
        low = min(max(low, 0), len(self))
        places = np.arange(low, min(max(high, low), len(self)) + 1)
        value = self.boundary[places] - (0 if near is None else pull * np.abs(places - near))
        return int(places[value.round(6).argmax()])

    def take(self, kept: Ints, written: Written) -> "BarTable":
        """Only some rows."""
        both = np.ix_(kept, kept)
        return replace(
            self,
            bars=self.bars[kept],
            similarities=Similarities(*(matrix[both] for matrix in self.similarities)),  # type: ignore[arg-type]
            keys=self.keys[kept],
            chroma=self.chroma[kept],
            sung=self.sung[kept],
            written=written,
        )


def bar_table(texture: Texture) -> BarTable:
    """Every bar of a piece, with no boundaries yet."""
    metre, piece = texture.metre, texture.piece
    syllables = piece.quantised.onset_ticks[sung_notes(piece)]
    return BarTable(
        texture=texture,
        bars=np.arange(len(metre)),
        similarities=_similarities(texture),
        keys=texture.harmony.keys,
        chroma=texture.harmony.bar_chroma,
        sung=np.bincount(metre.bar_of(syllables), minlength=len(metre)) > 0,
        written=read_written(texture),
    )


def _similarities(texture: Texture) -> Similarities:
    lines = texture.metre.lines
    chromatic, semitones, _ = compare_bars(texture, lines)
    diatonic, steps, _ = compare_bars(texture, lines, diatonic=True)
    literal = chromatic * (semitones == 0)
    if len(texture.sounding) > len(texture.phrases.rows):
        melody, melody_steps, _ = compare_bars(texture, lines, diatonic=True, melody_only=True)
    else:
        melody, melody_steps = diatonic, steps
    steps = np.where(chromatic > diatonic, _STEPS_OF_SEMITONES[semitones], steps)
    overall = np.maximum(chromatic, _BY_LETTER * diatonic)
    overall += _BY_MELODY * np.maximum(_BY_LETTER * melody - overall, 0) * (melody_steps == steps)
    matrices = overall, steps, literal, melody * (melody_steps == 0)
    return Similarities(*(_by_bars(matrix, 0 if matrix is steps else 1) for matrix in matrices))


def _by_bars(by_lag: np.ndarray, on_diagonal: int) -> np.ndarray:
    """Turn `[lag, bar]` into a symmetric `[bar, bar]`."""
    bars = np.arange(len(by_lag))
    square: np.ndarray = by_lag[np.abs(bars[:, None] - bars), np.minimum(bars[:, None], bars)]
    np.fill_diagonal(square, on_diagonal)
    return square
