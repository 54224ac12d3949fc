"""How similar every two bars are, in the key that suits the passage around them."""

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Flags, Floats, Ints
from ritornello.runtime.jit import kernel
from ritornello.strings.bits import count_bits
from ritornello.texture.voice_table import Texture

_SLOTS = 24
"""The moments of a bar that are compared."""
_KEY_CHANGE = 1.0
"""What changing the transposition costs a passage, in bars."""
_TRANSPOSED = 0.1
"""What each bar loses for being in another key, so that the same key wins where it can."""
_BOTH_SILENT = 0.6
_MOST_CHANCE_LEVEL = 0.4

Matrix = NDArray[np.float32]


def compare_bars(
    texture: Texture, lines: Ints, *, diatonic: bool = False, melody_only: bool = False
) -> tuple[Matrix, NDArray[np.int8], Flags]:
    """Compare the bars between some bar lines.

    Gives, at `[lag, bar]`, the similarity from 0 to 1 of a bar and the one `lag` later, and the semitones
    between them; then which bars are silent. Half the similarity is for notes struck, half for notes held.
    If `diatonic`, notes are compared by their letters and moved by steps, so that the mode may change.
    """
    piece, count = texture.piece, len(lines) - 1
    rows = texture.phrases.rows if melody_only else texture.sounding
    heights, octave = (piece.morphetic, 7) if diatonic else (piece.pitch, 12)
    origin = int(heights[texture.rows[0]])
    slot = _slots(piece.quantised.onset_ticks[rows], lines)
    classes = 1 << (heights[rows].astype(np.int64) - origin) % octave
    struck = np.zeros(count * _SLOTS, np.int64)
    np.bitwise_or.at(struck, slot, classes)
    held = struck.copy()
    # A voice's note is heard until its next, for at most half a bar, however short it was played.
    rows, voice = (rows, np.zeros_like(rows)) if melody_only else (texture.rows, texture.notes.voice)
    slot = _slots(piece.quantised.onset_ticks[rows], lines)
    span = np.where(np.diff(voice, append=-1) == 0, np.diff(slot, append=0), _SLOTS)
    classes = 1 << (heights[rows].astype(np.int64) - origin) % octave
    for later in range(1, _SLOTS // 2):
        still = (span > later) & (slot + later < len(held))
        np.bitwise_or.at(held, slot[still] + later, classes[still])
    similarity, shift = np.zeros((count, count), np.float32), np.zeros((count, count), np.int8)
    layers = np.stack([struck.reshape(count, _SLOTS), held.reshape(count, _SLOTS)], axis=1)
    _compare(
        _packed(layers, octave), np.bitwise_count(layers).sum(axis=2).astype(np.float64), similarity, shift
    )
    silent = np.bitwise_or.reduce(layers[:, 0], axis=1) == 0
    # Thick chords have notes in common by luck, so measure from the similarity of bars taken at random.
    exists = np.add.outer(np.arange(count), np.arange(count))[1:] < count
    chance_level = min(float(np.median(similarity[1:][exists])), _MOST_CHANCE_LEVEL) if count > 1 else 0.0
    return np.maximum((similarity - chance_level) / (1 - chance_level), 0), shift, silent


def _slots(ticks: Ints, lines: Ints) -> Ints:
    bar = np.clip(np.searchsorted(lines, ticks, "right") - 1, 0, len(lines) - 2)
    inside = (ticks - lines[bar]) * _SLOTS // np.diff(lines)[bar]
    slots: Ints = bar * _SLOTS + np.clip(inside, 0, _SLOTS - 1)
    return slots


def _packed(layers: Ints, octave: int = 12) -> Ints:
    """Sets of pitch classes, four to a word, in every key: `[bar, key, layer, word]`."""
    keys = np.arange(octave)[:, None, None]
    turned = (layers[:, None] << keys | layers[:, None] >> (octave - keys)) & (1 << octave) - 1
    words: Ints = (turned.reshape(*turned.shape[:3], -1, 4) << 12 * np.arange(4)).sum(axis=4)
    return np.ascontiguousarray(words)


@kernel
def _bar_similarity(words: Ints, sizes: Floats, one: int, other: int, key: int) -> float:
    total = 0.0
    for layer in range(2):
        shared = 0
        for word in range(_SLOTS // 4):
            shared += count_bits(words[one, key, layer, word] & words[other, 0, layer, word])
        size = sizes[one, layer] + sizes[other, layer]
        total += shared / size if size else _BOTH_SILENT / 2
    return total


@kernel
def _compare(words: Ints, sizes: Floats, similarity: Matrix, shift: NDArray[np.int8]) -> None:
    """Along each lag, choose every bar's key by Viterbi, and record its similarity in that key."""
    count, keys = words.shape[:2]
    in_key, total = np.empty((count, keys)), np.empty((count + 1, keys))
    leader = np.empty(count + 1, np.int64)
    leader[0] = 0
    for lag in range(1, count):
        for key in range(keys):
            total[0, key] = 0.0
        for bar in range(count - lag):
            changed, leader[bar + 1] = total[bar, leader[bar]] - _KEY_CHANGE, 0
            for key in range(keys):
                in_key[bar, key] = _bar_similarity(words, sizes, bar, bar + lag, key)
                total[bar + 1, key] = (
                    max(total[bar, key], changed) + in_key[bar, key] - _TRANSPOSED * (key > 0)
                )
                if total[bar + 1, key] > total[bar + 1, leader[bar + 1]]:
                    leader[bar + 1] = key
        key = leader[count - lag]
        for bar in range(count - lag - 1, -1, -1):
            similarity[lag, bar], shift[lag, bar] = in_key[bar, key], key
            if total[bar, key] < total[bar, leader[bar]] - _KEY_CHANGE:
                key = leader[bar]
