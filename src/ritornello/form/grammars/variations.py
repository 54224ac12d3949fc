"""Theme and variations: headings say so, or stretch after stretch keeps the theme's length and harmony."""

import re
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats
from ritornello.form.bar_table import BarTable
from ritornello.form.plan import Cut, Plan, in_order
from ritornello.texture.voice_table import Texture

_VARIATION = re.compile(r"\bvar(\b|i?a[tz]i|\d)|\bdouble\b", re.IGNORECASE)
_THEME_BARS = 8, 48
_SAME_HARMONY = 0.42
_LEAST_COVERED = 0.62
_LITERAL, _UNCHANGED = 0.75, 0.85
_FEWEST_VARIATIONS = 3
_SHORT_THEME = 12
"""A theme of fewer bars resembles much by chance, so it needs twice as many variations."""
_SLACK = 3


class _Chain(NamedTuple):
    """A theme and what follows it. `varied` counts those that keep its harmony but not its notes."""

    gain: float
    starts: list[int]
    end: int
    varied: int


def parse_variations(table: BarTable) -> Plan | None:
    headed = sorted(
        bar for bar, text in table.written.headings.items() if _VARIATION.search(text) and bar > 3
    )
    if len(headed) >= 2:
        codas = [
            bar for bar, text in table.written.headings.items() if "coda" in text.lower() and bar > headed[-1]
        ]
        return Plan(
            _cuts(table, _with_unheaded(table, [0, *headed]), min(codas, default=len(table))),
            "variations",
            0.98,
        )
    harmony = _harmonic_similarity(table)
    first = table.first
    shortest = max([_THEME_BARS[0], *(strain.end - first - 1 for strain in table.strains[:1])])
    lengths = range(shortest, min(_THEME_BARS[1], len(table) // 3) + 1)
    chains = (_chain(table, harmony, first, length) for length in lengths)
    best = max(chains, key=lambda chain: round(chain.gain, 6), default=None)
    if best is None or best.varied < max(_FEWEST_VARIATIONS, (len(best.starts) - 1) / 2):
        return None
    length, literal = best.starts[1] - first, table.similarities.literal
    if any(table.match(first, start, length, literal) > _UNCHANGED for start in best.starts[2:-1]):
        return None  # A theme that comes back unchanged in the middle is a refrain.
    is_slight = length < _SHORT_THEME and best.varied < 2 * _FEWEST_VARIATIONS
    if is_slight or best.end < _LEAST_COVERED * len(table):
        return None
    return Plan(_cuts(table, best.starts, best.end), "variations", min(0.5 + best.gain / len(table) / 2, 0.9))


def _with_unheaded(table: BarTable, starts: list[int]) -> list[int]:
    """Add a variation wherever a heading seems to be missing: at a clear boundary, a theme's length on."""
    length, filled = int(np.median(np.diff(starts))), starts[:1]
    for start in starts[1:]:
        while start - filled[-1] >= 2 * length - _SLACK:
            expected = filled[-1] + length
            bar = table.best_boundary(expected - 1, expected + _SLACK, near=expected)
            if table.boundary[bar] < 0.2 or bar <= filled[-1]:
                break
            filled.append(bar)
        filled.append(start)
    return filled


def parse_ground(texture: Texture, turns: list[int]) -> Plan:
    """Variations over a ground bass, whose turns begin at these quantised ticks."""
    bars = np.unique(np.searchsorted(texture.metre.lines, turns)).tolist()
    cuts = [
        Cut(bar, "ground", f"variation {number}" if number else "ground") for number, bar in enumerate(bars)
    ]
    return Plan(in_order(cuts, len(texture.metre)), "variations", 0.8)


def _harmonic_similarity(table: BarTable) -> Floats:
    """The correlation of each two bars' pitch classes, beyond what the key explains.

    Minor and major thirds and sixths count nearly alike, since one variation is often in the other mode.
    """
    chroma = table.chroma.copy()
    for minor, major in (3, 4), (8, 9):
        chroma[:, [minor, major]] += 0.7 * table.chroma[:, [major, minor]]
    chroma = np.sqrt(chroma / np.maximum(chroma.sum(axis=1, keepdims=True), 1e-9))
    chroma -= chroma.mean(axis=0)
    chroma /= np.maximum(np.linalg.norm(chroma, axis=1, keepdims=True), 1e-9)
    similarity: Floats = chroma @ chroma.T
    return similarity


def _chain(table: BarTable, harmony: Floats, first: int, length: int) -> _Chain:
    """The best run of variations on the first `length` bars."""
    size, window = len(table), np.arange(length)
    places = np.arange(size - length + 1)
    # An ending or a pickup may put the second half a bar out of step.
    halves = [
        harmony[first + half, np.minimum(places[:, None] + half, size - 1)].mean(axis=1)
        for half in np.array_split(window, 2)
    ]
    later = np.maximum.reduce([np.roll(halves[1], -shift) - 0.05 * abs(shift) for shift in (-1, 0, 1, 2)])
    match = (halves[0] + later) / 2
    starts, gain, misses, varied = [first], 0.0, 0, 0
    expected = first + length
    while expected - 1 < len(places):
        near = np.arange(max(expected - 1, starts[-1] + 4), min(expected + _SLACK + 1, len(places)))
        if not len(near):
            break
        value = match[near] + 0.25 * table.boundary[near] - 0.02 * np.abs(near - expected)
        best = int(near[value.round(6).argmax()])
        if value.max() >= _SAME_HARMONY:
            if misses and table.boundary[expected - length] > 0.5:
                starts.append(expected - length)  # A free variation between two strict ones.
            starts.append(best)
            literal = table.match(first, best, length, table.similarities.literal)
            varied += literal < _LITERAL and match[best] >= _SAME_HARMONY - 0.02
            gain += length * (float(value.max()) - _SAME_HARMONY + 0.15)
            misses, expected = 0, best + length
        elif misses:
            break
        else:
            misses, expected = 1, table.best_boundary(expected - 1, expected + _SLACK, near=expected) + length
    closed = table.boundary[first + length - 1 : first + length + 2].max()
    return _Chain(gain * (1 + closed), starts, starts[-1] + length, varied)


def _cuts(table: BarTable, starts: list[int], end: int) -> list[Cut]:
    cuts = [
        Cut(bar, "theme", f"variation {number}" if number else "theme") for number, bar in enumerate(starts)
    ]
    if len(table) - end >= 6:
        cuts.append(Cut(table.best_boundary(end - 1, end + 2, near=end), "coda", "coda"))
    return in_order(cuts, len(table))
