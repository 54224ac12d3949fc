"""A sound file's samples: libsndfile decodes most formats, and the system's FFmpeg MP4 and AAC."""

import io
import re
import shutil
import struct
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import ReadError, require

Samples = NDArray[np.float32]

_SAMPLES_AT_ONCE = 1 << 20
_MP4 = re.compile(rb"....ftyp", re.DOTALL)
_ADTS = re.compile(rb"\xff[\xf0\xf1\xf8\xf9]")
_AU_HEADER = struct.Struct(">4xI8xII")
"""Where the samples begin, their rate, and the number of channels."""
_AU_SAMPLE = np.dtype(">f4")
_OTHER_FORMATS = "save it as WAV, FLAC, OGG or MP3"


def decode_blocks(data: bytes) -> Iterator[tuple[int, Samples]]:
    """The sample rate with each block of samples, which has a column for each channel."""
    if _MP4.match(data):
        return _with_ffmpeg(data, "mp4")
    return _with_ffmpeg(data, "aac") if _ADTS.match(data) else _with_libsndfile(data)


def _with_libsndfile(data: bytes) -> Iterator[tuple[int, Samples]]:
    soundfile = require("soundfile", purpose="reading a recording", extra="audio")
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            while len(block := file.read(_SAMPLES_AT_ONCE // file.channels, "float32", always_2d=True)):
                yield file.samplerate, block
    except soundfile.LibsndfileError as error:
        raise _undecodable(error.error_string) from error


def _with_ffmpeg(data: bytes, container: str) -> Iterator[tuple[int, Samples]]:
    """The container is named, so that FFmpeg never takes the data for a playlist of other files."""
    ffmpeg = shutil.which("ffmpeg")
    if ffmpeg is None:
        raise ReadError(f"an M4A or AAC recording needs the program ffmpeg; install it, or {_OTHER_FORMATS}")
    with TemporaryDirectory(prefix="ritornello-") as folder:
        source, log = Path(folder, "recording"), Path(folder, "log")
        source.write_bytes(data)  # An MP4's index is often at its end, which a pipe cannot reach.
        reading = "-protocol_whitelist", "file", "-f", container, "-i", f"file:{source}"
        writing = "-map", "0:a:0", "-c:a", "pcm_f32be", "-f", "au", "pipe:1"
        command = ffmpeg, "-nostdin", "-loglevel", "error", *reading, *writing
        with (
            log.open("wb") as errors,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process,
        ):  # If the caller stops early, the pipe is closed, and that ends FFmpeg.
            assert process.stdout is not None
            yield from _au_blocks(process.stdout)
        if process.returncode:
            last_line = log.read_text("utf-8", "replace").strip().rpartition("\n")[2]
            raise _undecodable(last_line.rpartition(": ")[2] or "ffmpeg failed")


def _au_blocks(stream: IO[bytes]) -> Iterator[tuple[int, Samples]]:
    """The samples of Sun's AU format, which unlike WAV needs no length in advance."""
    header = stream.read(_AU_HEADER.size)
    if len(header) < _AU_HEADER.size:
        return
    start, rate, channels = _AU_HEADER.unpack(header)
    stream.read(start - _AU_HEADER.size)
    frame_bytes = channels * _AU_SAMPLE.itemsize
    while len(block := stream.read(_SAMPLES_AT_ONCE // channels * frame_bytes)) >= frame_bytes:
        samples = np.frombuffer(block, _AU_SAMPLE, len(block) // frame_bytes * channels)
        yield rate, samples.astype(np.float32).reshape(-1, channels)


def _undecodable(cause: str) -> ReadError:
    return ReadError(f"the sound cannot be decoded ({cause.rstrip('.').lower()}); {_OTHER_FORMATS}")
