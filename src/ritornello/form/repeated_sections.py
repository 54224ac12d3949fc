"""Long passages that return with all their voices, whatever their place in the form."""

from dataclasses import dataclass

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.errors import LimitError
from ritornello.form.parameters import SectionParameters
from ritornello.form.segmentation import find_form
from ritornello.form.self_similarity import compare_bars
from ritornello.texture.voice_table import Texture

MAX_BARS = 50_000
_LONGEST_SILENCE = 16
_MOST_BARS = 1500
"""A longer piece has its form sought in stretches of this many bars, since the work grows with the square."""
_FEWEST_NOTES = 6
_LONGEST_BREATH = 1.25
"""A silence or held note of this many bars is as strong a boundary as any."""


@dataclass(frozen=True)
class Statement:
    """One statement of a section: its rows in the piece, its span on the quantised clock, and how it
    compares with the first statement."""

    rows: Ints
    start_ticks: int
    end_ticks: int
    bars: int
    similarity: float
    semitones: int


def find_sections(texture: Texture, scale: SectionParameters) -> list[list[Statement]]:
    """Each family of sections, in order of first appearance."""
    onsets = texture.piece.quantised.onset_ticks[texture.sounding]
    all_lines = _without_long_silences(phrase_lines(texture), onsets)
    if len(all_lines) > MAX_BARS:
        raise LimitError(f"themes are sought in at most {MAX_BARS:,} bars, and this has {len(all_lines):,}")
    found = []
    for first in range(0, len(all_lines) - 1, _MOST_BARS):
        lines = all_lines[first : first + _MOST_BARS + 1]
        similarity, shift, silent = compare_bars(texture, lines)
        for length, starts in find_form(similarity, boundaries(texture, lines), silent, scale):
            model = slice(starts[0], starts[0] + length)
            found.append(
                [
                    Statement(
                        rows=texture.sounding[(onsets >= lines[start]) & (onsets < lines[start + length])],
                        start_ticks=int(lines[start]),
                        end_ticks=int(lines[start + length]),
                        bars=length,
                        similarity=float(similarity[start - model.start, model].mean())
                        if start > model.start
                        else 1.0,
                        semitones=int(np.bincount(shift[start - model.start, model]).argmax()),
                    )
                    for start in starts
                ]
            )
    return [family for family in found if len(family[0].rows) >= _FEWEST_NOTES]


def phrase_lines(texture: Texture) -> Ints:
    """The bar lines, moved back by the upbeat with which the piece's phrases usually begin."""
    lines, onset = texture.metre.lines, texture.notes.onset
    shortest = int(np.diff(lines).min())
    upbeat = lines[np.minimum(np.searchsorted(lines, onset), len(lines) - 1)] - onset
    fits = (upbeat >= 0) & (2 * upbeat <= np.median(np.diff(lines))) & (texture.in_melody > 0)
    if not fits.any():
        return lines
    breath = np.roll(texture.gap, 1) ** 2
    breath[onset == onset[fits].min()] *= 3 * (onset[fits].min() == onset[texture.in_melody > 0].min())
    lengths, which = np.unique(upbeat[fits], return_inverse=True)
    usual = int(lengths[np.bincount(which, breath[fits]).round(6).argmax()])
    moved = np.append(lines, lines[-1] + max(shortest, usual + 1)) - usual
    first = max(int(np.searchsorted(moved, onset.min(), "right")) - 1, 0)
    return moved[first : int(np.searchsorted(moved, onset.max(), "right")) + 1]


def _without_long_silences(lines: Ints, onsets: Ints) -> Ints:
    """Make one bar of whatever a silence has past its first bars, since silent bars cost as much as any."""
    struck = np.unique(np.searchsorted(lines, onsets, "right") - 1)
    near = (struck[:, None] + np.arange(_LONGEST_SILENCE + 1)).ravel()
    kept: Ints = lines[np.unique(np.clip(near, 0, len(lines) - 1))]
    return kept


def boundaries(texture: Texture, lines: Ints) -> Floats:
    """From 0 to 1, how long the melody draws breath at each bar line."""
    onsets = np.unique(texture.notes.onset[texture.in_melody > 0] if texture.in_melody.any() else lines)
    onsets = np.concatenate([lines[:1], onsets[(onsets > lines[0]) & (onsets < lines[-1])], lines[-1:]])
    bar = float(np.median(np.diff(lines)))
    strength = (lines - onsets[np.maximum(np.searchsorted(onsets, lines - bar / 4) - 1, 0)]) / bar
    # A breath also counts for the bar line nearest to the note that ends it, which allows for upbeats.
    nearest = np.clip(np.searchsorted(lines, onsets[1:] - bar / 2), 0, len(lines) - 1)
    np.maximum.at(strength, nearest, np.diff(onsets) / bar)
    strength[[0, -1]] = _LONGEST_BREATH
    scaled: Floats = np.minimum(strength / _LONGEST_BREATH, 1.0)
    return scaled
