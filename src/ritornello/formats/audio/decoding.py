"""A sound file's samples: libsndfile decodes most formats, and FFmpeg, through AvioFlow, MP4 and AAC."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import ReadError, require

Samples = NDArray[np.float32]

_SAMPLES_AT_ONCE = 1 << 20
_MP4_OR_ADTS = re.compile(rb"....ftyp|\xff[\xf0\xf1\xf8\xf9]", re.DOTALL)


def decode_blocks(data: bytes) -> Iterator[tuple[int, Samples]]:
    """The sample rate with each block of samples, which has a column for each channel."""
    return _with_ffmpeg(data) if _MP4_OR_ADTS.match(data) else _with_libsndfile(data)


def _with_libsndfile(data: bytes) -> Iterator[tuple[int, Samples]]:
    soundfile = require("soundfile", purpose="reading a recording", extra="audio")
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            while len(block := file.read(_SAMPLES_AT_ONCE // file.channels, "float32", always_2d=True)):
                yield file.samplerate, block
    except soundfile.LibsndfileError as error:
        raise _undecodable(error.error_string) from error


def _with_ffmpeg(data: bytes) -> Iterator[tuple[int, Samples]]:
    avioflow = require("avioflow", purpose="reading an M4A recording", extra="audio")
    avioflow.set_log_level("quiet")
    decoder = avioflow.AudioDecoder()
    try:
        rate = decoder.load_buffer(data).sample_rate
        while frames := _some_frames(decoder):
            yield rate, np.concatenate(frames, axis=1).T
    except (RuntimeError, ValueError) as error:
        raise _undecodable(str(error).rpartition(": ")[2]) from error


def _some_frames(decoder: Any) -> list[Samples]:
    frames, size = [], 0
    while size < _SAMPLES_AT_ONCE and (frame := decoder.get_frame()) is not None:
        frames.append(np.array(frame, np.float32))
        size += max(frame.size, 1)
    return frames


def _undecodable(cause: str) -> ReadError:
    return ReadError(
        f"the sound cannot be decoded ({cause.rstrip('.').lower()}); save it as WAV, FLAC, OGG or MP3"
    )
