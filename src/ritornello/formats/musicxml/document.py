"""The outer levels of a MusicXML document: credits, the list of parts, and which measures are whose."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.musicxml.measures import PartReader
from ritornello.formats.piece_size import check_size
from ritornello.formats.score.container import Container
from ritornello.formats.score.copied_staves import drop_copied_notes
from ritornello.formats.score.names import given_name, movement_name
from ritornello.formats.score.safe_xml import (
    Element,
    at_line_of,
    check_size_by_tags,
    drop_namespaces,
    parse_xml,
)
from ritornello.formats.score.to_piece import assemble
from ritornello.formats.score.written import Score, WrittenPart, join_titles
from ritornello.music.piece import Part, Piece

_Measures = list[tuple[str, Element]]
"""Each measure of a part: its printed number and the element that holds its music."""

_MUSESCORE = re.compile(r"MuseScore (\d{1,3})\.(\d{1,3})")
_FIRST_WITH_TRUE_CUES = (3, 5)


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """Read the one piece in a MusicXML file."""
    data = _unpack(data) if data.startswith(b"PK") else data
    check_size_by_tags(data, note=b"pitch", bar=b"measure")
    root = parse_xml(data)
    if root.tag.startswith("{"):
        drop_namespaces(root)
    if root.tag not in ("score-partwise", "score-timewise"):
        raise ReadError(f"line {root.sourceline}: <{root.tag}> does not begin a MusicXML score")
    score = Score(title=_title(root), composer=_composer(root))
    score.movement, score.catalogue = _movement(root), _name(root, "work/work-number")
    _read_order(root, score)
    listed = root.findall("part-list/score-part")
    by_id = {entry.get("id"): entry for entry in listed}
    with at_line_of(root):
        parts = _measures_by_part(root)
        if len(parts) > MAX_PARTS:
            raise ReadError(f"more than {MAX_PARTS:,} parts")
        check_size(bars=sum(len(measures) for _, measures in parts))
    small_notes_are_cues = _marks_small_notes_as_cues(root)
    possible_copies = []
    for index, (name, measures) in enumerate(parts):
        entry = by_id.get(name, listed[index] if name is None and index < len(listed) else None)
        reader = PartReader(score, _drum_pitches(entry), reads_cues=small_notes_are_cues)
        bars = [reader.read(measure, number) for number, measure in measures]
        score.parts.append(WrittenPart(_describe(entry), bars, reader.notations.marks))
        possible_copies.append(reader.staves.possible_copies)
    drop_copied_notes(score.parts, possible_copies)
    with at_line_of(root):
        piece = assemble(score)
    yield piece


def _read_order(root: Element, score: Score) -> None:
    """A listed order of sections, for which our own export has a field."""
    if text := root.findtext("identification/miscellaneous/miscellaneous-field[@name='playing-order']"):
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            order = json.loads(text)
            score.order_takes_repeats = bool(order["takes_repeats"])
            score.order = [str(name) for name in order["sections"]]


def _unpack(data: bytes) -> bytes:
    """The score that the container names, or else its first XML file."""
    container = Container(data)
    names = container.root_files() or container.files(".xml", ".musicxml")
    if not names:
        raise ReadError("byte 0: the zip archive holds no MusicXML score")
    return container.read(names[0])


def _marks_small_notes_as_cues(root: Element) -> bool:
    """Whether the program that wrote the file gave <cue/> to every small note, even of a cadenza."""
    programs = (
        _MUSESCORE.match(name.text or "") for name in root.iterfind("identification/encoding/software")
    )
    return any((int(match[1]), int(match[2])) < _FIRST_WITH_TRUE_CUES for match in programs if match)


def _measures_by_part(root: Element) -> list[tuple[str | None, _Measures]]:
    if root.tag == "score-partwise":
        return [
            (part.get("id"), [(measure.get("number", ""), measure) for measure in part.iterfind("measure")])
            for part in root.iterfind("part")
        ]
    measures = root.findall("measure")
    parts = [{part.get("id"): part for part in measure.iterfind("part")} for measure in measures]
    names = dict.fromkeys(name for present in parts for name in present)
    check_size(bars=len(names) * len(measures))
    silence = root.makeelement("part")
    numbers = [measure.get("number", "") for measure in measures]
    return [
        (name, [(number, present.get(name, silence)) for number, present in zip(numbers, parts, strict=True)])
        for name in names
    ]


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _name(element: Element, path: str) -> str:
    return given_name(element.findtext(path))


def _credit(root: Element, kind: str) -> str:
    for credit in root.iterfind("credit"):
        if _text(credit, "credit-type") == kind:
            return given_name(" ".join(words.text or "" for words in credit.iterfind("credit-words")))
    return ""


def _title(root: Element) -> str:
    work, movement = _name(root, "work/work-title"), _name(root, "movement-title")
    return join_titles(work, movement) or _credit(root, "title")


def _movement(root: Element) -> str:
    return movement_name(
        *(_name(root, path) for path in ("work/work-title", "movement-number", "movement-title"))
    )


def _composer(root: Element) -> str:
    return _name(root, "identification/creator[@type='composer']") or _credit(root, "composer")


def _midi_number(element: Element, path: str, count: int) -> int | None:
    """A MIDI number, which MusicXML counts from 1."""
    text = _text(element, path)
    return int(text) - 1 if text.isdecimal() and len(text) < 4 and 1 <= int(text) <= count else None


def _describe(entry: Element | None) -> Part:
    if entry is None:
        return Part()
    return Part(
        name=_name(entry, "part-name") or _name(entry, "score-instrument/instrument-name"),
        channel=_midi_number(entry, "midi-instrument/midi-channel", 16),
        program=_midi_number(entry, "midi-instrument/midi-program", 128),
    )


def _drum_pitches(entry: Element | None) -> dict[str | None, int]:
    """The MIDI key of each unpitched instrument by its id."""
    instruments = [] if entry is None else entry.findall("midi-instrument")
    keys = {one.get("id"): _midi_number(one, "midi-unpitched", 128) for one in instruments}
    return {name: key for name, key in keys.items() if key is not None}
