"""Which notes of a MIDI file are drums: by its messages, and failing those by the names of its tracks."""

import re
from collections.abc import Iterator

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.formats.midi.events import SYSEX, Events
from ritornello.music.general_midi import DRUM_CHANNEL

Message = tuple[int, int, bytes]
"""A bank select or a system-exclusive message: its tick, status and data."""
Modes = dict[int, list[tuple[int, bool]]]
"""For each channel that messages set, the ticks from which it does or does not play drums."""

_GS_RHYTHM_PART = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f])\x15(.)", re.DOTALL)
_GS_BLOCK_CHANNELS = (9, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 15)
_XG = re.compile(rb"\x43[\x10-\x1f]\x4c")
_XG_PART_MODE = re.compile(rb"\x43[\x10-\x1f]\x4c\x08([\x00-\x0f])\x07(.)", re.DOTALL)
_XG_PART_BANK = re.compile(rb"\x43[\x10-\x1f]\x4c\x08([\x00-\x0f])\x01(.)", re.DOTALL)
_RESET = re.compile(rb"\x7e.\x09[\x01\x03]|\x41.\x42\x12\x40\x00\x7f\x00|\x43.\x4c\x00\x00\x7e", re.DOTALL)
_GM2_DRUM_BANK, _GM2_MELODY_BANK = 120, 121
_XG_DRUM_BANKS = (126, 127)

_KITS = frozenset({0, 8, 16, 24, 25, 32, 40, 48, 56, 127})
"""The programs of the GS and GM2 kits."""
_FIRST_UNPITCHED_PROGRAM = 115
_KIT_CORE = range(35, 47)
"""The keys of the bass drum, snare, low toms and hi-hat."""
_COMMONEST_DRUMS = (35, 36, 38, 40, 42, 44, 46, 49, 51)
_DRUM_WORD = (
    r"drum(?:set|kit|s)?|percussion[is]?|percusi[oó]n|perc|batteri[ae]|bater[ií]a|schlagzeug"
    r"|snare|kick|hi-? ?hats?|cymbals?|toms"
)
_DRUM_NAME = re.compile(
    rf"(?:[\W\d_]|gm|gs|xg|midi|the|standard|rock|jazz|room|power|acoustic|electronic|bass(?= ?drum)|track)*+"
    rf"(?:{_DRUM_WORD})(?:[\W\d_]|and|kit|set|track|{_DRUM_WORD})*+",
    re.IGNORECASE,
)
_PITCHED_NAME = re.compile(
    r"\b(piano|organ|harp|guitar|violin|viola|cello|violoncell|contrabass|strings|flute|piccolo|oboe|clarinet"
    r"|bassoon|horn|trumpet|trombone|tuba|sax|choir|soprano|melody|vocal)",
    re.IGNORECASE,
)


def channel_modes(messages: list[Message], events: Events) -> Modes:
    """What GS, XG and GM2 messages, in order of time, make of each channel."""
    # Outside XG, banks 126 and 127 hold the MT-32's melodic sounds, which nobody selects on channel 10.
    is_xg = any(_XG.match(data) for _, status, data in messages if status == SYSEX)
    has_xg_banks = is_xg or any(
        status & 0xF == DRUM_CHANNEL and data[1] in _XG_DRUM_BANKS for _, status, data in messages
    )
    modes: Modes = {}
    for tick, channel, bank, drums in _settings(messages, int(events.onset.min())):
        if bank is not None:
            drums = bank == _GM2_DRUM_BANK or (has_xg_banks and bank in _XG_DRUM_BANKS)
            if not drums and channel == DRUM_CHANNEL:
                # Many files send bank 0 to every channel, drums included.
                if bank != _GM2_MELODY_BANK and (not is_xg or _plays_a_kit(events)):
                    continue
            elif not drums and channel not in modes:
                continue
        modes.setdefault(channel, []).append((tick, drums))
    return modes


def _plays_a_kit(events: Events) -> bool:
    pitches = events.pitch[events.source & 0xF == DRUM_CHANNEL]
    return bool(2 * np.count_nonzero(np.isin(pitches, _COMMONEST_DRUMS)) >= pitches.size)


def _settings(messages: list[Message], first_onset: int) -> Iterator[tuple[int, int, int | None, bool]]:
    """Each tick and channel, with the bank that is selected, or else whether it is told to play drums.

    A channel that has been told keeps its mode whatever its bank.
    """
    told: set[int] = set()
    for tick, status, data in messages:
        if status != SYSEX:
            if status & 0xF not in told:
                yield tick, status & 0xF, data[1], False
        elif match := _GS_RHYTHM_PART.match(data) or _XG_PART_MODE.match(data):
            part, drums = match[1][0] & 0xF, bool(match[2][0])
            channel = _GS_BLOCK_CHANNELS[part] if match.re is _GS_RHYTHM_PART else part
            told.add(channel)
            yield tick, channel, None, drums
        elif match := _XG_PART_BANK.match(data):
            yield tick, match[1][0], match[2][0], False
        elif tick > first_onset and _RESET.match(data):
            told.clear()
            yield from ((tick, channel, None, channel == DRUM_CHANNEL) for channel in range(16))


def drum_notes(modes: Modes, channel: Ints, onset: Ints) -> Flags:
    """Whether each note's channel plays drums when it begins."""
    drums: Flags = channel == DRUM_CHANNEL
    for each, changes in modes.items():
        default = each == DRUM_CHANNEL
        if any(mode != default for _, mode in changes):
            ticks, states = zip(*changes, strict=True)
            rows = np.flatnonzero(channel == each)
            drums[rows] = np.array([default, *states])[np.searchsorted(ticks, onset[rows], side="right")]
    return drums


def is_named_drums(name: str, program: int | None) -> bool:
    """Whether a track's name says drums and no more, and its program does not say timpani or the like."""
    is_kit = program is None or program in _KITS or program >= _FIRST_UNPITCHED_PROGRAM
    return is_kit and bool(_DRUM_NAME.fullmatch(name))


def is_named_melodic(name: str, program: int | None, pitches: Ints) -> bool:
    """Whether a track on channel 10 is a pitched instrument's, as notation programs write their tenth staff.

    A name is not enough: some sequencers name a drum track after the melodic sound of its kit's number.
    """
    if not program or program >= _FIRST_UNPITCHED_PROGRAM or not _PITCHED_NAME.search(name):
        return False
    may_be_kit = program in _KITS or program - 1 in _KITS
    return not (may_be_kit and np.isin(pitches, _KIT_CORE).any())
