"""From patterns to the records that users see, each with its label and the reason for its rank."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ritornello.arrays import Ints
from ritornello.form.repeated_sections import Statement
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.texture.voice_table import Texture
from ritornello.themes.motifs.candidates import Entry
from ritornello.themes.motifs.search import LinePattern, LineSearch
from ritornello.themes.parameters import PatternParameters
from ritornello.themes.results import Kind, Theme
from ritornello.themes.transformations import is_reshaped, label_entry, label_section

_DISTINCTIVENESS = ((50, "very distinctive"), (20, "distinctive"), (-np.inf, "a common figure"))
"""What to call a pattern that holds at least so many bits."""
_ANSWERED = "opens alone and is answered"


def section_theme(texture: Texture, label: str, family: list[Statement]) -> Theme:
    """A family of sections, scored by the share of the piece that its returns explain."""
    piece, total = texture.piece, len(texture.sounding)
    passages = tuple(label_section(piece, family[0], section) for section in family)
    score = sum(len(passage) * passage.similarity**2 for passage in passages[1:]) / total
    mean_similarity = float(np.mean([passage.similarity for passage in passages[1:]]))
    change = "unchanged" if mean_similarity == 1 else f"{min(mean_similarity, 0.99):.0%} alike"
    reason = f"{_bar_count(piece, family[0])} bars, {_extent(passages, total)}; returns {change}"
    return Theme("section", label, score, reason, passages, passages[0])


def line_theme(
    kind: Kind,
    score: float,
    search: LineSearch,
    pattern: LinePattern,
    scale: PatternParameters,
    passage_of: Callable[[Entry, str, float, Ints], Passage],
    total_notes: int,
) -> Theme:
    """A pattern with its entries labelled against the earliest that states it as it was found."""

    def labels(model: Entry) -> list[tuple[str, float, Ints]]:
        return [
            label_entry(search.matcher, model, entry, scale.contour_credit, answers=pattern.is_subject)
            for entry in pattern.entries
        ]

    found = labels(pattern.model)
    pairs = zip(pattern.entries, found, strict=True)
    model = next(
        entry for entry, label in pairs if entry.transform == pattern.model.transform and label[1] == 1
    )
    if model != pattern.model:
        found = labels(model)
    passages = tuple(passage_of(entry, *label) for entry, label in zip(pattern.entries, found, strict=True))
    own = passages[pattern.entries.index(model)]
    bits = search.evidence.bits_before[model.last + 1] - search.evidence.bits_before[model.first + 1]
    manner = next(words for least_bits, words in _DISTINCTIVENESS if bits >= least_bits)
    reason = f"{len(own)} notes, {_extent(passages, total_notes)}; {manner}"
    if pattern.is_subject:
        reason = f"{_ANSWERED}; {reason}"
    return Theme(
        kind,
        "",
        float(score),
        reason,
        passages,
        own,
        "subject" if pattern.is_subject else None,
        bits=float(bits),
    )


def with_forms_apart(themes: list[Theme]) -> list[Theme]:
    """Give a subject's inversion, augmentation and diminution a theme each, after the subject.

    A form that is heard only once stays with the subject. Entries keep their labels against the subject.
    """
    subject, *others = themes
    forms: dict[str, list[Passage]] = {}
    for passage in subject.occurrences:
        if is_reshaped(passage.transformation):
            forms.setdefault(passage.transformation, []).append(passage)
    apart = [
        replace(
            subject,
            role=f"subject, {name}",
            reason=f"the subject {name}; heard {_times(len(entries))}",
            occurrences=tuple(entries),
            model=max(entries, key=lambda entry: entry.similarity),
            key=None,
        )
        for name, entries in forms.items()
        if len(entries) > 1
    ]
    moved = {passage for theme in apart for passage in theme.occurrences}
    upright = tuple(passage for passage in subject.occurrences if passage not in moved)
    if not apart or len(upright) < 2:
        return themes
    reason = f"{_ANSWERED}; {len(subject.model)} notes, heard {_times(len(upright))} in this form"
    return [replace(subject, occurrences=upright, reason=reason), *apart, *others]


def numbered(themes: Iterable[Theme]) -> list[Theme]:
    """Label motifs and themes by their rank within their kind."""
    listed: list[Theme] = []
    for theme in themes:
        rank = 1 + sum(other.kind == theme.kind for other in listed)
        listed.append(replace(theme, label=theme.label or f"{theme.kind.capitalize()} {rank}"))
    return listed


def _extent(passages: tuple[Passage, ...], total_notes: int) -> str:
    share = max(sum(map(len, passages)) / total_notes, 0.01)
    return f"heard {_times(len(passages))}; covers {share:.0%} of the notes"


def _times(count: int) -> str:
    return "twice" if count == 2 else f"{count} times"


def _bar_count(piece: Piece, section: Statement) -> int:
    """A section's length in the bars that users are shown, which need not be those it was found in."""
    if piece.notated and piece.bars.known:
        return section.bars
    quarters = (section.end_ticks - section.start_ticks) / piece.quantised.ticks_per_quarter
    bar = int(piece.bars.index_at(piece.onset_ticks[section.rows[0]]))
    return max(round(quarters * int(piece.bars.denominator[bar]) / int(piece.bars.numerator[bar]) / 4), 1)
