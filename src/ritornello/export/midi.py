"""Standard MIDI files: a piece with a track a part, a line, or a track for each occurrence."""

import struct
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from math import ceil
from operator import itemgetter
from typing import Any, NamedTuple

import mido
import numpy as np
from mido.midifiles.meta import encode_variable_int
from numpy.typing import ArrayLike

from ritornello.arrays import Ints
from ritornello.errors import LimitError
from ritornello.export.labels import labelled_patterns
from ritornello.export.midi_channels import Route, assign_channels
from ritornello.music.beats.results import Beats
from ritornello.music.beats.retiming import with_tempo_map
from ritornello.music.key import Key
from ritornello.music.line import Line
from ritornello.music.piece import Part, Piece
from ritornello.music.results import Result
from ritornello.text.sanitise import printable

MAX_TRACKS = 10_000
_DEFAULT_VELOCITY = 80
_USUAL_RESOLUTION = 480
_FALLBACK_RESOLUTION = 56 * _USUAL_RESOLUTION  # Divisible by 3, 5, 7 and 256.
_QUARTERS_BETWEEN_PASSAGES = 2
_BEAT_TOLERANCE = 0.01
_MAX_DENOMINATOR = 64

# The limits of the format.
_MAX_RESOLUTION = 2**15 - 1
_MAX_DELTA_TICKS = 2**28 - 1
_MAX_MICROSECONDS_PER_QUARTER = 2**24 - 1
_MAX_NUMERATOR = 255
_MAX_FIFTHS = 7

_NOTE_OFF, _NOTE_ON, _PROGRAM_CHANGE, _RELEASE_VELOCITY = 0x80, 0x90, 0xC0, 64
_TRACK_NAME, _END_OF_TRACK = b"\xff\x03", b"\xff\x2f\0"

_TimedMessages = list[tuple[int, bytes]]
"""As bytes, because an object for each note would take ten times the time and the memory."""


class _Track(NamedTuple):
    """Tracks of one `group`, such as the occurrences of a pattern, have one player and one channel."""

    name: str
    player: Part
    group: int
    piece: Piece
    rows: Ints
    duration_ticks: Ints


class _Clock(NamedTuple):
    """From a piece's ticks to the file's."""

    origin: float
    scale: float

    def ticks(self, ticks: ArrayLike) -> list[int]:
        moved = np.rint((np.asarray(ticks) - self.origin) * self.scale).astype(np.int64)
        return list(np.maximum(moved, 0).tolist())


def to_midi(result: Result) -> bytes:
    """Notes keep their times. Passages from several pieces follow one another, a rest apart.

    Only tracked beats change the times, by giving the performance a tempo map.
    """
    if isinstance(result, Beats):
        grid = result.piece.bars.tracked
        result = result.piece if grid is None else with_tempo_map(result.piece, grid)
    tracks = list(islice(_tracks(result), MAX_TRACKS + 1))
    if len(tracks) > MAX_TRACKS:
        raise LimitError(f"more than {MAX_TRACKS:,} occurrences, each a track: ask for fewer, or use .csv")
    piece = result.source
    resolution = _resolution(piece.ticks_per_quarter) if piece is not None else _USUAL_RESOLUTION
    conductor: _TimedMessages = []
    if piece is None:
        clocks = list(_end_to_end(tracks, resolution))
    else:
        clock = _Clock(min(int(piece.file_bars.start_ticks[0]), 0), resolution / piece.ticks_per_quarter)
        clocks = [clock] * len(tracks)
        changes = [*_time_signatures(piece, clock), *_key_signatures(piece, clock), *_tempos(piece, clock)]
        conductor = [(tick, bytes(message.bytes())) for tick, message in changes]
    chunks = [_chunk(b"MThd", struct.pack(">3H", 1, len(tracks) + 1, resolution))]
    chunks.append(_midi_track(result.heading, conductor))
    players = {track.group: track.player for track in tracks}
    routes = dict(zip(players, assign_channels(list(players.values())), strict=True))
    has_ports = any(route.port for route in routes.values())
    for track, clock in zip(tracks, clocks, strict=True):
        route = routes[track.group]
        port = [(0, bytes(mido.MetaMessage("midi_port", port=route.port).bytes()))] if has_ports else []
        chunks.append(_midi_track(track.name, port + _notes(track, route, clock)))
    return b"".join(chunks)


def _tracks(result: Result) -> Iterator[_Track]:
    if isinstance(result, Piece):
        for index, part in enumerate(result.parts):
            rows = np.flatnonzero(result.part == index)
            yield _Track(part.name, part, index, result, rows, result.duration_ticks[rows])
        return
    for index, pattern in enumerate(labelled_patterns(result)):
        for count, passage in enumerate(pattern.passages, 1):
            piece, rows = passage.piece, passage.rows
            if isinstance(result, Line):
                yield _Track(pattern.label, piece.parts[passage.part], 0, piece, rows, result.duration_ticks)
                continue
            name = f"{pattern.label}, occurrence {count}, bar {passage.bar}"
            if result.source is not piece:
                name += f" of {piece.heading}"
            player = pattern.passages[0].piece.parts[pattern.passages[0].part]
            yield _Track(name, player, index, piece, rows, piece.duration_ticks[rows])


def _resolution(ticks_per_quarter: int) -> int:
    """A multiple of the piece's own clock where the format allows, so that times stay exact."""
    if ticks_per_quarter > _MAX_RESOLUTION:
        return _FALLBACK_RESOLUTION
    return ticks_per_quarter * ceil(_USUAL_RESOLUTION / ticks_per_quarter)


def _end_to_end(tracks: list[_Track], resolution: int) -> Iterator[_Clock]:
    start = 0
    for track in tracks:
        onsets, quarter = track.piece.onset_ticks[track.rows], track.piece.ticks_per_quarter
        yield _Clock(int(onsets[0]) - start * quarter, resolution / quarter)
        start += (
            ceil(int((onsets + track.duration_ticks).max() - onsets[0]) / quarter)
            + _QUARTERS_BETWEEN_PASSAGES
        )


def _time_signatures(piece: Piece, clock: _Clock) -> Iterator[tuple[int, Any]]:
    """MIDI has no pickups, so a bar shorter or longer than its metre gets a metre of its own."""
    bars, last = piece.file_bars, None
    if not bars.known:
        return
    lengths = np.diff(bars.start_ticks).tolist()
    for index, tick in enumerate(clock.ticks(bars.start_ticks)):
        top, bottom = int(bars.numerator[index]), int(bars.denominator[index])
        cut_short = False
        if index < len(lengths):
            beats = lengths[index] * bottom / (4 * piece.ticks_per_quarter)
            while abs(beats - round(beats)) > _BEAT_TOLERANCE and bottom < _MAX_DENOMINATOR:
                beats, bottom = 2 * beats, 2 * bottom
            top = ceil(beats - _BEAT_TOLERANCE)
            # As with an odd triplet: the next signature must end the bar.
            cut_short = top - beats > _BEAT_TOLERANCE
        writable = 0 < top <= _MAX_NUMERATOR and bottom.bit_count() == 1
        if writable and (cut_short or (top, bottom) != last):
            last = None if cut_short else (top, bottom)
            yield tick, mido.MetaMessage("time_signature", numerator=top, denominator=bottom)


def _key_signatures(piece: Piece, clock: _Clock) -> Iterator[tuple[int, Any]]:
    for signature in piece.key_signatures:
        if abs(signature.fifths) <= _MAX_FIFTHS:
            key = Key(signature.fifths, "minor" if signature.mode == "minor" else "major")
            name = str(key).replace(" major", "").replace(" minor", "m")
            yield clock.ticks([signature.tick])[0], mido.MetaMessage("key_signature", key=name)


def _tempos(piece: Piece, clock: _Clock) -> Iterator[tuple[int, Any]]:
    for tick, tempo in piece.tempos:
        microseconds = min(mido.bpm2tempo(tempo), _MAX_MICROSECONDS_PER_QUARTER)
        yield clock.ticks([tick])[0], mido.MetaMessage("set_tempo", tempo=microseconds)


def _notes(track: _Track, route: Route, clock: _Clock) -> _TimedMessages:
    piece, rows = track.piece, track.rows
    channel = route.channel
    program = bytes([_PROGRAM_CHANGE | channel, track.player.program or 0])
    events = [(0, program)]
    starts = clock.ticks(piece.onset_ticks[rows])
    ends = clock.ticks(piece.onset_ticks[rows] + track.duration_ticks)
    columns = starts, ends, piece.pitch[rows].tolist(), piece.velocity[rows].tolist()
    for start, end, pitch, velocity in zip(*columns, strict=True):
        velocity = velocity or _DEFAULT_VELOCITY
        if route.contested:
            events.append((start, program))
        events.append((start, bytes([_NOTE_ON | channel, pitch, velocity])))
        events.append((end, bytes([_NOTE_OFF | channel, pitch, _RELEASE_VELOCITY])))
    return events


def _midi_track(name: str, events: _TimedMessages) -> bytes:
    """A track. The sort is stable, so a note ends before a later one begins on the same tick."""
    text = printable(name).encode()
    track, now = bytearray(_variable_length(0) + _TRACK_NAME + _variable_length(len(text)) + text), 0
    for tick, message in sorted(events, key=itemgetter(0)):
        if tick - now > _MAX_DELTA_TICKS:
            raise LimitError("a silence is longer than MIDI can hold: use .csv")
        track += _variable_length(tick - now) + message
        now = tick
    return _chunk(b"MTrk", bytes(track) + _variable_length(0) + _END_OF_TRACK)


@lru_cache(1024)
def _variable_length(number: int) -> bytes:
    return bytes(encode_variable_int(number))


def _chunk(kind: bytes, data: bytes) -> bytes:
    return kind + len(data).to_bytes(4) + data
