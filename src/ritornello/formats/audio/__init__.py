"""A recording of one voice or instrument, whose pitch SwiftF0 tracks."""

import os
from collections.abc import Iterator
from dataclasses import fields
from functools import cache
from itertools import chain
from types import ModuleType
from typing import Any

import numpy as np

from ritornello.arrays import Floats
from ritornello.errors import ReadError, require
from ritornello.formats.audio.decoding import Samples, decode_blocks
from ritornello.formats.audio.transcription import split_repeated_notes, transcribe
from ritornello.music.piece import Piece
from ritornello.music.recording import Curve, Recording

MAX_MINUTES = 20

# Decoding. Levels are shares of full scale.
_RATE = 16_000
_LOWEST_RATE = 4_000
_LARGEST_SAMPLE = 2**31  # A file of floats may be scaled as integers are.
_CANCELLED_SHARE = 0.1  # A mix so much quieter than one channel is of channels wired in opposite phase.
_SILENCE = 2e-4
_PEAK_LEVEL, _PEAK_PERCENTILE = 0.4, 99.9  # A click must not set the level.

# A whistle has most of its power above some frequency.
_FFT_SIZE, _MOST_SPECTRA = 512, 500
_WHISTLE_HERTZ, _WHISTLE_SHARE = 1_000, 0.8

_NOISE_LEVEL = 5e-3
_VOICED_CONFIDENCE = 0.5
_LOUD_PERCENTILE = 90
_QUIETEST_DECIBELS = 30
"""How far below the loud notes a pitch is still the music, and not the room."""
_A4_PITCH, _A4_HERTZ = 69, 440


def parse(data: bytes) -> Iterator[Piece]:
    """The one piece in a sound file, with the pitch curve that it was transcribed from."""
    tracker = _load("swift_f0")
    track = _track_pitch(_decode(data))
    voiced = track.confidence >= _VOICED_CONFIDENCE
    if voiced.any():
        loud = np.percentile(track.loudness_db[voiced], _LOUD_PERCENTILE)
        audible = track.loudness_db > loud - _QUIETEST_DECIBELS
        track.confidence[voiced & ~audible] = 0
        voiced &= audible

    notes = np.array([(note.start, note.end, note.pitch_hz) for note in tracker.segment_notes(track)])
    if not notes.size:
        raise ReadError(
            "no steady pitch can be heard in the recording; it must be of one voice or instrument"
        )
    start, end, hertz = notes.T
    piece = transcribe(*split_repeated_notes(start, end, _midi_pitch(hertz), track.loudness_db))
    curve = Curve(_midi_pitch(track.pitch_hz), voiced, track.loudness_db)
    yield Recording(**{field.name: getattr(piece, field.name) for field in fields(piece)}, curve=curve)


def _load(module: str) -> ModuleType:
    # ONNX Runtime, which runs SwiftF0, reports to its makers unless it is told otherwise before it loads.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    return require(module, purpose="reading a recording", extra="audio")


@cache
def _detector() -> Any:
    return _load("swift_f0").SwiftF0(threads=1, spin=False)


def _track_pitch(samples: Samples) -> Any:
    """SwiftF0's pitch, confidence and loudness for each frame. A whistle is tracked at half speed."""
    if not _is_whistle(samples):
        return _detect(samples)
    slowed = _detect(_load("soxr").resample(samples, _RATE, 2 * _RATE))
    columns = slowed.timestamps / 2, 2 * slowed.pitch_hz, slowed.confidence, slowed.loudness_db
    return type(slowed)(*(column[::2] for column in columns))


def _is_whistle(samples: Samples) -> bool:
    blocks = samples[: samples.size // _FFT_SIZE * _FFT_SIZE].reshape(-1, _FFT_SIZE)
    spectra = np.fft.rfft(blocks[:: len(blocks) // _MOST_SPECTRA + 1])
    power = (np.abs(spectra) ** 2).sum(axis=0)
    first_high_bin = _FFT_SIZE * _WHISTLE_HERTZ // _RATE
    return bool(power[first_high_bin:].sum() > _WHISTLE_SHARE * power.sum())


def _detect(samples: Samples) -> Any:
    """SwiftF0 has little confidence in a tone with no noise behind it, so some is added."""
    noise = _NOISE_LEVEL * np.random.default_rng(0).standard_normal(samples.size, np.float32)
    return _detector().detect(samples + noise, _RATE)


def _midi_pitch(hertz: Floats) -> Floats:
    pitch: Floats = _A4_PITCH + 12 * np.log2(hertz / _A4_HERTZ)
    return pitch


def _decode(data: bytes) -> Samples:
    """One channel at the tracker's rate, and at a standard level."""
    samples = np.concatenate([np.zeros(0, np.float32), *_resampled(decode_blocks(data))])
    if samples.size < _FFT_SIZE:
        raise ReadError("the recording is too short to hold a note")
    if np.ptp(samples) < _SILENCE:
        raise ReadError("the recording is silent")
    samples -= samples.mean()
    peak = max(np.percentile(np.abs(samples), _PEAK_PERCENTILE), _SILENCE)
    scaled: Samples = samples * (_PEAK_LEVEL / peak)
    return scaled.clip(-1, 1)


def _resampled(blocks: Iterator[tuple[int, Samples]]) -> Iterator[Samples]:
    """A header's length is not believed: a streamed file has none, and a cut one has too much."""
    if (first := next(blocks, None)) is None:
        return
    rate = first[0]
    if rate < _LOWEST_RATE:
        raise ReadError(f"the sample rate of {rate} Hz is too low to hold a melody")
    resampler = _load("soxr").ResampleStream(rate, _RATE, 1)
    left = 60 * MAX_MINUTES * rate
    for _, block in chain([first], blocks):
        left -= len(block)
        if left < 0:
            raise ReadError(f"the recording is longer than the limit of {MAX_MINUTES} minutes")
        block = np.nan_to_num(block, posinf=0, neginf=0).clip(-_LARGEST_SAMPLE, _LARGEST_SAMPLE)
        mixed = block.mean(axis=1)
        loudest = block[:, np.square(block).sum(axis=0).argmax()]
        cancelled = mixed.std() < _CANCELLED_SHARE * loudest.std()
        yield resampler.resample_chunk(np.ascontiguousarray(loudest if cancelled else mixed))
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)
