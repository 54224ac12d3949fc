"""CSV and TSV note lists, as programs write them and as spreadsheets save them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.errors import ReadError
from ritornello.formats.clock import to_ticks
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.notelist import dcml
from ritornello.formats.notelist.header import find_header, fits_pitch
from ritornello.formats.notelist.table import Table
from ritornello.formats.text_decoding import decode_text, doubtful_encoding
from ritornello.music.bars import Bars
from ritornello.music.building import build_piece
from ritornello.music.general_midi import DRUM_CHANNEL
from ritornello.music.piece import DEFAULT_TEMPO, Part, Piece
from ritornello.music.pitch import LETTERS, UNSPELLED, morphetic_of

_PARTITURA = ("onset_quarter", "onset_beat")
_FLOAT32_ERROR, _FIVE_PLACES_ERROR = 2e-7, 6e-6
_SIMPLE_DENOMINATOR = 256


def has_header(text: str) -> bool:
    """Whether some text begins as a note list does."""
    header = find_header(text)
    return header is not None and not header.missing


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """The piece in a note list, or each of those that its `piece`, `file` or `title` column tells apart."""
    tables = Table(decode_text(data)).pieces()
    encoding = doubtful_encoding(data) if "part" in tables[0] else None
    for table in tables:
        try:
            piece = dcml.to_piece(table) if table.dialect == "mc_onset" else _to_piece(table, encoding)
            yield _with_titles(piece, table) if table.names_pieces else piece
        except ReadError as error:
            if len(tables) == 1:
                raise
            yield error


def _with_titles(piece: Piece, table: Table) -> Piece:
    title, name, file, movement, catalogue = (
        _unescaped(table.first_cell(column)) for column in ("title", "piece", "file", "movement", "catalogue")
    )
    return replace(piece, title=title or name or file, movement=movement, catalogue=catalogue)


def _to_piece(table: Table, guessed_encoding: str | None) -> Piece:
    if table.dialect in (*_PARTITURA, "quarterbeats"):  # Their grace notes have no duration.
        table.keep(table.column("duration", lambda cell: table.duration(cell) > 0))
    warnings = []
    if table.dialect == "onset_beat":
        warnings.append("there is no onset_quarter column, so each beat is taken for a quarter note")
    ticks, ticks_per_quarter = to_ticks(_times(table))
    if table.dialect == "quarterbeats":
        ticks = _without_tied_rows(table, ticks, ticks_per_quarter)
    pitch, morphetic = _pitches(table, warnings)
    part, parts = _parts(table)
    if guessed_encoding:
        warnings.append(
            f"read the part names as {guessed_encoding}; if they look wrong, save the file as UTF-8"
        )
    first = 0 if "part_name" in table else 1  # Our own tables count staves and voices from 0.
    return build_piece(
        onset_ticks=ticks[0],
        duration_ticks=ticks[1],
        pitch=pitch,
        given_morphetic=morphetic,
        velocity=_velocities(table) if "velocity" in table else None,
        part=part,
        staff=table.ordinals("staff", first),
        voice=table.ordinals("voice", first),
        parts=parts,
        bars=_bars(table, ticks, ticks_per_quarter),
        ticks_per_quarter=ticks_per_quarter,
        warnings=warnings,
    )


def _times(table: Table) -> Floats:
    """The onsets, and the durations, in quarter notes."""
    onset = np.array(table.column("onset", table.time))
    if "duration" in table:
        duration = np.array(table.column("duration", table.duration))
    else:
        duration = np.array(table.column("note end", table.time)) - onset
        if duration.min() < 0:
            raise ReadError(f"line {table.lines[duration.argmin()]}: the note ends before its onset")
    times: Floats = np.array([onset, duration])
    if table.dialect == "onset_sec":
        return times * (DEFAULT_TEMPO / 60)
    if table.dialect in _PARTITURA or table.dialect == "mirex":
        values, rows = np.unique(times, return_inverse=True)
        times = np.array(list(map(_unrounded, values.tolist())))[rows].reshape(times.shape)
    return times


def _without_tied_rows(table: Table, ticks: Ints, ticks_per_quarter: int) -> Ints:
    """Join the ties of a DCML table that has been cut down to a few columns."""
    rows = np.arange(ticks.shape[1])
    key = np.array(table.column("pitch", table.pitch))[:, 0]
    staff = table.ordinals("staff", 1)
    kept = np.isin(rows, dcml.join_ties(table, rows, (ticks[0], ticks[1]), ticks_per_quarter, key, staff))
    table.keep(kept.tolist())
    return ticks[:, kept]


def _unrounded(time: float) -> float:
    """The simple fraction behind a float32 of partitura's, or the five decimal places of MIREX."""
    simple = float(Fraction(time).limit_denominator(_SIMPLE_DENOMINATOR))
    return simple if abs(simple - time) <= max(_FLOAT32_ERROR * abs(time), _FIVE_PLACES_ERROR) else time


def _pitches(table: Table, warnings: list[str]) -> tuple[Ints, Ints]:
    """The MIDI and morphetic numbers."""
    pitch, morphetic = np.array(table.column("pitch", table.pitch)).T
    if "morphetic" in table:
        given = np.rint(table.column("morphetic", table.optional_number)).astype(np.int64)
        morphetic = np.where(given, given, morphetic)
    elif table.dialect in _PARTITURA and "step" in table and "octave" in table:
        letters = table.column("step", lambda cell: LETTERS.find(cell.upper()))
        morphetic = np.array(list(map(morphetic_of, letters, map(round, table.column("octave", table.time)))))
    misfits = (morphetic != UNSPELLED) & ~fits_pitch(morphetic, pitch)
    if misfits.any():
        line = table.lines[misfits.argmax()]
        warnings.append(
            f"line {line}: ignored a morphetic number far from its pitch (middle C is 60 in both)"
        )
        # Many misfits mean another numbering, in which the rest fit only by chance.
        morphetic[misfits | (misfits.mean() > 0.1)] = UNSPELLED
    return pitch, morphetic


def _velocities(table: Table) -> Ints:
    """Some sequencers and transcribers give shares of the loudest, from 0 to 1."""
    values = np.array(table.column("velocity", table.optional_number))
    shares = values.max() <= 1 and (values % 1).any()
    velocities: Ints = np.rint(values * (127 if shares else 1)).astype(np.int64)
    return velocities


def _bars(table: Table, ticks: Ints, ticks_per_quarter: int) -> Bars | None:
    """The bars of a partitura array that has one metre throughout, and so a bar line at 0."""
    if table.dialect != "onset_quarter" or "ts_beats" not in table or "ts_beat_type" not in table:
        return None
    metres = set(
        zip(table.column("ts_beats", table.count), table.column("ts_beat_type", table.count), strict=True)
    )
    if len(metres) > 1 or not all(metre := metres.pop()):
        return None
    first, end = int(ticks[0].min()), int(ticks.sum(axis=0).max())
    return Bars.from_metres(
        [(0, *metre)], first_tick=first, end_tick=end, ticks_per_quarter=ticks_per_quarter
    )


def _parts(table: Table) -> tuple[list[int] | None, list[Part] | None]:
    """Each note's part, and the parts."""
    if "part" in table:
        part, parts = _number_parts(table.column("part", str))
    elif "part_name" in table:
        part, parts = _number_parts(table.column("part_name", str))
    elif table.dialect in _PARTITURA and "id" in table:  # With several parts, an id is like "P01_n7".
        return _number_parts(table.column("id", lambda cell: cell[1:3] if re.match(r"P\d\d_", cell) else "0"))
    elif table.dialect == "onset_sec" and "track" in table and "channel" in table:
        return _performed_parts(table)
    else:
        return None, None
    if "part_name" in table:
        for at, name in dict(zip(part, table.column("part_name", _unescaped), strict=True)).items():
            if name:
                parts[at] = Part("" if name == f"Part {at}" else name, drums=name == "Drums")
    return part, parts


def _unescaped(name: str) -> str:
    """Our exports put an apostrophe before what a spreadsheet would take for a formula."""
    return re.sub(r"^'(?=[-=+@#])", "", name)


def _performed_parts(table: Table) -> tuple[list[int], list[Part]]:
    sources = list(zip(table.column("track", table.count), table.column("channel", table.count), strict=True))
    index = {source: at for at, source in enumerate(sorted(set(sources)))}
    _check_part_count(len(index))
    return [index[each] for each in sources], [
        Part("", each, None, each == DRUM_CHANNEL) for _, each in index
    ]


def _number_parts(labels: list[str]) -> tuple[list[int], list[Part]]:
    """Numbered parts go in the order of their numbers, and named ones in order of appearance."""
    spellings: dict[str, str] = {}
    names = {
        label: spellings.setdefault(" ".join(label.casefold().split()), label)
        for label in dict.fromkeys(labels)
    }
    _check_part_count(len(spellings))
    numbers = {
        label: int(match[1]) for label in names if (match := re.fullmatch(r"(\d{1,9})([.,]0*)?", label))
    }
    if len(numbers) == len(names):
        names = {label: f"Part {numbers[label]}" for label in sorted(numbers, key=numbers.__getitem__)}
    index = {name: at for at, name in enumerate(dict.fromkeys(names.values()))}
    parts = [Part("" if name == f"Part {at}" else name) for name, at in index.items()]
    return [index[names[label]] for label in labels], parts


def _check_part_count(count: int) -> None:
    if count > MAX_PARTS:
        raise ReadError(f"the part column has more than {MAX_PARTS:,} parts")
