"""Which staff a note goes on, where the score does not say, and in which clef."""

import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ritornello.export.notation.model import QUARTER, Clef, WrittenNote
from ritornello.music.piece import Part
from ritornello.music.pitch import MIDDLE_C
from ritornello.strings.viterbi import switching_costs, viterbi

TREBLE = Clef("G", line=2, octave=0, middle=66)
BASS = Clef("F", line=4, octave=0, middle=54)
ALTO = Clef("C", line=3, octave=0, middle=60)
TENOR_TREBLE = Clef("G", line=2, octave=-1, middle=59)
HIGH_TREBLE = Clef("G", line=2, octave=1, middle=73)
LOW_BASS = Clef("F", line=4, octave=-1, middle=47)

ClefCosts = dict[Clef, float]
"""The clefs that a staff may have, and what each costs for a note beside the cost of its ledger lines."""

UPPER_HAND: ClefCosts = {TREBLE: 0, BASS: 1.0}
LOWER_HAND: ClefCosts = {BASS: 0, TREBLE: 0.6}
_ANY: ClefCosts = {TREBLE: 0, BASS: 0.15, TENOR_TREBLE: 1.2, HIGH_TREBLE: 2.5, LOW_BASS: 2.0}
_KEYBOARD: ClefCosts = {TREBLE: 0, BASS: 0.15}
_VIOLIN: ClefCosts = {TREBLE: 0, BASS: 3.0}
_VIOLA: ClefCosts = {ALTO: 0, TREBLE: 1.0, BASS: 3.0}
_OCTAVE_DOWN: ClefCosts = {TREBLE: 0, TENOR_TREBLE: 0.25, BASS: 0.3}
_CHANGE_COST = 20.0
_FREE_STEPS = 5.5
"""Staff steps from the middle line within which a note needs no ledger line, and costs nothing."""

_VIOLA_PROGRAM, _GUITAR_PROGRAMS = 41, range(24, 32)
_KEYBOARD_PROGRAMS = (*range(8), *range(16, 22))
_KEYBOARD_NAME = re.compile("pian|[ck]lavi|harp|cembalo|organ|orgel|keyboard", re.IGNORECASE)

# A part gets two staves by its ledger cost for each note, and by how often a chord is wider than a ninth.
_WIDE_SEMITONES = 14
_KEYBOARD_LEDGER_COST, _UNKNOWN_LEDGER_COST, _OTHER_LEDGER_COST = 0.15, 0.3, 2
_KEYBOARD_NOTES_PER_WIDE, _OTHER_NOTES_PER_WIDE = 100, 40
_HAND_WINDOW = 4 * QUARTER


def is_keyboard(name: str, program: int | None) -> bool:
    """Whether a part is named for a keyboard instrument, or has no name and the sound of one."""
    return bool(_KEYBOARD_NAME.search(name)) if name else program in _KEYBOARD_PROGRAMS


def clef_costs_for(part: Part, *, sung: bool) -> ClefCosts:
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
    """Nothing for notes on the staff or just off it, and steeply more for each ledger line."""
    return sum(max(abs(step - clef.middle) - _FREE_STEPS, 0) ** 2 for step in steps) / 4


def choose_clefs(bars: list[list[int]], clef_costs: ClefCosts) -> list[Clef]:
    """A clef for each bar, given its morphetic numbers: few ledger lines and few changes (Viterbi)."""
    clefs = list(clef_costs)
    costs = [[_ledger_cost(steps, clef) + clef_costs[clef] * len(steps) for clef in clefs] for steps in bars]
    sounds = np.array([bool(steps) for steps in bars[1:]])
    may_change, must_stay = switching_costs(len(clefs), _CHANGE_COST), switching_costs(len(clefs), np.inf)
    transitions = np.where(sounds[:, None, None], may_change, must_stay)  # No new clef in a silent bar.
    path = viterbi(np.array(costs), transitions, prefer_staying=True)
    return [clefs[index] for index in path.tolist()]


def needs_two_staves(notes: list[WrittenNote], clef_costs: ClefCosts) -> bool:
    """Whether a part has notes sounding together, often further apart than a staff holds."""
    lowest: dict[int, int] = {}
    wide = 0
    for note in notes:  # In order of time and then of pitch.
        wide += note.pitch - lowest.setdefault(note.start, note.pitch) > _WIDE_SEMITONES
    steps = [note.morphetic for note in notes]
    ledger_cost = min(_ledger_cost(steps, clef) for clef in (TREBLE, BASS)) / len(notes)
    if clef_costs is _KEYBOARD:
        return ledger_cost > _KEYBOARD_LEDGER_COST and wide > len(notes) / _KEYBOARD_NOTES_PER_WIDE
    tolerated = _UNKNOWN_LEDGER_COST if clef_costs is _ANY else _OTHER_LEDGER_COST
    return ledger_cost > tolerated and wide > len(notes) / _OTHER_NOTES_PER_WIDE


def split_hands(notes: list[WrittenNote]) -> tuple[list[WrittenNote], list[WrittenNote]]:
    """The notes of the upper and of the lower staff: by voice where voices are written, else by pitch."""
    pitches = defaultdict(list)
    for note in notes:
        pitches[note.voice].append(note.pitch)
    if len(pitches) > 1:
        low = _lower_voices(pitches)
        below = [note.voice in low for note in notes]
    else:
        split_points = _split_points(notes)
        below = [note.pitch < split_points[note.start // _HAND_WINDOW] for note in notes]
    upper = [note for note, lower in zip(notes, below, strict=True) if not lower]
    return upper, [note for note, lower in zip(notes, below, strict=True) if lower]


def _lower_voices(pitches: dict[int, list[int]]) -> set[int]:
    """The cut between voices that leaves the two groups furthest apart (Otsu's criterion)."""
    voices = sorted(pitches, key=lambda voice: fmean(pitches[voice]))
    counts = np.cumsum([len(pitches[voice]) for voice in voices])
    sums = np.cumsum([sum(pitches[voice]) for voice in voices])
    below, above = counts[:-1], counts[-1] - counts[:-1]
    apart = below * above * (sums[:-1] / below - (sums[-1] - sums[:-1]) / above) ** 2
    return set(voices[: int(apart.argmax()) + 1])


def _split_points(notes: list[WrittenNote]) -> dict[int, float]:
    """For each stretch of time, the pitch midway between the two hands."""
    windows = defaultdict(list)
    for note in notes:
        windows[note.start // _HAND_WINDOW].append(note.pitch)
    split_points = {}
    for window, pitches in windows.items():
        low = fmean([MIDDLE_C - 12, *(pitch for pitch in pitches if pitch < MIDDLE_C)])
        high = fmean([MIDDLE_C + 12, *(pitch for pitch in pitches if pitch >= MIDDLE_C)])
        split_points[window] = (low + high) / 2
    return split_points
