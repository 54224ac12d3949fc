"""Where a theme ends: at the phrase end that makes it a whole of a usual length."""

import numpy as np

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
_DISAGREEMENT_COST, _ALTERED_ENDING = 5.0, 0.2
_SAME = 0.7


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

    # A theme stops before it begins again, before a new section, and before any greater pause.
    matches = tune.matches(start)
    returned = (matches.similarity[:, _FEWEST_NOTES - 1] >= _SAME) & (
        tune.bars[matches.first] > tune.bars[start] + 0.4
    )
    again = matches.first[returned & (matches.first < size)]
    if returned.any():  # And it lasts no longer than its returns agree with it.
        similarity = matches.similarity[returned]
        drop = similarity[:, _FEWEST_NOTES - 1 : _FEWEST_NOTES] - similarity[:, lengths - 1]
        value -= _DISAGREEMENT_COST * np.clip(drop - _ALTERED_ENDING, 0, 0.35).min(axis=0)
    downbeat = int(np.searchsorted(phrases.bars, tune.downbeat[start]))
    if start < downbeat <= size - _FEWEST_NOTES:  # It may begin again without its upbeat.
        bare = tune.matches(downbeat, _FEWEST_NOTES)
        firsts = bare.first[(bare.similarity[:, -1] >= _SAME) & (bare.first < size)]
        again = np.union1d(again, np.setdiff1d(firsts, again + downbeat - start))
    value += _RESTATEMENT_REWARD * (np.isin(following, again) & (span > 1.4))
    value -= tune.section[following - 3] != tune.section[start]
    strongest = np.maximum.accumulate(np.concatenate([[0], breath[following[:-1]]]))
    value -= _OVERRUN_COST * np.maximum(strongest - breath[following], 0)
    return int(lengths[value.round(6).argmax()])
