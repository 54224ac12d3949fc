"""Variants of tunes, and hums of them, from a seeded generator. The tests use these too."""

import shutil
import wave
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.folk_files import TICKS, Tune, folk_tunes, midi_bytes
from ritornello.library.library import Library

RATE = 16_000


def vary(tune: Tune, rng: np.random.Generator, share: float = 0.3) -> Tune:
    """Another key, with a share of the notes moved along the scale, split in two, or merged with the last."""
    scale, notes = np.unique(tune[0]), []
    for pitch, ticks in zip(tune[0].tolist(), tune[1].tolist(), strict=True):
        change = rng.integers(3) if rng.random() < share else None
        other = pitch if change is None else _neighbour(scale, pitch, rng)
        if change == 1 and ticks >= TICKS // 4:
            notes += [[pitch, ticks // 2], [other, ticks - ticks // 2]]
        elif change == 2 and notes and notes[-1][1] + ticks <= 4 * TICKS:
            notes[-1][1] += ticks
        else:
            notes.append([other, ticks])
    pitches, lengths = np.array(notes).T
    return pitches + rng.integers(-5, 7), lengths


def _neighbour(scale: np.ndarray, pitch: int, rng: np.random.Generator) -> int:
    return int(scale.take(scale.searchsorted(pitch) + rng.choice([-2, -1, 1, 2]), mode="clip"))


def hum(tune: Tune, rng: np.random.Generator, seconds: float = 8) -> tuple[np.ndarray, range]:
    """The sound of a careless singer starting at any note after the first few, and which notes are sung.

    The key is any at all and drifts by up to a semitone. The tempo drifts by up to a quarter. One note is two
    or three semitones wrong, and the rest are a little out in pitch and time.
    """
    pitch, ticks = tune
    lengths = ticks * (rng.uniform(0.28, 0.5) / ticks.mean())
    first = rng.integers(4, max(np.count_nonzero(lengths[::-1].cumsum() > seconds), 5))
    count = int(lengths[first:].cumsum().searchsorted(seconds)) + 1
    pitch, lengths = pitch[first : first + count].astype(float), lengths[first : first + count]
    along = np.linspace(-0.5, 0.5, len(pitch))
    lengths = lengths * (1 + rng.uniform(-0.25, 0.25) * along) * rng.lognormal(0, 0.08, len(pitch))
    pitch += rng.uniform(50, 66) - pitch.mean() + rng.uniform(-1, 1) * along
    pitch += rng.normal(0, 0.25, len(pitch))
    pitch[rng.integers(len(pitch))] += rng.choice([-3, -2, 2, 3])
    return sing(pitch, lengths, rng), range(first, first + len(pitch))


def sing(pitch: np.ndarray, seconds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A voice with slides, vibrato and a dip between notes, in a room with some noise."""
    edges = np.rint(np.append(0, np.cumsum(seconds)) * RATE).astype(int)
    sizes, at = np.diff(edges), np.arange(edges[-1])
    slide = np.hanning(RATE // 16)
    curve = np.convolve(
        np.pad(np.repeat(pitch, sizes), slide.size // 2, "edge"), slide / slide.sum(), "valid"
    )
    curve = curve[: at.size] + 0.2 * np.sin(2 * np.pi * 5.5 * at / RATE)
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((curve - 69) / 12)) / RATE
    inside = np.minimum(at - edges[:-1].repeat(sizes), edges[1:].repeat(sizes) - at) / RATE
    voice = sum(np.sin(harmonic * phase) / harmonic**1.5 for harmonic in range(1, 7))
    sound = np.pad(0.3 * voice * np.interp(inside, [0, 0.04], [0.3, 1]), RATE // 4)
    return sound + rng.normal(0, 0.005, sound.size)


def write_wav(path: Path, sound: np.ndarray) -> Path:
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((32767 * sound.clip(-1, 1)).astype("<i2").tobytes())
    return path


def library_of(path: Path, tunes: Iterable[Tune]) -> Library:
    """A library in which each tune's title is its number. The files are gone afterwards."""
    with TemporaryDirectory() as folder:
        for number, tune in enumerate(tunes):
            Path(folder, f"{number:06}.mid").write_bytes(midi_bytes(*tune))
        library = Library(path)
        library.add(folder, jobs=1)
    return library


def folk_library(folder: Path, size: int) -> Library:
    """The tunes of `folk_tunes` and then variants of them, round and round. It is built only once."""
    path, tunes, rng = folder / f"tunes-{size}.library", folk_tunes(), np.random.default_rng(2)
    if path.exists():
        if Library(path).info().pieces == size:
            return Library(path)
        shutil.rmtree(path)  # An interrupted run left it.
    return library_of(
        path, (vary(tunes[at % len(tunes)], rng) if at >= len(tunes) else tunes[at] for at in range(size))
    )
