"""The outer structure of a Standard MIDI File: its header, and where each track lies."""

import struct
from typing import NamedTuple

from ritornello.errors import ReadError

END_OF_TRACK = b"\xff\x2f\x00"
_LONGEST_PREFIX = 4096  # A RIFF or MacBinary wrapper may come before the header.
_CHUNK_HEAD = struct.Struct(">4sI")
_MAX_TRACKS = 0xFFFF
_TAIL_BYTES = 8
_TAIL_SHARE = 0.1


class Layout(NamedTuple):
    """The header's fields, the byte range of each track's events, and what was amiss."""

    format: int
    division: int
    tracks: list[tuple[int, int]]
    warnings: list[str]


def read_layout(data: bytes) -> Layout:
    """Find the tracks, trusting what is there over the counts and lengths that the file states."""
    header = data.find(b"MThd", 0, _LONGEST_PREFIX)
    if header < 0:
        raise ReadError("byte 0: not a MIDI file, as it has no MThd header")
    if len(data) < header + 14:
        raise ReadError(f"byte {len(data)}: the file is cut short in its header")
    file_format, promised, division = struct.unpack_from(">3H", data, header + 8)
    if division & (0xFF if division & 0x8000 else 0x7FFF) == 0:
        raise ReadError(f"byte {header + 12}: the header gives no ticks to a quarter note")

    layout = Layout(file_format, division, _sound_tracks(data, header + 14), [])
    end = layout.tracks[-1][1] if layout.tracks else header + 14
    while (start := _next_track(data, end)) is not None:
        end = _track_end(data, start, layout, is_last=len(layout.tracks) + 1 >= promised)
        layout.tracks.append((start, end))
        if len(layout.tracks) > _MAX_TRACKS:
            raise ReadError(f"byte {start}: more tracks than a MIDI file can have")
    if not layout.tracks:
        raise ReadError(f"byte {end}: no track follows the header; the file may be cut short")
    if len(layout.tracks) < promised:
        layout.warnings.append(f"the header promises {promised} tracks, but there are {len(layout.tracks)}")
    elif end < len(data) and not data.startswith(b"RIFF") and not _is_chunk(data, end):
        layout.warnings.append(f"byte {end}: ignored {len(data) - end} stray bytes after the last track")
    return layout


def _stated_end(data: bytes, chunk: int) -> int:
    return chunk + 8 + int.from_bytes(data[chunk + 4 : chunk + 8])


def _sound_tracks(data: bytes, at: int) -> list[tuple[int, int]]:
    """The tracks from here on that are just as the standard has them, which is nearly always all."""
    tracks: list[tuple[int, int]] = []
    while len(data) - at >= 8 and len(tracks) < _MAX_TRACKS:
        name, length = _CHUNK_HEAD.unpack_from(data, at)
        start, at = at + 8, at + 8 + length
        if name != b"MTrk" or length < 3 or data[at - 3 : at] != END_OF_TRACK:
            break
        tracks.append((start, at))
    return tracks


def _is_chunk(data: bytes, at: int) -> bool:
    return data[at : at + 4].isalnum() and _stated_end(data, at) <= len(data)


def _next_track(data: bytes, at: int) -> int | None:
    """Where the next track's events begin, past any padding or chunks of other kinds."""
    if not data.startswith(b"MTrk", at) and _is_chunk(data, at):
        at = _stated_end(data, at)
    at = data.find(b"MTrk", at)
    return at + 8 if 0 <= at <= len(data) - 8 else None


def _track_end(data: bytes, start: int, layout: Layout, *, is_last: bool) -> int:
    end = _stated_end(data, start - 8)
    if end <= len(data) and data.endswith(END_OF_TRACK, start, end):
        return end
    track = len(layout.tracks)
    following = end if data.startswith(b"MTrk", end) else data.find(b"MTrk", start)
    limit = len(data) if following < 0 else following
    closing = data.rfind(END_OF_TRACK, start, limit)
    if closing >= 0 or following >= 0:
        found = closing + len(END_OF_TRACK) if closing >= 0 else limit
        if not found <= end <= limit:
            layout.warnings.append(f"byte {start - 4}: track {track} states a wrong length")
        return found
    missing = end - len(data)
    if missing <= 0:
        layout.warnings.append(f"byte {end}: track {track} has no end-of-track event")
        return end
    problem = f"byte {len(data)}: the file is cut short, {missing:,} bytes before the end of track {track}"
    if not is_last or missing > max(_TAIL_BYTES, _TAIL_SHARE * len(data)):
        raise ReadError(problem)
    layout.warnings.append(problem)
    return len(data)
