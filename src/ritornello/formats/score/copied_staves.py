"""Staves that show another staff's music a second time, as tablature does."""

from collections import Counter

from ritornello.formats.score.written import Bar, Grace, Note, WrittenPart
from ritornello.music.markings import Dynamic

OSSIA = "an ossia staff is left out"

_LEAST_SHARE = 0.8
"""A staff is a copy if this share of its notes stand on another staff too."""

_Key = tuple[int, int, int, bool]


def drop_copied_notes(parts: list[WrittenPart], suspects: list[set[int]]) -> None:
    """Remove the notes that suspect staves share with their part, or if it has no others the part above.

    `suspects` has each part's staves that may be copies. One with music of its own is left alone.
    """
    for index, (part, staves) in enumerate(zip(parts, suspects, strict=True)):
        if not staves:
            continue
        own = _notes_outside(part, staves)
        originals = own or (_notes_outside(parts[index - 1], suspects[index - 1]) if index else {})
        notes = [(note, originals.get(key)) for key, note in _keyed_notes(part) if note.staff in staves]
        totals = Counter(note.staff for note, _ in notes)
        shared = Counter(note.staff for note, twin in notes if twin)
        copies = {staff for staff in shared if shared[staff] >= _LEAST_SHARE * totals[staff]}
        twins = {id(note): twin for note, twin in notes if twin and note.staff in copies}
        for bar in part.bars:
            _drop_from_bar(bar, copies, twins)
        _move_marks(part, twins, within_part=bool(own))


def _keyed_notes(part: WrittenPart) -> list[tuple[_Key, Note]]:
    """Octaves are ignored, since a guitar's staff often does not say that it sounds an octave lower."""
    return [
        ((number, note.offset, note.pitch % 12, isinstance(note, Grace)), note)
        for number, bar in enumerate(part.bars)
        for note in (*bar.notes, *bar.marks)
        if isinstance(note, Note)
    ]


def _notes_outside(part: WrittenPart, staves: set[int]) -> dict[_Key, Note]:
    return {key: note for key, note in reversed(_keyed_notes(part)) if note.staff not in staves}


def _drop_from_bar(bar: Bar, copies: set[int], twins: dict[int, Note]) -> None:
    dynamics = [mark for mark in bar.marks if isinstance(mark, Dynamic)]
    elsewhere = {(mark.tick, mark.text) for mark in dynamics if mark.staff not in copies}
    doubled = {id(mark) for mark in dynamics if mark.staff in copies and (mark.tick, mark.text) in elsewhere}
    bar.notes = [note for note in bar.notes if id(note) not in twins]
    bar.marks = [mark for mark in bar.marks if id(mark) not in twins and id(mark) not in doubled]


def _move_marks(part: WrittenPart, twins: dict[int, Note], *, within_part: bool) -> None:
    """Hang the marks of dropped notes on their twins. They cannot pass to another part."""

    def kept(note: Note) -> Note:
        return twins.get(id(note), note)

    def can_stay(*notes: Note) -> bool:
        return within_part or not any(id(note) in twins for note in notes)

    marks = part.marks
    marks.slurs = [
        (kept(first), kept(last), kind) for first, last, kind in marks.slurs if can_stay(first, last)
    ]
    marks.fermatas = [kept(note) for note in marks.fermatas if can_stay(note)]
    marks.lyrics = [(kept(note), verse, text, on) for note, verse, text, on in marks.lyrics if can_stay(note)]
    for note, *_ in marks.lyrics:
        note.has_lyric = True
