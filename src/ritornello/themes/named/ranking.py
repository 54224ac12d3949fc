"""Choosing the themes: logistic regression on the cues, then one theme for each idea."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.results import Passage
from ritornello.themes.named.cues import HEAD, candidate_starts, theme_cues
from ritornello.themes.named.extent import theme_length, with_upbeat
from ritornello.themes.named.occurrences import find_occurrences
from ritornello.themes.named.tune import Tune
from ritornello.themes.named.weights import MAIN_THEME_WEIGHTS, THEME_WEIGHTS

_SAME_IDEA, _SHARED_NOTES = 0.8, 0.5
_LONG_PIECE, _MOST_STRICTNESS = 3000, 3
"""A piece of fewer notes has fewer themes, so one inside a section needs a higher chance."""
_HAVE_A_THEME, _PROMOTED = ("second theme", "episode", "middle section", "strain", "trio"), 8
"""A new section of these kinds has its best opening listed, unless its chance is so many times too low."""
_UNLIKELY = 0.01
_EARLY_BARS, _EARLY = 10, 0.15
"""A main theme comes within so many bars of any introduction, or this share of the piece."""
_FEWEST_STEPS = 3
"""A line on fewer staff steps is a shake or a pedal, which only fills the time."""
_NEIGHBOURS = 1.0
"""Starts within this many bars are rival beginnings of one theme, so their chances add up."""


class NamedTheme(NamedTuple):
    """`length` notes of the melody from `start`, with the chance that a musician would name them."""

    start: int
    length: int
    chance: float
    occurrences: tuple[Passage, ...]
    model: Passage


def choose_themes(tune: Tune, most: int, least_chance: float) -> list[NamedTheme]:
    """The main theme, and then the likeliest others."""
    starts = candidate_starts(tune)
    if not len(starts):
        return []
    cues = theme_cues(tune, starts)
    chances = 1 / (1 + np.exp(-_weighted(cues, THEME_WEIGHTS)))
    odds = np.exp(_weighted(cues, MAIN_THEME_WEIGHTS))
    return pick(tune, starts, chances, odds / odds.sum(), most, least_chance)


def _weighted(cues: dict[str, Floats], weights: dict[str, float]) -> Floats:
    total: Floats = np.sum([weight * cues[name] for name, weight in weights.items()], axis=0)
    return total


def pick(
    tune: Tune, starts: Ints, chances: Floats, as_main: Floats, most: int, least: float
) -> list[NamedTheme]:
    """Take the best start, rule out what it and its returns cover, and go on."""
    piece, phrases = tune.texture.piece, tune.phrases
    ticks = piece.onset_ticks[phrases.rows[starts]]
    is_near = np.abs(phrases.bars[starts, None] - phrases.bars[starts]) < _NEIGHBOURS
    is_free = np.ones(len(starts), np.bool_)
    if tune.ground:  # The ground may open alone.
        is_free &= (piece.pitch[phrases.rows[starts]] > piece.pitch[tune.ground[0].rows].max() + 7) | (
            starts == starts[-1]
        )
    roles = np.array([section.role or "" for section in tune.analysis.form])[tune.section[starts]]
    is_late = phrases.bars[starts] > tune.bars[tune.entry] + max(
        _EARLY_BARS, _EARLY * len(tune.texture.metre)
    )
    as_main = as_main * np.where((roles == "introduction") | is_late, _UNLIKELY, 1.0)
    if tune.analysis.form.name == "verse and chorus":  # A popular song is known by its chorus.
        opens = np.isin(tune.downbeat[starts], tune.analysis.first_bars)
        # The voice often comes in after the section's first beat.
        is_first = np.diff(tune.section[starts], prepend=-1) > 0
        opens |= is_first & np.isin(phrases.bars[starts].astype(np.int64), tune.analysis.first_bars)
        chances = np.where(
            opens & np.isin(roles, ("verse", "chorus", "pre-chorus")), np.sqrt(chances), chances / 2
        )
        as_main = chances * np.where(opens & (roles == "chorus"), 1.0, _UNLIKELY)
        is_free &= tune.is_new_section[tune.section[starts]]
    opens_section = np.isin(tune.downbeat[starts], np.add.outer(tune.analysis.first_bars, (0, 1)))
    for index in np.flatnonzero(tune.is_new_section).tolist():
        opening = np.flatnonzero(
            opens_section & (tune.section[starts] == index) & np.isin(roles, _HAVE_A_THEME)
        )
        if len(opening):
            best = opening[chances[opening].round(6).argmax()]
            chances[best] = max(chances[best], min(least, _PROMOTED * chances[best]))
    strictness = np.clip(_LONG_PIECE / len(piece), 1, _MOST_STRICTNESS)
    chosen: list[NamedTheme] = []
    while len(chosen) < most and is_free.any():
        own = (chances if chosen else as_main) * is_free
        together = own + 0.5 * (is_near @ own - own)
        best = int(np.argmax((own * (is_near[together.round(6).argmax()])).round(6)))
        chance = min(float(together[best]), 0.99)
        if chosen and chance < least:
            break
        if chosen and chance < least * strictness and not opens_section[best]:
            is_free &= ~is_near[best]
            continue
        start = with_upbeat(tune, int(starts[best]))
        length = theme_length(tune, start)
        occurrences, model = find_occurrences(tune, start, length)
        if not chosen or (
            len(set(piece.morphetic[model.rows])) >= _FEWEST_STEPS and not _is_listed(occurrences, chosen)
        ):
            chosen.append(NamedTheme(start, length, chance, occurrences, model))
        is_free &= ~is_near[best]
        for passage in occurrences:
            is_free &= (ticks < passage.start_ticks) | (ticks > piece.onset_ticks[passage.rows[-1]])
        heads = tune.matches(start, HEAD)
        is_free &= ~np.isin(starts, heads.first[heads.similarity[:, -1] >= _SAME_IDEA])
    return chosen


def _is_listed(occurrences: tuple[Passage, ...], themes: list[NamedTheme]) -> bool:
    """Whether half of some occurrences are an earlier theme's over again, perhaps with a lead-in."""
    for theme in themes:
        rows = {row for each in theme.occurrences for row in each.rows.tolist()}
        shares = [len(rows.intersection(each.rows.tolist())) / len(each) for each in occurrences]
        if np.mean(np.array(shares) >= _SHARED_NOTES) >= 0.5:
            return True
    return False
