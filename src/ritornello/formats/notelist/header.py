"""Finding a note list's header, and which of its columns hold what."""

import csv
from typing import NamedTuple

import numpy as np

from ritornello.arrays import Flags, Ints

_DELIMITERS = ",;\t| "
_MOST_LINES_ABOVE_HEADER = 100

_TIME_COLUMNS = (
    ("mc_onset", "duration"),  # DCML, in whole notes within the bar.
    ("onset", "duration"),
    ("onset_quarter", "duration_quarter"),  # partitura
    ("quarterbeats", "duration_qb"),
    ("ontime", "duration"),  # MIREX
    ("offset", "duration"),  # music21
    ("offset", "quarterlength"),
    ("onset_sec", "duration_sec"),
    ("onset_beat", "duration_beat"),
    ("onset", "offset"),  # Here the offset is the note's end.
    ("onset", "end"),
)
"""The names of the onset and the duration, best first."""
_DCML_COLUMNS = {"mc", "timesig", "midi"}
_OTHER_NAMES = {
    "pitch": ("midi", "midi_pitch", "midi note number", "mnn"),
    "morphetic": ("morphetic_pitch", "morphetic pitch number", "mpn"),
}
REQUIRED = ("onset", "duration", "pitch")
OPTIONAL = ("part", "velocity", "morphetic")
_KNOWN = {*REQUIRED, *OPTIONAL, "offset", "ontime", "voice", "staff", ""}
_HINTS = ("onset|offset|ontime|quarterbeats", "duration|quarterlength|end", "pitch|midi|mnn")

_MIREX_COLUMNS = ["onset", "pitch", "morphetic", "duration", "part"]
_MIREX_ROWS_CHECKED = 20


class Header(NamedTuple):
    """`names` are ours where a column has another, and `dialect` is the file's own name for the onset.

    A MIREX list has no header: its `line` is the one above its first note.
    """

    line: int
    delimiter: str
    names: list[str]
    dialect: str = "onset"

    @property
    def missing(self) -> list[str]:
        given = [*self.names, "duration"] if "note end" in self.names else self.names
        return [name for name in REQUIRED if name not in given]


def find_header(text: str) -> Header | None:
    """The first line that names all required columns, or else the first that lacks only one."""
    nearly = None
    lines = text[: 2**16].lower().split("\n")[:_MOST_LINES_ABOVE_HEADER]
    for number, line in enumerate(lines, 1):
        if sum(any(word in line for word in hint.split("|")) for hint in _HINTS) < 2:
            continue
        for delimiter in _DELIMITERS:
            cells = [cell.strip().strip("#'\" ") for cell in _cells(line, delimiter)]
            if delimiter == " " and not set(cells) <= _KNOWN:  # Prose.
                continue
            header = Header(number, delimiter, *_our_names(cells))
            if not header.missing:
                return header
            if len(header.missing) == 1:
                nearly = nearly or header
    return nearly or _mirex_header(lines)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _our_names(cells: list[str]) -> tuple[list[str], str]:
    is_dcml = set(cells) >= _DCML_COLUMNS
    if is_dcml and "mc_onset" not in cells:  # Its first corpora said "onset".
        cells = ["mc_onset" if cell == "onset" else cell for cell in cells]
    usable = _TIME_COLUMNS if is_dcml else _TIME_COLUMNS[1:]
    onset, length = next((pair for pair in usable if set(pair) <= set(cells)), ("onset", "duration"))
    renamed = {"onset": "", "duration": "", onset: "onset"}
    renamed[length] = "note end" if length in ("offset", "end") else "duration"
    for ours, others in _OTHER_NAMES.items():
        renamed[next((name for name in (ours, *others) if name in cells), ours)] = ours
    return [renamed.get(cell, cell) for cell in cells], onset


def _mirex_header(lines: list[str]) -> Header | None:
    """Five or more numbers a row are a MIREX list if the second and third agree as pitches."""
    for delimiter in _DELIMITERS:
        rows = [_cells(line.strip(" "), delimiter) if line.count(delimiter) > 1 else [] for line in lines]
        first = next((at for at, row in enumerate(rows) if _is_mirex_row(row)), None)
        if first is None or not all(map(_is_title, rows[:first])):
            continue
        notes = [row for row in rows[first:] if any(row) and not row[0].startswith("#")]
        if all(map(_is_mirex_row, notes[:_MIREX_ROWS_CHECKED])):
            others = [""] * (len(rows[first]) - len(_MIREX_COLUMNS))
            return Header(first, delimiter, _MIREX_COLUMNS + others, "mirex")
    return None


def _is_title(cells: list[str]) -> bool:
    """Whether a row above the notes is neither a header that we do not know, nor a damaged note."""
    if cells and cells[0].partition(" ")[0] == "#":
        return True
    return sum(map(bool, cells)) < len(_MIREX_COLUMNS) and sum(cell[:1].isdigit() for cell in cells) < 3


def _is_mirex_row(cells: list[str]) -> bool:
    if len(cells) < len(_MIREX_COLUMNS):
        return False
    try:
        pitch, morphetic = (float(cell.replace(",", ".")) for cell in cells[1:3])
    except ValueError:
        return False
    if pitch not in range(128) or morphetic not in range(128):
        return False
    return bool(fits_pitch(np.array(int(morphetic)), np.array(int(pitch))))


def fits_pitch(morphetic: Ints, pitch: Ints) -> Flags:
    """A staff step is 12/7 of a semitone on average; three sharps or flats are the most that we believe."""
    fits: Flags = np.abs(pitch - 60 - (morphetic - 60) * 12 / 7) <= 4
    return fits
