"""The cells of a note list, and how to read each kind of them."""

import csv
import io
import re
from collections.abc import Callable
from copy import copy
from itertools import compress, islice
from typing import TypeVar

import numpy as np

from ritornello.arrays import Ints
from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_NOTES, MAX_QUARTERS
from ritornello.formats.notelist.header import OPTIONAL, REQUIRED, find_header
from ritornello.formats.piece_size import check_size
from ritornello.music.pitch import UNSPELLED, parse_pitch

_Value = TypeVar("_Value")

_MOST_VOICES = 1_000
_PIECE_COLUMNS = ("piece", "file", "title", "movement", "catalogue")
_RESTS = frozenset({"rest", "r"})
_BLANKS = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"})
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_FRACTION = re.compile(r"([-+]?)(?:(\d+) +)?(\d+) */ *(0*[1-9]\d*)")
_HYPHEN_FLAT = re.compile(r"([A-Ga-g])(--?)([0-9])")
_GROUP_SPACE = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")


class Table:
    """The cells under a header, and how to read each kind of them."""

    def __init__(self, text: str) -> None:
        header = find_header(text)
        if header is None:
            raise ReadError("line 1: not a note list, as no header names onset, duration and pitch")
        if header.missing:
            raise ReadError(f"line {header.line}: the header has no {header.missing[0]} column")
        for name in (*REQUIRED, *OPTIONAL):
            if header.names.count(name) > 1:
                raise ReadError(f"line {header.line}: the header has two {name} columns")
        if text.count("\n") > MAX_NOTES + header.line:
            raise ReadError(f"line {MAX_NOTES + header.line + 1}: more than {MAX_NOTES:,} notes")
        self._header = header
        if not self.names_pieces:
            check_size(notes=text.count("\n") - header.line, place=f"line {header.line}")
        self.dialect = header.dialect
        self.lines: list[int] = []
        self._rows: list[list[str]] = []
        self._read_rows(text)
        pitches = self._cells("pitch")
        distinct = set(pitches)
        rests = {cell for cell in distinct if cell.strip().lower() in _RESTS}
        if rests or not pitches:
            self.keep([cell not in rests for cell in pitches])
        self._decimal_mark = self._find_decimal_mark()
        # For music21, E-4 is E flat. But B-1 is a very low B, unless another name has such a flat.
        names = (_HYPHEN_FLAT.fullmatch(cell.strip()) for cell in distinct)
        self._hyphen_flats = any(name and not name[0].endswith(f"{name[1]}-1") for name in names)

    def __contains__(self, name: str) -> bool:
        return name in self._header.names

    @property
    def names_pieces(self) -> bool:
        """Whether each row says which piece it is from. By itself, "movement" could mean a step or a leap."""
        return "piece" in self or "file" in self or "title" in self

    def pieces(self) -> list["Table"]:
        """A table for each piece, in order of appearance."""
        if not self.names_pieces:
            return [self]
        tables: dict[tuple[str, ...], Table] = {}
        columns = (map(str.strip, self._cells(name)) for name in _PIECE_COLUMNS if name in self)
        key: tuple[str, ...] = ()
        for cells, row, line in zip(zip(*columns, strict=True), self._rows, self.lines, strict=True):
            key = cells if any(cells) else key  # In a spreadsheet, often only a piece's first row names it.
            if key not in tables:
                tables[key] = copy(self)
                tables[key]._rows, tables[key].lines = [], []
            tables[key]._rows.append(row)
            tables[key].lines.append(line)
        check_size(notes=max(len(table.lines) for table in tables.values()), place=f"line {self.lines[0]}")
        return list(tables.values())

    def first_cell(self, name: str) -> str:
        """A column's text in the first row, or nothing if there is no such column."""
        return self._rows[0][self._header.names.index(name)].strip() if name in self else ""

    def keep(self, wanted: list[bool]) -> None:
        """Drop the rows that are no notes."""
        self._rows, self.lines = list(compress(self._rows, wanted)), list(compress(self.lines, wanted))
        if not self._rows:
            raise ReadError(f"line {self._header.line}: no notes follow the header")

    def _read_rows(self, text: str) -> None:
        above, delimiter, names, dialect = self._header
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
                if row[onset].strip().lower() not in ("onset", dialect):  # Joined files repeat the header.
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
        lengths = self._cells("duration" if "duration" in self else "note end")
        for cell in map(str.strip, dict.fromkeys(lengths + self._cells("onset"))):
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

    def ordinals(self, name: str, first: int) -> Ints:
        """Staves or voices, counted from 0. Numbers count from `first` or less; names go by appearance."""
        if name not in self:
            return np.zeros(len(self._rows), np.int64)
        cells = self._cells(name)
        labels = {cell: self.optional_text(cell.strip()).casefold() for cell in dict.fromkeys(cells)}
        given = dict.fromkeys(filter(None, labels.values()))
        if all(re.fullmatch(r"\d{1,3}([.,]0*)?", label) for label in given):
            numbers = {label: int(float(label.replace(",", "."))) for label in given}
            lowest = min([first, *numbers.values()])
            index = {label: number - lowest for label, number in numbers.items()}
        else:
            index = {label: at % _MOST_VOICES for at, label in enumerate(given)}
        return np.array([index.get(labels[cell], 0) for cell in cells])

    def optional_text(self, cell: str) -> str:
        return "" if cell.lower() in _BLANKS else cell

    def count(self, cell: str) -> int:
        value = self._number(cell)
        if not (0 <= value <= MAX_QUARTERS and value.is_integer()):
            raise ValueError("is not a whole number")
        return int(value)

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
