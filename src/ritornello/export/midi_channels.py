"""Sharing MIDI's sixteen channels among any number of parts, so that each keeps its own sound."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ritornello.music.general_midi import DRUM_CHANNEL
from ritornello.music.piece import Part

_MELODIC_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_PORTS = 128


class Route(NamedTuple):
    """Where a part plays.

    Parts that share a channel have different ports. Many players ignore ports, so where their programs
    differ too, the channel is `contested` and the program must be restated before each note.
    """

    channel: int
    port: int
    contested: bool


def assign_channels(parts: Sequence[Part]) -> list[Route]:
    """A channel for each part while they last. After that, parts of one program are the first to share."""
    waiting = {part.program or 0 for part in parts if not part.drums}
    free = _MELODIC_CHANNELS.copy()
    channels_of: dict[int, list[int]] = defaultdict(list)
    programs_on: dict[int, set[int]] = defaultdict(set)
    load: Counter[int] = Counter()
    places = []
    for part in parts:
        program = part.program or 0
        if part.drums:
            channel = DRUM_CHANNEL
        elif len(free) > (0 if program in waiting else len(waiting)):
            channel = free.pop(0)
        else:
            channel = min(channels_of[program] or _MELODIC_CHANNELS, key=lambda each: load[each])
        if not part.drums and channel not in channels_of[program]:
            waiting.discard(program)
            channels_of[program].append(channel)
        programs_on[channel].add(program)
        places.append((channel, load[channel] % _PORTS))
        load[channel] += 1
    return [Route(channel, port, len(programs_on[channel]) > 1) for channel, port in places]
