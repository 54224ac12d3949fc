"""Naming how each occurrence differs from its model."""

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.form.repeated_sections import Statement
from ritornello.music.piece import Piece
from ritornello.music.results import Passage
from ritornello.themes.motifs.candidates import IDENTITY, Entry, Matcher

_SPEEDS = {1: "diminished", 4: "augmented"}
_ANSWER_STEPS = {3, 4}
"""An answer lies a fourth or a fifth from its subject, in any octave."""
_MOST_ADJUSTMENTS = 3


def label_entry(
    matcher: Matcher, model: Entry, entry: Entry, credit: float, *, answers: bool
) -> tuple[str, float, Ints]:
    """An entry's transformation, its similarity to the model, and those of its notes that differ.

    `answers` says whether the model is a subject, whose entries at the fourth or fifth are called answers.
    """
    notes = matcher.notes
    own = np.arange(model.first, model.last + 1)
    partner, earned = matcher.pair_notes(model, entry, credit)
    paired = (partner >= 0) & (partner <= entry.last)
    own, theirs = own[paired], partner[paired]
    span = np.arange(entry.first, entry.last + 1)
    similarity = 2 * earned[paired].sum() / (len(paired) + len(span))
    steps = notes.step[theirs] - entry.transform.direction * notes.step[own]
    semitones = notes.pitch[theirs] - entry.transform.direction * notes.pitch[own]
    agrees = (steps == _commonest(steps)) | (semitones == _commonest(semitones))
    if entry.transform != IDENTITY:
        words = ["inverted" if entry.transform.direction < 0 else "", _SPEEDS.get(entry.transform.halves, "")]
        name = " and ".join(filter(None, words))
    elif len(theirs) < len(paired):
        name = "varied"
    elif len(theirs) < len(span):
        name = "ornamented" if agrees.all() else "varied"
    else:
        answers &= _commonest(steps) % 7 in _ANSWER_STEPS
        name = _note_for_note(steps, semitones, answers=answers) if earned[0] == 1 else "varied"
        if name == "change of mode":
            agrees = semitones == _commonest(semitones)
    return name, float(similarity), np.setdiff1d(span, theirs[agrees])


def is_reshaped(name: str) -> bool:
    """Whether a transformation is an inversion, an augmentation or a diminution, or two of them."""
    return name.split()[0] in ("inverted", *_SPEEDS.values())


def label_run(steps: Ints, semitones: Ints, *, inverted: bool) -> tuple[str, Flags]:
    """The transformation of notes that lie so far from a model's, one for one; and which of them differ."""
    name = "inverted" if inverted else _note_for_note(steps, semitones, answers=False)
    agrees = semitones == _commonest(semitones)
    return name, ~(agrees if name == "change of mode" else agrees | (steps == _commonest(steps)))


def _note_for_note(steps: Ints, semitones: Ints, *, answers: bool) -> str:
    if not np.ptp(semitones):
        return "exact" if semitones[0] == 0 else "real answer" if answers else "transposed"
    if not np.ptp(steps):
        return "change of mode" if steps[0] % 7 == 0 else "transposed in the scale"
    mild = np.ptp(steps) == 1 and np.count_nonzero(np.diff(steps)) <= _MOST_ADJUSTMENTS
    return "tonal answer" if answers and mild else "varied"


def _commonest(values: Ints) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def label_section(piece: Piece, model: Statement, section: Statement) -> Passage:
    """A statement of a section, compared note by note with the first."""

    def places(statement: Statement, semitones: int) -> Ints:
        times = piece.quantised.onset_ticks[statement.rows] - statement.start_ticks
        found: Ints = times * 12 + (piece.pitch[statement.rows] + semitones) % 12
        return found

    expected, found = places(model, section.semitones), places(section, 0)
    differing = section.rows[~np.isin(found, expected)]
    if len(differing) or not np.isin(expected, found).all():
        name = "transposed and varied" if section.semitones else "varied"
        return Passage(piece, section.rows, name, min(section.similarity, 0.99), differing)
    before, after = np.sort(piece.pitch[model.rows]), np.sort(piece.pitch[section.rows])
    if len(before) != len(after) or np.ptp(after - before):  # The same harmony, spaced or doubled anew.
        return Passage(piece, section.rows, "transposed" if section.semitones else "varied", 0.99)
    return Passage(piece, section.rows, "exact" if after[0] == before[0] else "transposed")
