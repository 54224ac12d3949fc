"""A theme's upbeat, and the phrase end that makes it a whole of a usual length."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.texture.phrases import MOST_NOTES
from ritornello.themes.named.tune import Tune

_FEWEST_NOTES, _USUAL_NOTES = 8, 20
_NOTES_COST = 0.3
_SQUARE_REWARDS = {2: 0.15, 4: 0.4, 8: 0.3}
"""For lasting so many bars, up to the next phrase."""
_RESTATEMENT_REWARD = 0.45
_CADENCE_REWARD = 0.25
_PHRASE_END_REWARD = 0.15
_OVERRUN_COST = 0.6
"""For each unit by which a breath inside the theme is stronger than the one that ends it."""
_DISAGREEMENT_COST, _ALTERED_ENDING, _MOST_DISAGREEMENT = 5.0, 0.2, 0.35
_FRAGMENT_COST, _FRAGMENT_NOTES = 0.5, 12
_PAUSE = 1.5
_SAME, _FAITHFUL = 0.7, 0.85
_UPBEAT_NOTES, _UPBEAT_BARS, _UPBEAT_BREATH = 4, 0.5, 0.6


def with_upbeat(tune: Tune, start: int) -> int:
    """A downbeat's upbeat, if a breath sets it off and the theme's returns have it too; else the start."""
    phrases, pitch = tune.phrases, tune.matcher.notes.pitch
    if phrases.bars[start] != tune.downbeat[start] or len(tune) - start < _FEWEST_NOTES:
        return start
    matches = tune.matches(start, _FEWEST_NOTES)
    returns = matches.first[(matches.similarity[:, -1] >= _FAITHFUL) & (matches.first < len(tune))]
    returns = returns[(returns > start + _FEWEST_NOTES) & (pitch[returns] == pitch[start])]
    for count in range(1, min(_UPBEAT_NOTES, start) + 1):
        first = start - count
        shared = (pitch[returns - count] == pitch[first]) & np.isclose(
            phrases.bars[returns] - phrases.bars[returns - count], phrases.bars[start] - phrases.bars[first]
        )
        if 2 * shared.sum() <= len(returns) or phrases.bars[start] - phrases.bars[first] > _UPBEAT_BARS:
            break
        if phrases.breath[first] >= _UPBEAT_BREATH:
            return first
    return start


def theme_length(tune: Tune, start: int) -> int:
    """The number of notes in the theme that begins at a note of the melody."""
    phrases, size, harmony = tune.phrases, len(tune), tune.texture.harmony
    lengths = np.arange(_FEWEST_NOTES, min(MOST_NOTES, size - start) + 1)
    if len(lengths) <= 1:
        return size - start
    following = start + lengths
    breath = np.minimum(np.append(phrases.breath, 1.2), 1.2)
    span = np.append(phrases.bars, np.ceil(phrases.bars[-1]))[following] - phrases.bars[start]
    value = breath[following] - _NOTES_COST * np.log2(lengths / _USUAL_NOTES) ** 2
    value += _PHRASE_END_REWARD * np.isin(following, phrases.starts)
    value += (
        _CADENCE_REWARD
        * harmony.cadence[harmony.beat_of(phrases.onset[following - 1])]
        * (breath[following] > 0.2)
    )
    for bars, reward in _SQUARE_REWARDS.items():
        value += reward * np.maximum(1 - np.abs(span - bars) / 0.8, 0)
    value -= 0.5 * (span < 1.4) + 0.1 * np.maximum(span - 9, 0)

    value -= _DISAGREEMENT_COST * _disagreement(tune, start, lengths)

    # A theme stops before it begins again, before a new section, and before any greater pause.
    value += _RESTATEMENT_REWARD * (np.isin(following, _restatements(tune, start)) & (span > 1.4))
    value -= tune.section[following - 3] != tune.section[start]
    is_pause = tune.texture.piece.fermata[phrases.rows[following - 1]] | (
        np.append(phrases.breath, 0)[following] >= _PAUSE
    )
    value -= np.cumsum(is_pause) > is_pause
    value -= _FRAGMENT_COST * ((lengths < _FRAGMENT_NOTES) & (span < 3) & ~is_pause)
    strongest = np.maximum.accumulate(np.concatenate([[0], breath[following[:-1]]]))
    value -= _OVERRUN_COST * np.maximum(strongest - breath[following], 0)
    return int(lengths[value.round(6).argmax()])


def _disagreement(tune: Tune, start: int, lengths: Ints) -> Floats | float:
    """For each length, how far even the most faithful return has fallen away from the theme by then."""
    matches = tune.matches(start)
    at_first = matches.similarity[:, _FEWEST_NOTES - 1]
    faithful = (at_first >= _FAITHFUL) & (tune.bars[matches.first] > tune.bars[start] + 0.4)
    if not faithful.any():
        return 0.0
    drop = at_first[faithful, None] - matches.similarity[faithful][:, lengths - 1]
    least: Floats = np.clip(drop - _ALTERED_ENDING, 0, _MOST_DISAGREEMENT).min(axis=0)
    return least


def _restatements(tune: Tune, start: int) -> Ints:
    """Where the melody has the opening again, with or without its upbeat. A sequence goes on instead."""
    pitch = tune.matcher.notes.pitch

    def again(first: int) -> Ints:
        matches = tune.matches(first, _FEWEST_NOTES)
        found: Ints = matches.first[(matches.similarity[:, -1] >= _SAME) & (matches.first < len(tune))]
        same: Ints = found[(pitch[found] - pitch[first]) % 12 == 0]
        return same

    whole = again(start)
    upbeat = int(np.searchsorted(tune.phrases.bars, tune.downbeat[start])) - start
    if upbeat <= 0 or start + upbeat > len(tune) - _FEWEST_NOTES:
        return whole
    return np.union1d(whole, np.setdiff1d(again(start + upbeat), whole + upbeat))
