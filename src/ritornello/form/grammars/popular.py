"""Verse and chorus: the repeated sections of a popular song, with the stretches between them."""

from itertools import pairwise

import numpy as np

from ritornello.form.plan import Cut, Plan, in_order
from ritornello.form.repeated_sections import Statement
from ritornello.texture.voice_separation import is_band
from ritornello.texture.voice_table import Texture

_SHORTEST_GAP, _LONGEST_BREAK = 3, 64
_LEAST_COVERED = 0.45
_FEWEST_BARS = 32
_SINGERS_COMPASS = 20
"""Nine in ten of a song's notes lie within so many semitones."""
_SPARSE = 0.35
"""A stretch has no tune if its melody has less than this share of the usual notes a bar."""

_Span = tuple[int, int, int]
"""The first bar of a statement, the bar after it, and its family."""


def parse_popular(texture: Texture, families: list[list[Statement]]) -> Plan | None:
    """A band's arrangement, or a played song with an introduction, whose sections come round in turn."""
    piece, size = texture.piece, len(texture.metre)
    if piece.notated and (piece.bars.known or len(texture.sounding) > len(texture.melody)):
        return None
    spans = _spans(texture, families)
    notes = np.bincount(texture.metre.bar_of(texture.phrases.onset), minlength=size)
    covered = sum(notes[start:end].sum() for start, end, _ in spans) / notes.sum()
    has_breaks = bool((notes[:2] == 0).all() or (np.convolve(notes, np.ones(3), "valid") == 0).any())
    is_duple = int(np.median(piece.bars.numerator)) != 3
    is_singable = np.ptp(np.percentile(piece.pitch[texture.phrases.rows], (5, 95))) <= _SINGERS_COMPASS
    band = is_band(piece)
    is_song = band or (has_breaks and is_duple and is_singable)
    if size < _FEWEST_BARS or covered < _LEAST_COVERED or not is_song:
        return None
    roles = _roles(texture, spans)
    if not roles and not band:
        return None
    cuts = _with_gaps(spans, roles, notes)
    return Plan(cuts, "verse and chorus", min(0.35 + 0.5 * covered, 0.85)) if roles else Plan(cuts)


def parse_repeats(texture: Texture, families: list[list[Statement]]) -> Plan:
    """Plain letters from the repeated sections alone, for a piece too long to compare every bar."""
    notes = np.bincount(texture.metre.bar_of(texture.phrases.onset), minlength=len(texture.metre))
    return Plan([cut._replace(role=None) for cut in _with_gaps(_spans(texture, families), {}, notes)])


def _spans(texture: Texture, families: list[list[Statement]]) -> list[_Span]:
    lines = texture.metre.lines
    return sorted(
        (int(np.searchsorted(lines, each.start_ticks)), int(np.searchsorted(lines, each.end_ticks)), family)
        for family, statements in enumerate(families)
        for each in statements
    )


def _roles(texture: Texture, spans: list[_Span]) -> dict[int, str]:
    """The chorus is sung highest, most and last. The verse comes before it, and a pre-chorus between."""
    order = [family for *_, family in spans]
    turns = [family for before, family in pairwise([-1, *order]) if family != before]
    recurring = [family for family in dict.fromkeys(order) if turns.count(family) > 1]
    if len(set(order)) < 2 or not recurring:
        return {}
    phrases, size = texture.phrases, len(texture.metre)
    pitch = texture.piece.pitch[phrases.rows].astype(np.float64)

    def is_chorus(family: int) -> float:
        own = [(start, end) for start, end, other in spans if other == family]
        sung = np.any([(phrases.bars >= start) & (phrases.bars < end) for start, end in own], axis=0)
        height = (pitch[sung].mean() - pitch.mean()) / (pitch.std() + 1) if sung.any() else -1
        return round(float(height + 2 * sung.mean() + own[-1][1] / size - 0.5 * (family == order[0])), 6)

    chorus = max(recurring, key=is_chorus)
    leading = (
        list(dict.fromkeys(order[: order.index(chorus)])) or [each for each in order if each != chorus][:1]
    )
    verse = max(
        leading[:2], key=lambda family: sum(end - start for start, end, other in spans if other == family)
    )
    roles = {verse: "verse", chorus: "chorus"}
    if leading[-1] != verse:
        roles[leading[-1]] = "pre-chorus"
    return roles


def _with_gaps(spans: list[_Span], roles: dict[int, str], notes: np.ndarray) -> list[Cut]:
    size, usual = len(notes), np.median(notes[notes > 0])
    cuts = [Cut(start, family, roles.get(family)) for start, _, family in spans]
    choruses = [start for start, _, family in spans if roles.get(family) == "chorus"]
    for start, end in zip(
        [0, *(span[1] for span in spans)], [*(span[0] for span in spans), size], strict=True
    ):
        if spans and (
            end - start < _SHORTEST_GAP or (end - start > _LONGEST_BREAK and not notes[start:end].any())
        ):
            continue
        has_tune = notes[start:end].mean() >= _SPARSE * usual
        if start == 0 and spans:
            role = "introduction" if not has_tune or end <= 9 else None
        elif end == size and spans:
            role = "outro"
        else:
            role = "interlude" if not has_tune else "bridge" if choruses and start > choruses[0] else None
        cuts.append(Cut(start, ("gap", start), role))
    return in_order(cuts, size)
