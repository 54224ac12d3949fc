"""Standard MIDI Files of types 0, 1 and 2, also as karaoke (.kar) and in a RIFF wrapper (.rmi)."""

import re
from collections import Counter
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.midi.chunks import Layout, read_layout
from ritornello.formats.midi.drums import channel_modes, drum_notes, is_named_drums, is_named_melodic
from ritornello.formats.midi.events import INSTRUMENT_NAME, TRACK_NAME, Events, read_events
from ritornello.formats.midi.lyrics import place_syllables
from ritornello.formats.midi.marks import Marks
from ritornello.music.bars import Bars
from ritornello.music.building import build_piece
from ritornello.music.general_midi import DRUM_CHANNEL, instrument_name
from ritornello.music.markings import NO_MARKINGS, Markings, Syllable
from ritornello.music.piece import DEFAULT_TEMPO, Part, Piece, Tempo

_TIMECODE_TICKS_PER_QUARTER = 9600
_NO_TITLE = re.compile(
    r"(untitled|unnamed|(control|conductor|tempo|master|meta)( ?track)?|track|seq(uence)?|soft karaoke"
    r"|winjammer demo)?[\W\d_]*",
    re.IGNORECASE,
)


class _Source(NamedTuple):
    """Where a part's notes come from, and when they begin. `drums` is None unless messages have a say."""

    track: int
    channel: int
    drums: bool | None
    first_tick: int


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


def _build(data: bytes, layout: Layout, events: Events) -> Piece:
    ticks_per_quarter = layout.division
    if layout.division & 0x8000:
        ticks_per_quarter = _TIMECODE_TICKS_PER_QUARTER
        events = _from_timecode(events, layout.division, Marks(data, events.others).tempos)
    marks = Marks(data, events.others)
    sources, part = _number_parts(events, marks)
    track_names = marks.names(TRACK_NAME)
    # The first track's name is the piece's, unless that track is one part among others.
    names_piece = layout.format != 1 or sources[0].track > 0
    title = track_names.get(0, "") if names_piece else ""
    if names_piece and len(sources) > 1:
        track_names.pop(0, None)
    title, composer, *_ = [*(marks.karaoke_headings() or [title]), ""]
    parts = _describe_parts(sources, track_names, marks, events.pitch, part)

    has_lyric = None
    lyrics: list[Syllable] = []
    if syllables := marks.syllables():
        tracks = [None if each.drums else source.track for each, source in zip(parts, sources, strict=True)]
        has_lyric, lyrics = place_syllables(syllables, events.onset, part, tracks, ticks_per_quarter // 4)
        lyrics.sort(key=itemgetter(0))
    words = marks.words()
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
        markings=Markings(words=words, lyrics=tuple(lyrics)) if words or lyrics else NO_MARKINGS,
        title="" if _NO_TITLE.fullmatch(title) else title,
        composer=composer,
        warnings=layout.warnings + marks.warnings,
    )


def _number_parts(events: Events, marks: Marks) -> tuple[list[_Source], Ints]:
    """The sources in order, and every note's part. A channel that turns to drums or back is two parts."""
    modes = channel_modes(marks.drum_messages, events) if marks.drum_messages else {}
    key = 2 * events.source
    if modes:
        key += drum_notes(modes, events.source & 0xF, events.onset)
    keys, first_rows, part = _distinct(key)
    sources: list[_Source] = []
    for each, first_tick in zip(keys.tolist(), events.onset[first_rows].tolist(), strict=True):
        track, channel = divmod(each >> 1, 16)
        if len(sources) == MAX_PARTS:
            raise ReadError(f"track {track}: more than {MAX_PARTS:,} parts")
        sources.append(_Source(track, channel, bool(each & 1) if channel in modes else None, first_tick))
    return sources, part


def _distinct(key: Ints) -> tuple[Ints, Ints, Ints]:
    """As `np.unique` with index and inverse, but without sorting. Most tracks keep to one channel."""
    (changes,) = (key[1:] != key[:-1]).nonzero()
    if not changes.size:
        return key[:1], np.zeros(1, np.int64), np.zeros_like(key)
    bounds = np.concatenate([[-1], changes, [len(key) - 1]]) + 1
    starts, lengths = bounds[:-1], bounds[1:] - bounds[:-1]
    keys = key[starts]
    if (keys[1:] > keys[:-1]).all():
        return keys, starts, np.arange(len(keys)).repeat(lengths)
    first_rows = np.full(keys.max() + 1, len(key))
    np.minimum.at(first_rows, keys, starts)
    is_used = first_rows < len(key)
    return is_used.nonzero()[0], first_rows[is_used], (is_used.cumsum() - 1)[key]


def _describe_parts(
    sources: list[_Source], track_names: dict[int, str], marks: Marks, pitch: Ints, part: Ints
) -> list[Part]:
    names = marks.names(INSTRUMENT_NAME) | track_names
    parts_in_track = Counter(source.track for source in sources)
    parts = []
    for at, (track, channel, told, first_tick) in enumerate(sources):
        name, program = names.get(track, ""), marks.program(track, channel, first_tick)
        is_whole_track = parts_in_track[track] == 1
        drums = channel == DRUM_CHANNEL if told is None else told
        if name and is_whole_track:
            if not drums:
                drums = is_named_drums(name, program)
            elif told is None and is_named_melodic(name, program, pitch[part == at]):
                drums = False
                marks.warnings.append(f"track {track}: read as {name}, though channel 10 is for drums")
        instrument = instrument_name(program, drums=drums)
        if name and instrument and not is_whole_track:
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
