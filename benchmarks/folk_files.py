"""Any amount of single-line MIDI: the folk tunes in music21, repeated with new variations each time."""

import struct
from collections.abc import Iterator
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.measuring import corpus
from ritornello.formats.read import find_files, read_each
from ritornello.music.piece import Piece

TICKS = 480
_VARIED_SHARE = 0.04
_SOURCES = ("essenFolksong", "oneills1850", "ryansMammoth", "airdsAirs")

Tune = tuple[np.ndarray, np.ndarray]
"""Pitches, and durations in ticks."""


@cache
def folk_tunes() -> list[Tune]:
    """About 12,000 tunes of a million notes in all, in a shuffled order."""
    tunes = []
    for path in find_files(corpus() / name for name in _SOURCES):
        for piece in read_each(path):
            if isinstance(piece, Piece) and len(piece) >= 20 and np.diff(piece.onset_ticks).all():
                lengths = np.append(np.diff(piece.onset), piece.duration[-1])
                tunes.append(
                    (piece.pitch.astype(np.int64), np.rint(lengths * TICKS).clip(1, 16383).astype(int))
                )
    return [tunes[at] for at in np.random.default_rng(0).permutation(len(tunes))]


def variants(tunes_a_file: int = 1) -> Iterator[Tune]:
    """Endless tunes or medleys. One note in 25 is swapped for another of its tune, and the key is moved."""
    tunes, rng = folk_tunes(), np.random.default_rng(1)
    for first in count(0, tunes_a_file):
        chosen = [tunes[at % len(tunes)] for at in range(first, first + tunes_a_file)]
        pitches = []
        for pitch, _ in chosen:
            swapped = rng.random(len(pitch)) < _VARIED_SHARE
            pitches.append(np.where(swapped, rng.permutation(pitch), pitch))
        yield np.concatenate(pitches) + rng.integers(-5, 7), np.concatenate([tune[1] for tune in chosen])


def midi_bytes(pitch: np.ndarray, ticks: np.ndarray) -> bytes:
    events = np.tile(np.array([0, 0x90, 0, 80, 0, 0, 0x80, 0, 0], np.uint8), (len(pitch), 1))
    events[:, 2] = events[:, 7] = pitch
    events[:, 4], events[:, 5] = 0x80 | ticks >> 7, ticks & 0x7F
    track = b"\0\xff\x58\x04\x04\x02\x18\x08\0\xff\x51\x03\x07\xa1\x20" + events.tobytes() + b"\0\xff\x2f\0"
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, TICKS, b"MTrk", len(track)) + track


def write_files(folder: Path, tunes: Iterator[Tune], notes: int) -> int:
    """Write tunes until they hold some number of notes, and give the number that they do hold."""
    folder.mkdir(parents=True)
    written = 0
    for number, (pitch, ticks) in enumerate(tunes):
        (folder / f"tune-{number:06}.mid").write_bytes(midi_bytes(pitch, ticks))
        written += len(pitch)
        if written >= notes:
            break
    return written
