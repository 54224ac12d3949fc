"""CSV and TSV note lists, as programs write them and as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import ReadError
from ritornello.formats.clock import to_ticks
from ritornello.formats.limits import MAX_NOTES, MAX_PARTS, MAX_QUARTERS
from ritornello.formats.text_decoding import decode_text, doubtful_encoding
from ritornello.music.piece import Part, Piece, build_piece
from ritornello.music.pitch import UNSPELLED, parse_pitch

_Value = TypeVar("_Value")

_REQUIRED = ("onset", "duration", "pitch")
_OPTIONAL = ("part", "velocity", "morphetic")
_DELIMITERS = ",;\t| "
_MOST_LINES_ABOVE_HEADER = 100
_BLANKS = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"})
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_FRACTION = re.compile(r"([-+]?)(?:(\d+) +)?(\d+) */ *(0*[1-9]\d*)")
_HYPHEN_FLAT = re.compile(r"([A-Ga-g])(--?)([0-9])")
_GROUP_SPACE = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]

    @property
    def missing(self) -> list[str]:
        return [name for name in _REQUIRED if name not in self.names]


def _find_header(text: str) -> _Header | None:
    """The first line that names all required columns, or else the first that lacks only one."""
    nearly = None
    for number, line in enumerate(text[: 2**16].lower().split("\n")[:_MOST_LINES_ABOVE_HEADER], 1):
        if sum(name in line for name in _REQUIRED) < 2:
            continue
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            header = _Header(number, delimiter, [cell.strip().strip("#'\" ") for cell in cells])
            prose = delimiter == " " and not set(header.names) <= {*_REQUIRED, *_OPTIONAL, ""}
            if not header.missing and not prose:
                return header
            if len(header.missing) == 1 and not prose:
                nearly = nearly or header
    return nearly


def has_header(text: str) -> bool:
    """Whether some text begins as a note list does."""
    header = _find_header(text)
    return header is not None and not header.missing


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """The one piece in a note list."""
    table = _Table(decode_text(data))
    ticks, ticks_per_quarter = to_ticks(
        np.array([table.column("onset", table.time), table.column("duration", table.duration)])
    )
    pitch, morphetic = np.array(table.column("pitch", table.pitch)).T
    if "morphetic" in table:
        given = np.rint(table.column("morphetic", table.optional_number)).astype(np.int64)
        morphetic = np.where(given, given, morphetic)
    # A staff step is 12/7 of a semitone on average; three sharps or flats are the most that we believe.
    misfits = (morphetic != UNSPELLED) & (np.abs(pitch - 60 - (morphetic - 60) * 12 / 7) > 4)
    warnings = []
    if misfits.any():
        line = table.lines[misfits.argmax()]
        warnings.append(
            f"line {line}: ignored a morphetic number far from its pitch (middle C is 60 in both)"
        )
        # Many misfits mean another numbering, in which the rest fit only by chance.
        morphetic[misfits | (misfits.mean() > 0.1)] = UNSPELLED
    part, parts = _number_parts(table.column("part", str)) if "part" in table else (None, None)
    if parts and (encoding := doubtful_encoding(data)):
        warnings.append(f"read the part names as {encoding}; if they look wrong, save the file as UTF-8")
    yield build_piece(
        onset_ticks=ticks[0],
        duration_ticks=ticks[1],
        pitch=pitch,
        given_morphetic=morphetic,
        velocity=_velocities(table) if "velocity" in table else None,
        part=part,
        parts=parts,
        ticks_per_quarter=ticks_per_quarter,
        warnings=warnings,
    )


def _velocities(table: "_Table") -> Ints:
    """Some sequencers and transcribers give shares of the loudest, from 0 to 1."""
    values = np.array(table.column("velocity", table.optional_number))
    shares = values.max() <= 1 and (values % 1).any()
    velocities: Ints = np.rint(values * (127 if shares else 1)).astype(np.int64)
    return velocities


def _number_parts(labels: list[str]) -> tuple[list[int], list[Part]]:
    """Numbered parts go in the order of their numbers, and named ones in order of appearance."""
    names = {label: label for label in labels}
    if len(names) > MAX_PARTS:
        raise ReadError(f"the part column has more than {MAX_PARTS:,} parts")
    numbers = {
        label: int(match[1]) for label in names if (match := re.fullmatch(r"(\d{1,9})([.,]0*)?", label))
    }
    if len(numbers) == len(names):
        names = {label: f"Part {numbers[label]}" for label in sorted(numbers, key=numbers.__getitem__)}
    index = {name: at for at, name in enumerate(dict.fromkeys(names.values()))}
    parts = [Part("" if name == f"Part {at}" else name) for name, at in index.items()]
    return [index[names[label]] for label in labels], parts


class _Table:
    """The cells under a header, and how to read each kind of them."""

    def __init__(self, text: str) -> None:
        header = _find_header(text)
        if header is None:
            raise ReadError("line 1: not a note list, as no header names onset, duration and pitch")
        if header.missing:
            raise ReadError(f"line {header.line}: the header has no {header.missing[0]} column")
        for name in (*_REQUIRED, *_OPTIONAL):
            if header.names.count(name) > 1:
                raise ReadError(f"line {header.line}: the header has two {name} columns")
        if text.count("\n") > MAX_NOTES + header.line:
            raise ReadError(f"line {MAX_NOTES + header.line + 1}: more than {MAX_NOTES:,} notes")
        self._header = header
        self.lines: list[int] = []
        self._rows: list[list[str]] = []
        self._read_rows(text)
        if not self._rows:
            raise ReadError(f"line {header.line}: no notes follow the header")
        self._decimal_mark = self._find_decimal_mark()
        # For music21, E-4 is E flat. But B-1 is a very low B, unless another name has such a flat.
        names = (_HYPHEN_FLAT.fullmatch(cell.strip()) for cell in set(self._cells("pitch")))
        self._hyphen_flats = any(name and not name[0].endswith(f"{name[1]}-1") for name in names)

    def __contains__(self, name: str) -> bool:
        return name in self._header.names

    def _read_rows(self, text: str) -> None:
        above, delimiter, names = self._header
        lines = islice(io.StringIO(text), above, None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        width, onset = len(names), names.index("onset")
        try:
            for row in reader:
                if not "".join(row).strip():
                    continue
                if row[0].startswith("#") and (len(row) != width or not any(row[1:])):  # A comment.
                    continue
                if len(row) != width:
                    if "".join(row[width:]).strip():
                        raise csv.Error(f"{len(row)} cells under a header of {width}")
                    row += [""] * (width - len(row))
                if row[onset].strip().lower() != "onset":  # Joined files repeat the header.
                    self._rows.append(row)
                    self.lines.append(above + reader.line_num)
        except csv.Error as error:
            raise ReadError(f"line {above + reader.line_num}: {error}") from error
        if self._rows and text.count('"') % 2 and "\n" in self._rows[-1][-1]:
            raise ReadError(f"line {[above, *self.lines][-2] + 1}: a quotation mark is never closed")

    def _cells(self, name: str) -> list[str]:
        at = self._header.names.index(name)
        return [row[at] for row in self._rows]

    def _find_decimal_mark(self) -> str | None:
        """The mark that some time shows to be decimal, as 0,5 does and 1,500 does not."""
        for cell in map(str.strip, dict.fromkeys(self._cells("duration") + self._cells("onset"))):
            mark = max(".,", key=cell.rfind)
            if mark in cell and not _GROUPED[mark].fullmatch(cell):
                return mark
        return None if self._header.delimiter == ";" else "."

    def column(self, name: str, convert: Callable[[str], _Value]) -> list[_Value]:
        """A column's values. Music repeats itself, so each distinct cell is converted once."""
        cells = self._cells(name)
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = convert(cell.strip())
            except (ValueError, OverflowError) as error:
                problem = f"{cell.strip()[:40]!r} {error}" if cell.strip() else "is missing"
                raise ReadError(f"line {self.lines[cells.index(cell)]}: {name} {problem}") from error
        return [values[cell] for cell in cells]

    def _number(self, cell: str) -> float:
        cell = cell.replace("−", "-").lstrip("'")
        if match := _FRACTION.fullmatch(cell):
            value = float(match[2] or 0) + float(match[3]) / float(match[4])
            return -value if match[1] == "-" else value
        for mark in ".,":
            if mark in cell and mark != self._decimal_mark:
                whole = cell.partition("," if mark == "." else ".")[0]
                if not _GROUPED[mark].fullmatch(whole):
                    continue
                if self._decimal_mark is None:
                    raise ValueError("may be a decimal or thousands: write it with fewer or more digits")
                cell = cell.replace(mark, "")
        try:
            return float(_GROUP_SPACE.sub("", cell).replace(",", "."))
        except ValueError:
            raise ValueError("is not a number") from None

    def time(self, cell: str) -> float:
        value = self._number(cell)
        if not abs(value) <= MAX_QUARTERS:
            raise ValueError(f"is not a number of quarter notes up to {MAX_QUARTERS:,}")
        return value

    def duration(self, cell: str) -> float:
        value = self.time(cell)
        if value < 0:
            raise ValueError("is negative")
        return value

    def pitch(self, cell: str) -> tuple[int, int]:
        """The MIDI and morphetic numbers."""
        if self._hyphen_flats and _HYPHEN_FLAT.fullmatch(cell):
            cell = cell.replace("-", "b")
        if spelled := parse_pitch(cell[:1] + cell[1:].lower()):
            number, morphetic = float(spelled[0]), spelled[1]
        else:
            number, morphetic = -1 if cell[:1].isalpha() else self._number(cell), UNSPELLED
        if number not in range(128):
            raise ValueError("is neither a MIDI number from 0 to 127 nor a name such as Eb4")
        return int(number), morphetic

    def optional_number(self, cell: str) -> float:
        value = 0 if cell.lower() in _BLANKS else self._number(cell)
        if not 0 <= value <= 127:
            raise ValueError("is not a number from 0 to 127")
        return value
