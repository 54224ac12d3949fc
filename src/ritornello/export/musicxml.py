"""MusicXML: a piece with its patterns and sections marked, a line or a section alone, or passages in turn."""

import io
import zipfile

from ritornello.errors import LimitError
from ritornello.export.highlights import highlights_of, marks_of
from ritornello.export.notation.arranging import arrange
from ritornello.export.notation.model import Score, ScorePart, Staff
from ritornello.export.notation.xml_header import Header
from ritornello.export.notation.xml_writer import Marks, write_musicxml
from ritornello.export.sections import sections_in, with_rehearsal_marks
from ritornello.form.results import Section
from ritornello.music.line import Line, line_of_pitches
from ritornello.music.results import Result

MAX_COLOURED_PATTERNS = 100
MAX_STAFF_BARS = 500_000
_MEDIA_TYPE = "application/vnd.recordare.musicxml"
_CONTAINER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<container><rootfiles><rootfile full-path="score.musicxml"/></rootfiles></container>\n'
)


def to_musicxml(result: Result) -> bytes:
    """An uncompressed score, at sounding pitch and without drums."""
    piece = result.source
    if piece is None:
        return write_musicxml(*_passages_in_turn(result), Header(movement_title=result.heading)).encode()
    if len(piece.bars) * len(piece.parts) > MAX_STAFF_BARS:
        raise LimitError(f"more than {MAX_STAFF_BARS:,} bars over all parts: use .mid or .csv")
    if isinstance(result, Line):
        score = arrange(piece, result.rows, as_line=True, duration_ticks=result.duration_ticks)
        marks = Marks()
    else:
        sections = sections_in(result)
        if isinstance(result, Section) and len(result.rows):
            score = arrange(piece, result.rows, excerpt=True)
        else:
            score = arrange(piece, piece.pitched_rows)
        score = with_rehearsal_marks(score, sections)
        marks = marks_of(highlights_of(result, MAX_COLOURED_PATTERNS), has_form=bool(sections))
    return write_musicxml(
        score, marks, Header.of(piece, None if result is piece else result.heading)
    ).encode()


def to_mxl(result: Result) -> bytes:
    """The same score, compressed."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", _MEDIA_TYPE, zipfile.ZIP_STORED)
        archive.writestr("META-INF/container.xml", _CONTAINER)
        archive.writestr("score.musicxml", to_musicxml(result))
    return data.getvalue()


def _passages_in_turn(result: Result) -> tuple[Score, Marks]:
    """Passages from several pieces in turn on one staff, each under the name of its piece."""
    frames, staff = [], Staff([], [])
    colours: dict[int, str] = {}
    words = {}
    for highlight in highlights_of(result):
        for passage in highlight.passages:
            score = arrange(passage.piece, passage.rows, as_line=True, excerpt=True)
            own = score.parts[0].staves[0]
            words[len(colours)] = [(f"{passage.piece.heading}, bar {passage.bar}", highlight.colour)]
            for tone in own.tones():  # Rows of different pieces would clash, so number the tones afresh.
                tone.row = len(colours)
                colours[tone.row] = highlight.colour
            frames += [
                frame._replace(marks=()) for frame in score.frames
            ]  # No repeat leads to another piece.
            staff.clefs += own.clefs
            staff.bars += own.bars
    if not frames:
        nothing = line_of_pitches([])
        return arrange(nothing.piece, nothing.rows), Marks()
    return Score(frames, [ScorePart("Passages", None, [staff])], "light-heavy"), Marks(colours, words)
