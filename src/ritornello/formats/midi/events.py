"""The bytes of MIDI tracks as a table of notes and a short list of the other events that matter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.arrays import Ints
from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_NOTES
from ritornello.formats.piece_size import check_size
from ritornello.runtime.deferred_jit import HotLoop

# The kinds of event: a meta event has its own type, below 0x80.
TEXT, TRACK_NAME, INSTRUMENT_NAME, LYRIC, MARKER, CUE_POINT = 0x01, 0x03, 0x04, 0x05, 0x06, 0x07
TEMPO, METRE, KEY = 0x51, 0x58, 0x59
CONTROLLER, PROGRAM, SYSEX = 0xB0, 0xC0, 0xF0
DAMAGE = 0x100

MAX_OTHER_EVENTS = 1_000_000

_KEYS = 16 * 128
_TRACK_END = -1
# The rows of the note table; the last two are working space.
_ONSET, _END, _PITCH, _VELOCITY, _SOURCE, _NEXT, _SILENCED = range(7)
# For each channel and pitch: its latest note, its oldest without a release of its own, and without any.
_LAST, _HELD, _RINGING = range(3)


class Events(NamedTuple):
    """Notes as columns, where `source` is 16 * track + channel, and the other events.

    Each of `others` is `[track, tick, kind, start, stop]`, ending with the range of its data in the file.
    The kind of a channel event is its status byte.
    """

    onset: Ints
    end: Ints
    pitch: Ints
    velocity: Ints
    source: Ints
    others: list[list[int]]


def read_events(data: bytes, tracks: list[tuple[int, int]]) -> Events:
    """Decode some tracks, given as ranges of bytes."""
    size = sum(stop - start for start, stop in tracks)
    strokes = np.empty((min(size // 3, 3 * MAX_NOTES) + len(tracks) + 1, 3), np.int64)
    others = np.empty((min(size // 2 + len(tracks), MAX_OTHER_EVENTS) + 2, 5), np.int64)
    stroke_count, other_count, note_count, stopped_at = _scan(
        np.frombuffer(data, np.uint8), np.array(tracks, np.int64), strokes, others, steps=size // 2
    )
    place = f"byte {stopped_at or tracks[-1][1]}"
    check_size(notes=note_count, place=place)
    if stopped_at:
        raise ReadError(f"{place}: more than {MAX_NOTES:,} notes or {MAX_OTHER_EVENTS:,} other events")
    notes = np.empty((7, note_count + 1), np.int64)
    chains = np.zeros((_KEYS, 3), np.int32)
    _pair(strokes[:stroke_count], notes, chains, steps=2 * stroke_count)
    onset, end, pitch, velocity, source = notes[:_NEXT, 1:]
    return Events(onset, end, pitch, velocity, source, others[:other_count].tolist())


@HotLoop
def _scan(  # noqa: C901 - One state machine: a call for each event would double the time when interpreted.
    data: NDArray[np.uint8], tracks: Ints, strokes: Ints, others: Ints
) -> tuple[int, int, int, int]:
    """Fill `strokes` with `(tick, 128 * channel + pitch, velocity)`, and `others` as in `Events`.

    A release has velocity 0, and a row with the key `_TRACK_END` closes each track. Gives the numbers of
    strokes, other events and notes, and the byte at which a table became full, or else 0.
    """
    stroke_count = other_count = note_count = 0
    stroke_room, other_room = len(strokes) - len(tracks), len(others) - 1
    for track in range(len(tracks)):
        at, stop = tracks[track, 0], tracks[track, 1]
        tick = running = 0
        while at < stop:
            if stroke_count >= stroke_room + track or other_count >= other_room:
                return stroke_count, other_count, note_count, at
            event = at
            delta = data[at] & 0x7F
            while data[at] > 0x7F and at + 1 < stop and at < event + 3:
                at += 1
                delta = delta << 7 | data[at] & 0x7F
            at += 1
            kind = DAMAGE
            if at < stop and data[at - 1] < 0x80:
                kind = running or DAMAGE
                if data[at] > 0x7F:
                    kind = data[at] & 0xFF
                    at += 1
            length = 0
            if kind < SYSEX:
                running = kind
                length = 1 if PROGRAM <= kind < 0xE0 else 2
            elif kind == 0xFF or kind == SYSEX or kind == 0xF7:
                if kind == 0xFF and at < stop:
                    kind = data[at] & 0x7F
                    at += 1
                while at < stop and data[at] > 0x7F and length < stop:
                    length = (length | data[at] & 0x7F) << 7
                    at += 1
                length |= data[at] & 0xFF if at < stop else 0
                at += 1
            elif 0xF1 <= kind <= 0xF3:  # Messages for the wire, which some recorders leave in.
                length = 2 if kind == 0xF2 else 1
            if kind == DAMAGE or at + length > stop:
                kind, at, length, delta = DAMAGE, event, stop - event, 0
            elif 0x80 <= kind < 0xA0 and data[at] > 0x7F:  # No such pitch.
                kind = DAMAGE
            tick += delta
            if 0x80 <= kind < 0xA0:
                velocity = min(data[at + 1] & 0xFF, 127) if kind >= 0x90 else 0
                strokes[stroke_count, 0] = tick
                strokes[stroke_count, 1] = (kind & 0xF) << 7 | data[at]
                strokes[stroke_count, 2] = velocity
                stroke_count += 1
                note_count += velocity > 0
            elif (
                (kind < 0x80 and kind != 0x2F)
                or kind & 0xF0 == PROGRAM
                or (kind & 0xF0 == CONTROLLER and data[at] == 0)  # Bank select.
                or kind in (SYSEX, DAMAGE)
            ):
                others[other_count, 0], others[other_count, 1], others[other_count, 2] = track, tick, kind
                others[other_count, 3], others[other_count, 4] = at, at + length
                other_count += 1
            at += length
        strokes[stroke_count, 0], strokes[stroke_count, 1] = tick, _TRACK_END
        stroke_count += 1
    return stroke_count, other_count, note_count, 0


@HotLoop
def _pair(strokes: Ints, notes: Ints, chains: NDArray[np.int32]) -> None:
    """Fill `notes` from column 1, so that 0 can mean no note. A release ends the oldest note on its key.

    When a key has too few releases, that rule would stretch all its later notes. They end instead as on
    a keyboard: at the next release or stroke of the key, or else with the track.
    """
    count = track = held = 0
    track_first = 1
    for row in range(len(strokes)):
        tick, key = strokes[row, 0], strokes[row, 1]
        if key == _TRACK_END:
            for note in range(track_first, count + 1 if held else 0):
                key = (notes[_SOURCE, note] & 0xF) << 7 | notes[_PITCH, note]
                following = notes[_NEXT, note]
                if chains[key, _HELD]:
                    end = tick if notes[_SILENCED, note] < 0 else notes[_SILENCED, note]
                    if following and notes[_ONSET, following] > notes[_ONSET, note]:
                        end = min(end, notes[_ONSET, following])
                    notes[_END, note] = end
                if not following:
                    chains[key, _LAST] = chains[key, _HELD] = chains[key, _RINGING] = 0
            track, track_first, held = track + 1, count + 1, 0
        elif strokes[row, 2]:
            count += 1
            held += 1
            notes[_ONSET, count], notes[_PITCH, count] = tick, key & 0x7F
            notes[_VELOCITY, count], notes[_SOURCE, count] = strokes[row, 2], 16 * track + (key >> 7)
            notes[_NEXT, count], notes[_SILENCED, count] = 0, -1
            notes[_NEXT, chains[key, _LAST]] = count
            chains[key, _LAST] = count
            chains[key, _HELD] = chains[key, _HELD] or count
            chains[key, _RINGING] = chains[key, _RINGING] or count
        elif chains[key, _HELD]:
            held -= 1
            oldest = chains[key, _HELD]
            notes[_END, oldest] = tick
            chains[key, _HELD] = notes[_NEXT, oldest]
            note = chains[key, _RINGING]
            while note and (note == oldest or notes[_ONSET, note] < tick):
                notes[_SILENCED, note] = tick
                note = notes[_NEXT, note]
            chains[key, _RINGING] = note
