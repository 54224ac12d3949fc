"""Which staff a tone goes on, and in which clef. A piece records neither, so both follow from the pitches."""

import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ritornello.export.notation.model import QUARTER, Clef, Tone
from ritornello.music.piece import Part

TREBLE, BASS = Clef("G", 2, 0, 66), Clef("F", 4, 0, 54)
ALTO, TENOR_TREBLE = Clef("C", 3, 0, 60), Clef("G", 2, -1, 59)
HIGH_TREBLE, LOW_BASS = Clef("G", 2, 1, 73), Clef("F", 4, -1, 47)

Tastes = dict[Clef, float]
"""The clefs that a staff may have, and what each costs for a note beside the cost of its ledger lines."""

UPPER_HAND: Tastes = {TREBLE: 0, BASS: 1.0}
LOWER_HAND: Tastes = {BASS: 0, TREBLE: 0.6}
_ANY: Tastes = {TREBLE: 0, BASS: 0.15, TENOR_TREBLE: 1.2, HIGH_TREBLE: 2.5, LOW_BASS: 2.0}
_KEYBOARD: Tastes = {TREBLE: 0, BASS: 0.15}
_VIOLIN: Tastes = {TREBLE: 0, BASS: 3.0}
_VIOLA: Tastes = {ALTO: 0, TREBLE: 1.0, BASS: 3.0}
_OCTAVE_DOWN: Tastes = {TREBLE: 0, TENOR_TREBLE: 0.25, BASS: 0.3}
_CHANGE_COST = 20.0

_VIOLA_PROGRAM, _GUITAR_PROGRAMS = 41, range(24, 32)
_KEYBOARD_PROGRAMS = (*range(8), *range(16, 22))
_KEYBOARD_NAME = re.compile("pian|[ck]lavi|harp|cembalo|organ|orgel|keyboard", re.IGNORECASE)
_MIDDLE_C = 60
_HAND_WINDOW = 4 * QUARTER


def is_keyboard(name: str, program: int | None) -> bool:
    """Whether a part is named for a keyboard instrument, or has no name and the sound of one."""
    return bool(_KEYBOARD_NAME.search(name)) if name else program in _KEYBOARD_PROGRAMS


def tastes_of(part: Part, *, sung: bool) -> Tastes:
    """The clefs in which a part's players read."""
    name = part.name.casefold()
    if part.program == _VIOLA_PROGRAM or re.search(r"\b(viol[ae]s?\b(?! d)|vla|bratsche)", name):
        return _VIOLA
    if re.search(r"\b(violin|flute|oboe)", name):
        return _VIOLIN
    if is_keyboard(part.name, part.program):
        return _KEYBOARD
    if sung or part.program in _GUITAR_PROGRAMS or re.search(r"\b(tenor|guitar)", name):
        return _OCTAVE_DOWN
    return _ANY


def _ledger_cost(steps: Sequence[int], clef: Clef) -> float:
    """Nothing for notes within one ledger line of the staff, and steeply more beyond."""
    return sum(max(abs(step - clef.middle) - 5.5, 0) ** 2 for step in steps) / 4


def choose_clefs(bars: list[list[int]], tastes: Tastes) -> list[Clef]:
    """A clef for each bar, given its morphetic numbers: few ledger lines and few changes (Viterbi)."""
    totals = dict.fromkeys(tastes, 0.0)
    origins = []
    for steps in bars:
        leader = min(totals, key=totals.__getitem__)
        changed = totals[leader] + _CHANGE_COST
        origins.append({clef: leader if steps and changed < totals[clef] else clef for clef in tastes})
        totals = {
            clef: (totals[clef] if origin == clef else changed)
            + _ledger_cost(steps, clef)
            + cost * len(steps)
            for (clef, origin), cost in zip(origins[-1].items(), tastes.values(), strict=True)
        }
    clefs = [min(totals, key=totals.__getitem__)]
    for origin in reversed(origins[1:]):
        clefs.append(origin[clefs[-1]])
    return clefs[::-1]


def needs_two_staves(tones: list[Tone], tastes: Tastes) -> bool:
    """Whether a part has notes sounding together, often further apart than a staff holds."""
    lowest: dict[int, int] = {}
    wide = 0
    for tone in tones:  # In order of time and then of pitch.
        wide += tone.pitch - lowest.setdefault(tone.start, tone.pitch) > 14
    steps = [tone.morphetic for tone in tones]
    cramped = min(_ledger_cost(steps, clef) for clef in (TREBLE, BASS)) / len(tones)
    if tastes is _KEYBOARD:
        return cramped > 0.15 and wide > len(tones) / 100
    return cramped > 0.3 and wide > len(tones) / 40 and (tastes is _ANY or cramped > 2)


def split_hands(tones: list[Tone]) -> tuple[list[Tone], list[Tone]]:
    """The tones of the upper and of the lower staff: by voice where voices are written, else by pitch."""
    pitches = defaultdict(list)
    for tone in tones:
        pitches[tone.voice].append(tone.pitch)
    if len(pitches) > 1:
        low = _lower_voices(pitches)
        below = [tone.voice in low for tone in tones]
    else:
        borders = _borders(tones)
        below = [tone.pitch < borders[tone.start // _HAND_WINDOW] for tone in tones]
    upper = [tone for tone, lower in zip(tones, below, strict=True) if not lower]
    return upper, [tone for tone, lower in zip(tones, below, strict=True) if lower]


def _lower_voices(pitches: dict[int, list[int]]) -> set[int]:
    """The cut between voices that leaves the two groups furthest apart (Otsu's criterion)."""
    voices = sorted(pitches, key=lambda voice: fmean(pitches[voice]))
    counts = np.cumsum([len(pitches[voice]) for voice in voices])
    sums = np.cumsum([sum(pitches[voice]) for voice in voices])
    below, above = counts[:-1], counts[-1] - counts[:-1]
    apart = below * above * (sums[:-1] / below - (sums[-1] - sums[:-1]) / above) ** 2
    return set(voices[: int(apart.argmax()) + 1])


def _borders(tones: list[Tone]) -> dict[int, float]:
    """For each stretch of time, the pitch midway between the two hands."""
    windows = defaultdict(list)
    for tone in tones:
        windows[tone.start // _HAND_WINDOW].append(tone.pitch)
    borders = {}
    for window, pitches in windows.items():
        low = fmean([_MIDDLE_C - 12, *(pitch for pitch in pitches if pitch < _MIDDLE_C)])
        high = fmean([_MIDDLE_C + 12, *(pitch for pitch in pitches if pitch >= _MIDDLE_C)])
        borders[window] = (low + high) / 2
    return borders
