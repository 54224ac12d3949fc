"""From a plan in bars to the sections that users see: exact places, letters, keys and playing order."""

from collections.abc import Hashable
from itertools import groupby, pairwise

import numpy as np

from ritornello.form.letters import FRAME_LETTERS, PRIME, letters
from ritornello.form.plan import ByLetter, Cut, Plan
from ritornello.form.results import Form, Phrase, Section
from ritornello.form.written import played_spans, read_written
from ritornello.music.piece import Piece
from ritornello.texture.voice_table import Texture

_LONGEST_UPBEAT = 0.76
_CLEAR_UPBEAT = 0.3
"""The breath from which notes before a section's first bar line are its upbeat."""
_UNCHANGED = 0.88
"""A return that has less than this share of notes in common with its model takes a prime."""
_PLAYED_THROUGH = 0.7


def plain_form(piece: Piece) -> Form:
    """The form of a piece without pitched notes: one section, or none if it is empty."""
    if not len(piece):
        return Form(piece)
    start, end = _extent(piece)
    numbers, quarter = piece.bars.number.tolist(), piece.ticks_per_quarter
    whole = Section(
        piece=piece, rows=piece.pitched_rows, label="A", role=None, group=None, onset=start / quarter,
        end=end / quarter, bar=numbers[0], last_bar=numbers[-1], key=None, times=1, played=1, phrases=(),
    )  # fmt: skip
    return Form(piece, (whole,), (0,))


def form_of(texture: Texture, plan: Plan) -> Form:
    """The sections of a plan."""
    piece, harmony, cuts = texture.piece, texture.harmony, plan.cuts
    quarter = piece.ticks_per_quarter
    start, end = _extent(piece)
    signs = read_written(texture).ticks
    ticks = [start, *(_opening_tick(texture, cut.bar, signs) for cut in cuts[1:]), end]
    bars = [*(cut.bar for cut in cuts), len(texture.metre)]
    rows = np.split(piece.pitched_rows, np.searchsorted(piece.onset_ticks[piece.pitched_rows], ticks[1:-1]))
    letter_of = _letters_of(cuts)
    order = plan.order or _playing_order(texture, ticks)
    runs = [(index, len(list(run))) for index, run in groupby(order)]
    first_of: dict[Hashable, int] = {}
    sections = []
    for index, cut in enumerate(cuts):
        model = first_of.setdefault(cut.material, index)
        is_changed = cut.is_changed
        if is_changed is None:
            is_changed = model != index and _is_changed(
                texture, bars[model : model + 2], bars[index : index + 2]
            )
        first_bar, last_bar = _printed_bars(texture, bars[index], bars[index + 1])
        sections.append(
            Section(
                piece=piece,
                rows=rows[index],
                label=letter_of[cut.material] + PRIME * is_changed,
                role=cut.role,
                group=letter_of[cut.group.material] if isinstance(cut.group, ByLetter) else cut.group,
                onset=ticks[index] / quarter,
                end=ticks[index + 1] / quarter,
                bar=first_bar,
                last_bar=last_bar,
                key=harmony.name_of(harmony.opening_key(cut.bar, bars[index + 1]), cut.bar),
                times=max((count for other, count in runs if other == index), default=1),
                played=order.count(index),
                phrases=_phrases(texture, ticks[index], ticks[index + 1]),
            )
        )
    confidence = round(plan.confidence, 2) if plan.name else None
    return Form(piece, tuple(sections), tuple(order), plan.name, confidence)


def _letters_of(cuts: list[Cut]) -> dict[Hashable, str]:
    """Letters in order of appearance, so that A is the first theme even after an introduction."""
    unused = (letter for letter in letters() if letter not in FRAME_LETTERS.values())
    letter_of: dict[Hashable, str] = {}
    for cut in cuts:
        if cut.material not in letter_of:
            frame = FRAME_LETTERS.get(cut.role or "") if cut.material != "transition" else None
            letter_of[cut.material] = frame if frame and frame not in letter_of.values() else next(unused)
    return letter_of


def _extent(piece: Piece) -> tuple[int, int]:
    first_note = int(piece.onset_ticks[0])
    first_line = max(int(piece.bars.start_ticks[0]), 0)  # A tracked bar can begin before the file does.
    start = min(first_line, first_note)
    return start, max(piece.bars.end_ticks, int((piece.onset_ticks + piece.duration_ticks).max()))


def _own_ticks(texture: Texture, quantised: int) -> int:
    """A time on the file's own clock. Played notes stay on the side of it to which they were quantised."""
    piece = texture.piece
    tick = int(texture.from_grid(quantised))
    later = piece.onset_ticks[piece.quantised.onset_ticks >= quantised]
    return int(later.min(initial=tick))


def _opening_tick(texture: Texture, bar: int, signs: dict[int, int]) -> int:
    """Where a section begins whose first whole bar this is: at a sign, or with the melody's upbeat."""
    phrases, line = texture.phrases, int(texture.metre.lines[bar])
    if bar in signs:
        return _own_ticks(texture, signs[bar])
    near = np.flatnonzero((phrases.bars >= bar - _LONGEST_UPBEAT) & (phrases.bars <= bar))
    if len(near) and phrases.breath[near].max() >= _CLEAR_UPBEAT:
        line = int(phrases.onset[near[phrases.breath[near].argmax()]])
    return _own_ticks(texture, line)


def _printed_bars(texture: Texture, first: int, stop: int) -> tuple[int, int]:
    piece, lines = texture.piece, texture.metre.lines
    first_bar, last_bar = piece.locate(texture.from_grid(lines[[first, stop - 1]]))[0].tolist()
    if first == 0:
        whole = np.flatnonzero(piece.bars.lead_ticks == 0)
        first_bar = int(piece.bars.number[whole[0] if len(whole) and stop > 1 else 0])
    if stop == len(texture.metre):
        last_bar = int(piece.bars.number[-1])
    return first_bar, last_bar


def _is_changed(texture: Texture, model: list[int], section: list[int]) -> bool:
    """Whether a return differs from its model, other than in its upbeat and its ending."""
    piece, lines = texture.piece, texture.metre.lines
    rows = texture.sounding
    onsets = piece.quantised.onset_ticks[rows]
    if model[0] == 0 and onsets.min() > lines[0] + 0.3 * (lines[1] - lines[0]):
        model = [1, min(max(model[1], 2), len(lines) - 1)]
    lengths = _bars_heard(texture, model), _bars_heard(texture, section)
    if min(lengths) < 0.8 * max(lengths) - 1:
        return True
    ending = min(lengths) // 3 if section[0] == model[1] else 2 if min(lengths) > 6 else 1
    compared = max(min(lengths) - max(ending, 1), 1)

    def points(first: int) -> set[tuple[int, int]]:
        inside = (onsets >= lines[first]) & (onsets < lines[first + compared])
        return set(
            zip((onsets[inside] - lines[first]).tolist(), piece.pitch[rows[inside]].tolist(), strict=True)
        )

    one, other = points(model[0]), points(section[0])
    return 2 * len(one & other) < _UNCHANGED * (len(one) + len(other))


def _bars_heard(texture: Texture, span: list[int]) -> int:
    """The bars of a span up to its last note."""
    onsets = texture.piece.quantised.onset_ticks[texture.sounding]
    start, end = texture.metre.lines[span]
    return int(texture.metre.bar_of(onsets[onsets < end].max(initial=start))) + 1 - span[0]


def _playing_order(texture: Texture, ticks: list[int]) -> list[int]:
    """A section counts again only once it has been played through, not for a repeat inside it."""
    order: list[int] = []
    reached = 0.0
    for start, end in played_spans(texture):
        first, last = np.searchsorted(ticks[1:-1], (start, end - 1), "right").tolist()
        for index in range(first, last + 1):
            low, high = ticks[index], ticks[index + 1]
            begins, ends = ((min(max(at, low), high) - low) / max(high - low, 1) for at in (start, end))
            is_new = not order or order[-1] != index
            # A few notes before a jump, such as an upbeat, are not the section.
            if (is_new and ends - begins > 0.2) or (
                not is_new and reached > _PLAYED_THROUGH and begins < 0.2
            ):
                order.append(index)
                reached = 0.0
            if order and order[-1] == index:
                reached = max(reached, ends)
    return order


def _phrases(texture: Texture, start: int, end: int) -> tuple[Phrase, ...]:
    piece, phrases = texture.piece, texture.phrases
    onsets = piece.onset_ticks[phrases.rows]
    first, stop = np.searchsorted(onsets, (start, end)).tolist()
    if first == stop:
        return ()
    inner = phrases.starts[(phrases.starts >= first + 3) & (phrases.starts <= stop - 3)].tolist()
    notes = [first, *inner, stop]
    ticks = [*onsets[notes[:-1]].tolist(), end]
    opening, closing = (
        piece.locate(onsets[at])[0].tolist() for at in (notes[:-1], [n - 1 for n in notes[1:]])
    )
    quarter = piece.ticks_per_quarter
    return tuple(
        Phrase(begin / quarter, stop_tick / quarter, bar, last_bar)
        for (begin, stop_tick), bar, last_bar in zip(pairwise(ticks), opening, closing, strict=True)
    )
