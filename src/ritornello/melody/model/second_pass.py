"""The network's second look: how each note fits the line that its first guess implies."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.melody.model.note_features import compare, squash
from ritornello.melody.model.note_table import TOGETHER, Singles, Texture

_LIKELY = 0.3


def review(texture: Texture, probability: Floats) -> tuple[Singles, tuple[Ints, Ints]]:
    """Features of each note against the guessed line, and links to the line's notes before and after it."""
    line = _guessed_line(texture, probability)
    onsets, padded = texture.onset[line], np.concatenate([[-1], line, [-1]])
    before = padded[np.searchsorted(onsets, texture.onset - TOGETHER)]
    after = padded[np.searchsorted(onsets, texture.onset + TOGETHER) + 1]
    rival = padded[np.searchsorted(onsets, texture.onset + TOGETHER)]
    own = np.arange(len(texture))
    before, after, rival = (np.where(near < 0, own, near) for near in (before, after, rival))
    columns = [probability, rival == own, *_weighted_columns(texture, probability)]
    for near in (before, after, rival):
        leap = np.abs(texture.pitch[near] - texture.pitch)
        columns += [*compare(texture, near), squash(leap), leap == 12, probability[near]]
        columns.append(texture.part[near] == texture.part)
    return np.array(columns, np.float32), (before, after)


def _guessed_line(texture: Texture, probability: Floats) -> Ints:
    """The likeliest of the likely notes at each onset."""
    likely = texture.by_time[probability[texture.by_time] > _LIKELY]
    moment = np.cumsum(np.diff(texture.onset[likely], prepend=-1) > TOGETHER)
    return likely[np.lexsort((-probability[likely], moment))][np.diff(moment, prepend=0) > 0]


def _weighted_columns(texture: Texture, probability: Floats) -> list["np.ndarray"]:
    """The note against the guessed melody's register, loudness and pace, near it and over the whole piece."""
    order, onset = texture.by_time, texture.onset
    pitch, length = texture.pitch, texture.log_duration
    values = np.stack([np.ones(len(texture)), pitch, pitch**2, texture.loudness, length]) * probability
    sums = np.pad(np.cumsum(values.take(order, axis=1), axis=1), ((0, 0), (1, 0)))

    onsets = onset[order]

    def total(start: Floats, stop: Floats) -> Floats:
        edges = np.searchsorted(onsets, start), np.searchsorted(onsets, stop)
        within: Floats = sums.take(edges[1], axis=1) - sums.take(edges[0], axis=1)
        return within

    columns = [
        np.log1p(total(onset - TOGETHER, np.maximum(texture.end - 0.1, onset + TOGETHER))[0] - probability)
    ]
    windows = [total(onset - 4.1, onset - TOGETHER), total(onset + TOGETHER, onset + 4.1)]
    for window in (*windows, total(onset - 24.1, onset + 24.1), sums[:, -1:]):
        weight = np.broadcast_to(window[0] + 0.01, len(texture))
        centre, square, loudness, pace = window[1:] / weight
        offset = (pitch - centre) / np.sqrt(np.maximum(square - centre**2, 0) + 4)
        columns += [squash(2 * offset), texture.loudness - loudness, length - pace]
    columns += [np.log(window[0] + 0.2) - 1 for window in windows]
    return columns
