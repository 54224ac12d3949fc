"""A recording of one voice or instrument: libsndfile decodes it, and SwiftF0 tracks its pitch."""

import io
import os
from collections.abc import Iterator
from dataclasses import fields
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import ReadError, require
from ritornello.formats.audio.transcription import part_repeats, transcribe
from ritornello.music.piece import Piece
from ritornello.music.recording import Curve, Recording

MAX_MINUTES = 20

_RATE = 16_000
_LOWEST_RATE = 4_000
_SAMPLES_AT_ONCE = 1 << 20
_BLOCK, _WHISTLE_HERTZ = 512, 1_000
_HISS = 5e-3
_SILENCE = 2e-4
_QUIETEST_DECIBELS = 30
"""How far below the loud notes a pitch is still the music, and not the room."""


def parse(data: bytes) -> Iterator[Piece]:
    tracker = _load("swift_f0")
    heard = _track(_decode(data))
    if (voiced := heard.confidence >= 0.5).any():
        voiced &= heard.loudness_db > np.percentile(heard.loudness_db[voiced], 90) - _QUIETEST_DECIBELS
    heard.confidence[(heard.confidence >= 0.5) & ~voiced] = 0
    notes = np.array([(note.start, note.end, note.pitch_hz) for note in tracker.segment_notes(heard)])
    if not notes.size:
        raise ReadError(
            "no steady pitch can be heard in the recording; it must be of one voice or instrument"
        )
    piece = transcribe(*part_repeats(notes[:, 0], notes[:, 1], _semitones(notes[:, 2]), heard.loudness_db))
    curve = Curve(_semitones(heard.pitch_hz), voiced, heard.loudness_db)
    yield Recording(**{field.name: getattr(piece, field.name) for field in fields(piece)}, curve=curve)


def _load(module: str) -> ModuleType:
    # ONNX Runtime, which runs SwiftF0, reports to its makers unless it is told otherwise before it loads.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    return require(module, purpose="reading a recording", extra="audio")


@cache
def _detector() -> Any:
    return _load("swift_f0").SwiftF0(threads=1, spin=False)


def _track(samples: NDArray[np.float32]) -> Any:
    """The tracker doubts a tone with no noise behind it, so gets some. It hears a whistle at half speed."""
    blocks = samples[: samples.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    power = (np.abs(np.fft.rfft(blocks[:: len(blocks) // 500 + 1])) ** 2).sum(axis=0)
    high = power[_BLOCK * _WHISTLE_HERTZ // _RATE :].sum() > 0.8 * power.sum()
    if high:
        samples = _load("soxr").resample(samples, _RATE, 2 * _RATE)
    hiss = _HISS * np.random.default_rng(0).standard_normal(samples.size, np.float32)
    heard = _detector().detect(samples + hiss, _RATE)
    if not high:
        return heard
    columns = heard.timestamps / 2, 2 * heard.pitch_hz, heard.confidence, heard.loudness_db
    return type(heard)(*(column[::2] for column in columns))


def _semitones(hertz: NDArray[np.float64]) -> NDArray[np.float64]:
    pitch: NDArray[np.float64] = 69 + 12 * np.log2(hertz / 440)
    return pitch


def _decode(data: bytes) -> NDArray[np.float32]:
    """One channel at the tracker's rate, and at a standard level."""
    soundfile = _load("soundfile")
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            samples = np.concatenate(list(_resampled(file)))
    except soundfile.LibsndfileError as error:
        cause = error.error_string.rstrip(".").lower()
        raise ReadError(f"the sound cannot be decoded ({cause}); save it as WAV, FLAC, OGG or MP3") from error
    if samples.size < _BLOCK:
        raise ReadError("the recording is too short to hold a note")
    if np.ptp(samples) < _SILENCE:
        raise ReadError("the recording is silent")
    samples -= samples.mean()
    # A click must not set the level.
    scaled: NDArray[np.float32] = samples * (0.4 / max(np.percentile(np.abs(samples), 99.9), _SILENCE))
    return scaled.clip(-1, 1)


def _resampled(file: Any) -> Iterator[NDArray[np.float32]]:
    """A header's length is not believed: a streamed file has none, and a cut one has too much."""
    if file.samplerate < _LOWEST_RATE:
        raise ReadError(f"the sample rate of {file.samplerate} Hz is too low to hold a melody")
    resampler = _load("soxr").ResampleStream(file.samplerate, _RATE, 1)
    left = 60 * MAX_MINUTES * file.samplerate
    while len(block := file.read(_SAMPLES_AT_ONCE // file.channels, "float32", always_2d=True)):
        if (left := left - len(block)) < 0:
            raise ReadError(f"the recording is longer than the limit of {MAX_MINUTES} minutes")
        block = np.nan_to_num(block, posinf=0, neginf=0).clip(-(2**31), 2**31)
        mixed, loudest = block.mean(axis=1), block[:, np.square(block).sum(axis=0).argmax()]
        cancelled = mixed.std() < 0.1 * loudest.std()  # Channels wired in opposite phase.
        yield resampler.resample_chunk(np.ascontiguousarray(loudest if cancelled else mixed))
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)
