"""Annotations of one piece, as the tools of music analysis read them: MIREX, JAMS and Dezrann."""

import json
from collections.abc import Iterator
from importlib.metadata import version
from itertools import pairwise

from ritornello.arrays import Ints
from ritornello.errors import InputError
from ritornello.export.labels import labelled_patterns, patterns_with_owners
from ritornello.export.sections import form_in, groups_of, sections_in, ticks_of
from ritornello.form.results import Section
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Json, Passage, Pattern, Result

_JAMS_VERSION = "0.3.5"
_DEZRANN_LINES = ("top.1", "top.2", "top.3", "bot.1", "bot.2", "bot.3")
_DEZRANN_GROUP_LINE, _DEZRANN_SECTION_LINE = _DEZRANN_LINES[:2]


def _annotated_piece(result: Result, name: str) -> Piece:
    if result.source is None:
        raise InputError(f"{name} describes one piece and this result spans several: use .csv or .html")
    if result.source is result:
        raise InputError(f"{name} holds patterns, not a whole piece: use .csv, .mid or .musicxml")
    return result.source


def _durations(result: Result, passage: Passage) -> Ints:
    return result.duration_ticks if isinstance(result, Line) else passage.piece.duration_ticks[passage.rows]


def _patterns_besides_sections(result: Result) -> Iterator[Pattern]:
    return (pattern for pattern, owner in patterns_with_owners(result) if not isinstance(owner, Section))


def _producer() -> str:
    return f"Ritornello {version('ritornello')}"


def to_mirex(result: Result) -> bytes:
    """The text of the MIREX task Discovery of Repeated Themes and Sections. Times are the piece's own."""
    _annotated_piece(result, "MIREX text")
    return _mirex_text(result, origin=0)


def to_jku(result: Result) -> bytes:
    """The same text with time 0 at the first downbeat, as in the JKU Patterns Development Database."""
    return _mirex_text(result, _first_downbeat(_annotated_piece(result, "MIREX text")))


def _first_downbeat(piece: Piece) -> float:
    """In quarter notes. A pickup is a bar with a lead, or in a note list lies before time 0."""
    bars = piece.bars
    downbeats = bars.start_ticks[(bars.lead_ticks == 0) & (bars.start_ticks >= 0)]
    return int(downbeats[0] if downbeats.size else bars.end_ticks) / piece.ticks_per_quarter


def _mirex_text(result: Result, origin: float) -> bytes:
    lines = []
    for number, pattern in enumerate(labelled_patterns(result), 1):
        lines.append(f"pattern{number}\n")
        for count, passage in enumerate(pattern.passages, 1):
            lines.append(f"occurrence{count}\n")
            points = dict.fromkeys((note.onset - origin, note.pitch) for note in passage.notes)
            lines += [f"{onset:.5f}, {pitch:.5f}\n" for onset, pitch in points]
    return "".join(lines).encode()


def to_jams(result: Result) -> bytes:
    """Patterns in the namespace `pattern_jku`, then sections in `segment_open` and `multi_segment`.

    Times are in seconds, and none may be negative.
    """
    piece = _annotated_piece(result, "JAMS")
    origin = float(piece.seconds(piece.onset_ticks.min(initial=0)))
    length = float(piece.seconds((piece.onset_ticks + piece.duration_ticks).max(initial=0))) - origin
    observations: list[Json] = []
    labels = []
    for number, pattern in enumerate(_patterns_besides_sections(result), 1):
        labels.append(pattern.label)
        for count, passage in enumerate(pattern.passages, 1):
            rows = passage.rows
            starts = piece.seconds(piece.onset_ticks[rows])
            ends = piece.seconds(piece.onset_ticks[rows] + _durations(result, passage))
            columns = (
                starts - origin,
                ends - starts,
                piece.pitch[rows],
                piece.morphetic[rows],
                piece.part[rows],
            )
            ids = {"pattern_id": number, "occurrence_id": count}
            observations += [
                {
                    "time": round(time, 6),
                    "duration": round(duration, 6),
                    "value": {"midi_pitch": pitch, "morph_pitch": step, "staff": part} | ids,
                    "confidence": round(passage.similarity, 4),
                }
                for time, duration, pitch, step, part in zip(
                    *(each.tolist() for each in columns), strict=True
                )
            ]
    annotations = [_annotation("pattern_jku", observations, length, {"labels": labels})]
    if sections_in(result):
        annotations += _segment_annotations(result, piece, origin, length)
    about = {
        "title": piece.heading,
        "artist": piece.composer,
        "duration": length,
        "jams_version": _JAMS_VERSION,
    }
    return json.dumps({"file_metadata": about, "annotations": annotations, "sandbox": {}}).encode()


def _annotation(namespace: str, observations: list[Json], length: float, sandbox: Json) -> Json:
    return {
        "namespace": namespace,
        "time": 0,
        "duration": length,
        "annotation_metadata": {"annotation_tools": _producer(), "data_source": "program"},
        "data": observations,
        "sandbox": sandbox,
    }


def _segment_annotations(result: Result, piece: Piece, origin: float, length: float) -> list[Json]:
    """The sections alone; and groups, sections and phrases as levels 0, 1 and 2."""

    def observation(onset: float, end: float, value: object) -> Json:
        seconds = piece.seconds([ticks_of(piece, onset), ticks_of(piece, end)]) - origin
        start, stop = seconds.clip(0, length).round(6).tolist()
        return {"time": start, "duration": stop - start, "value": value, "confidence": None}

    sections, form = sections_in(result), form_in(result)
    flat = [observation(section.onset, section.end, section.label) for section in sections]
    nested = []
    for group in groups_of(sections):
        if group.name:
            nested.append(observation(group.onset, group.end, {"label": group.name, "level": 0}))
        for section in group.sections:
            if not group.name:  # Each level covers the piece.
                nested.append(observation(section.onset, section.end, {"label": section.label, "level": 0}))
            nested.append(observation(section.onset, section.end, {"label": section.label, "level": 1}))
            edges = [section.onset, *(phrase.onset for phrase in section.phrases[1:]), section.end]
            nested += [
                observation(onset, end, {"label": f"{section.label}.{count}", "level": 2})
                for count, (onset, end) in enumerate(pairwise(edges), 1)
            ]
    about: Json = {"roles": [section.role for section in sections]}
    if form:
        about |= {"form_name": form.name, "form_confidence": form.confidence}
    return [
        _annotation("segment_open", flat, length, about),
        _annotation("multi_segment", nested, length, {}),
    ]


def to_dezrann(result: Result) -> bytes:
    """A label for each occurrence, section and group, with each kind on its line. Times are in quarters."""
    piece = _annotated_piece(result, "Dezrann")
    sections = sections_in(result)
    lines = _DEZRANN_LINES[2:] if sections else _DEZRANN_LINES
    labels = [
        {
            "type": "Pattern",
            "tag": pattern.label,
            "start": passage.onset,
            "duration": (passage.end_ticks - passage.start_ticks) / piece.ticks_per_quarter,
            "line": lines[index % len(lines)],
            "comment": f"{passage.transformation}, {piece.part_name(passage.part)}",
        }
        for index, pattern in enumerate(_patterns_besides_sections(result))
        for passage in pattern.passages
    ]
    labels += [
        _structure(section.label, section.onset, section.end, _DEZRANN_SECTION_LINE)
        | {"comment": section.description}
        for section in sections
    ]
    labels += [
        _structure(group.name, group.onset, group.end, _DEZRANN_GROUP_LINE)
        for group in groups_of(sections)
        if group.name and form_in(result)
    ]
    about = {"title": piece.heading, "name": result.heading, "producer": _producer()}
    return json.dumps({"meta": about, "labels": labels}, indent=1).encode()


def _structure(tag: str, onset: float, end: float, line: str) -> Json:
    return {"type": "Structure", "tag": tag, "start": onset, "duration": end - onset, "line": line}
