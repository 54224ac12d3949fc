"""Standard MIDI Files of types 0, 1 and 2, also as karaoke (.kar) and in a RIFF wrapper (.rmi)."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import ReadError
from ritornello.formats.code_pages import guess_encoding
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.midi.chunks import Layout, read_layout
from ritornello.formats.midi.events import (
    CONTROLLER,
    DAMAGE,
    INSTRUMENT_NAME,
    KEY,
    LYRIC,
    METRE,
    PROGRAM,
    SYSEX,
    TEMPO,
    TEXT,
    TRACK_NAME,
    Events,
    read_events,
)
from ritornello.formats.midi.lyrics import sung_notes
from ritornello.music.bars import Bars
from ritornello.music.general_midi import drum_channels, instrument_name
from ritornello.music.key import KeySignature
from ritornello.music.piece import DEFAULT_TEMPO, Part, Piece, Tempo, build_piece

_TIMECODE_TICKS_PER_QUARTER = 9600
_NO_TITLE = re.compile(
    r"(untitled|unnamed|(control|conductor|tempo|master|meta)( ?track)?|track|seq(uence)?|soft karaoke"
    r"|winjammer demo)?[\W\d_]*",
    re.IGNORECASE,
)
_SYLLABLE = re.compile(rb"(?![@%]).*[A-Za-z\x80-\xff]", re.DOTALL)


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """The piece in a MIDI file; in type 2, where tracks are independent, one for each track with notes."""
    layout = read_layout(data)
    sequences = [[track] for track in layout.tracks] if layout.format == 2 else [layout.tracks]
    found = False
    for tracks in sequences:
        events = read_events(data, tracks)
        if events.pitch.size:
            found = True
            yield _build(data, layout, events)
            layout.warnings.clear()
    if not found:
        raise ReadError(next(iter(layout.warnings), f"byte {len(data)}: the file ends") + ", with no notes")


class _Marks:
    """All that the events other than notes say."""

    def __init__(self, data: bytes, events: list[list[int]]) -> None:
        self.tempos: dict[int, float] = {}
        self.metres: dict[int, tuple[int, int]] = {}
        self.keys: dict[int, KeySignature] = {}
        self.programs: dict[tuple[int | None, int], list[tuple[int, int]]] = {}
        self.banks: dict[int, int] = {}
        self.system_messages: list[bytes] = []
        self.texts: dict[int, list[tuple[int, int, bytes]]] = {}
        self.warnings: list[str] = []
        for track, tick, kind, start, stop in sorted(events, key=itemgetter(1)):
            if kind != DAMAGE:
                self._add(track, tick, kind, data[start:stop])
            elif not self.warnings and data[start:stop].strip(b"\0"):
                self.warnings.append(f"byte {start}: track {track} is damaged; ignored what makes no sense")
        self._encoding = guess_encoding(b"\n".join(row[2] for rows in self.texts.values() for row in rows))

    def _add(self, track: int, tick: int, kind: int, body: bytes) -> None:
        if kind <= LYRIC:
            self.texts.setdefault(kind, []).append((track, tick, body))
        elif kind == TEMPO and (microseconds := int.from_bytes(body[:3])):
            self.tempos[tick] = 60e6 / microseconds
        elif kind == METRE and len(body) >= 2 and body[0] and body[1] <= 7:
            self.metres[tick] = body[0], 2 ** body[1]
        elif kind == KEY and len(body) >= 2:
            fifths = int.from_bytes(body[:1], signed=True)
            if abs(fifths) <= 7 and body[1] <= 1:
                self.keys.setdefault(tick, KeySignature(tick, fifths, "minor" if body[1] else "major"))
        elif kind & 0xF0 == PROGRAM:
            for owner in (track, None):
                self.programs.setdefault((owner, kind & 0xF), []).append((tick, body[0] & 0x7F))
        elif kind & 0xF0 == CONTROLLER:
            self.banks[kind & 0xF] = body[1]
        elif kind == SYSEX:
            self.system_messages.append(body)

    def _decode(self, text: bytes) -> str:
        return " ".join(text.partition(b"\0")[0].decode(self._encoding, "replace").split())

    def names(self, kind: int) -> dict[int, str]:
        """The first text of a kind that each track has."""
        rows = reversed(self.texts.get(kind, ()))
        return {track: name for track, _, text in rows if (name := self._decode(text))}

    def program(self, track: int, channel: int, first_tick: int) -> int | None:
        """The program of a part's first note. Tracks share a channel, but a track's own choice wins."""
        changes = self.programs.get((track, channel)) or self.programs.get((None, channel))
        return changes[max(bisect_right(changes, (first_tick, 128)) - 1, 0)][1] if changes else None

    def karaoke_headings(self) -> list[str]:
        """The title, and then the artist, of a karaoke file."""
        return [self._decode(text[2:]) for *_, text in self.texts.get(TEXT, ()) if text[:2] == b"@T"]

    def syllables(self) -> dict[int, list[int]]:
        """The ticks of the syllables in each track. Karaoke files keep them in plain text events."""
        texts = self.texts.get(TEXT, [])
        karaoke = any(text.startswith((b"@K", b"@T", b"@L")) for *_, text in texts)
        ticks: dict[int, list[int]] = {}
        for track, tick, text in self.texts.get(LYRIC, []) + (texts if karaoke else []):
            if _SYLLABLE.match(text):
                ticks.setdefault(track, []).append(tick)
        return ticks


def _build(data: bytes, layout: Layout, events: Events) -> Piece:
    ticks_per_quarter = layout.division
    if layout.division & 0x8000:
        ticks_per_quarter = _TIMECODE_TICKS_PER_QUARTER
        events = _from_timecode(events, layout.division, _Marks(data, events.others).tempos)
    marks = _Marks(data, events.others)
    sources, first_rows, part = _number_parts(events.source)
    track_names = marks.names(TRACK_NAME)
    # The first track's name is the piece's, unless that track is one part among others.
    names_piece = layout.format != 1 or sources[0] >= 16
    title = track_names.get(0, "") if names_piece else ""
    if names_piece and len(sources) > 1:
        track_names.pop(0, None)
    title, composer, *_ = [*(marks.karaoke_headings() or [title]), ""]
    parts = _describe_parts(sources, events.onset[first_rows].tolist(), track_names, marks)

    has_lyric = None
    if syllables := marks.syllables():
        tracks = [None if each.drums else source // 16 for each, source in zip(parts, sources, strict=True)]
        has_lyric = sung_notes(syllables, events.onset, part, tracks, ticks_per_quarter // 4)
    end = max(int(events.end.max()), int(events.onset.max()) + 1)
    metres = [(tick, *metre) for tick, metre in marks.metres.items()]
    return build_piece(
        onset_ticks=events.onset,
        duration_ticks=events.end - events.onset,
        pitch=events.pitch,
        velocity=events.velocity,
        part=part if len(parts) > 1 else None,
        has_lyric=has_lyric,
        ticks_per_quarter=ticks_per_quarter,
        parts=parts,
        bars=Bars.from_metres(metres, first_tick=0, end_tick=end, ticks_per_quarter=ticks_per_quarter),
        key_signatures=list(marks.keys.values()),
        tempos=list(map(Tempo._make, marks.tempos.items())),
        title="" if _NO_TITLE.fullmatch(title) else title,
        composer=composer,
        warnings=layout.warnings + marks.warnings,
    )


def _number_parts(source: Ints) -> tuple[list[int], Ints | slice, Ints]:
    """The distinct sources in order, the row of the first note of each, and every note's part."""
    part = source - source[0]
    if not np.count_nonzero(part):
        return [int(source[0])], slice(1), part
    sources, first_rows, part = np.unique(source, return_index=True, return_inverse=True)
    if sources.size > MAX_PARTS:
        raise ReadError(f"track {sources[MAX_PARTS] // 16}: more than {MAX_PARTS:,} parts")
    return sources.tolist(), first_rows, part


def _describe_parts(
    sources: list[int], first_ticks: list[int], track_names: dict[int, str], marks: _Marks
) -> list[Part]:
    names = marks.names(INSTRUMENT_NAME) | track_names
    percussion = drum_channels(marks.system_messages, marks.banks)
    tracks = [source // 16 for source in sources]
    parts = []
    for source, first_tick in zip(sources, first_ticks, strict=True):
        track, channel = divmod(source, 16)
        program, drums = marks.program(track, channel, first_tick), channel in percussion
        name, instrument = names.get(track, ""), instrument_name(program, drums=drums)
        if name and instrument and tracks.count(track) > 1:
            name = f"{name}: {instrument}"
        parts.append(Part(name or instrument, channel, program, drums))
    return parts


def _from_timecode(events: Events, division: int, tempos: dict[int, float]) -> Events:
    """Turn SMPTE ticks, which count seconds, into ticks of a quarter note by following the tempo."""
    frames = 256 - (division >> 8)
    ticks_per_second = (30_000 / 1001 if frames == 29 else frames) * (division & 0xFF)
    tempos = {0: DEFAULT_TEMPO} | tempos
    starts = np.array(list(tempos))
    scale = np.array(list(tempos.values())) / 60 * _TIMECODE_TICKS_PER_QUARTER / ticks_per_second
    elapsed = np.concatenate([[0], np.cumsum(np.diff(starts) * scale[:-1])])

    def convert(ticks: Ints) -> Ints:
        at = np.searchsorted(starts, ticks, side="right") - 1
        exact = elapsed[at] + (ticks - starts[at]) * scale[at]
        converted: Ints = np.rint(np.minimum(exact, 2**52)).astype(np.int64)
        return converted

    others = np.array(events.others, np.int64).reshape(-1, 5)
    others[:, 1] = convert(others[:, 1])
    return events._replace(onset=convert(events.onset), end=convert(events.end), others=others.tolist())
