"""The outer levels of a MusicXML document: credits, the list of parts, and which measures are whose."""

from collections.abc import Iterator

from ritornello.errors import ReadError
from ritornello.formats.musicxml.archive import unpack
from ritornello.formats.musicxml.measures import PartReader
from ritornello.formats.notation.assembling import assemble
from ritornello.formats.notation.written import Score, Tally, WrittenPart, join_titles
from ritornello.formats.notation.xml import Element, at_line_of, drop_namespaces, parse_xml
from ritornello.music.piece import Part, Piece

_Measures = list[tuple[str, Element]]
"""Each measure of a part: its printed number and the element that holds its music."""


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """Read the one piece in a MusicXML file."""
    root = parse_xml(unpack(data) if data.startswith(b"PK") else data)
    if root.tag.startswith("{"):
        drop_namespaces(root)
    if root.tag not in ("score-partwise", "score-timewise"):
        raise ReadError(f"line {root.sourceline}: <{root.tag}> does not begin a MusicXML score")
    score = Score(title=_title(root), composer=_composer(root))
    listed = root.findall("part-list/score-part")
    by_id = {entry.get("id"): entry for entry in listed}
    with at_line_of(root):
        parts = _measures_by_part(root)
        Tally().add(bars=sum(len(measures) for _, measures in parts))
    for index, (name, measures) in enumerate(parts):
        entry = by_id.get(name, listed[index] if name is None and index < len(listed) else None)
        reader = PartReader(score, _drum_pitches(entry))
        bars = [reader.read(measure, number) for number, measure in measures]
        score.parts.append(WrittenPart(_describe(entry), bars))
    with at_line_of(root):
        piece = assemble(score)
    yield piece


def _measures_by_part(root: Element) -> list[tuple[str | None, _Measures]]:
    if root.tag == "score-partwise":
        return [
            (part.get("id"), [(measure.get("number", ""), measure) for measure in part.iterfind("measure")])
            for part in root.iterfind("part")
        ]
    measures = root.findall("measure")
    parts = [{part.get("id"): part for part in measure.iterfind("part")} for measure in measures]
    names = dict.fromkeys(name for present in parts for name in present)
    Tally().add(bars=len(names) * len(measures))
    silence = root.makeelement("part")
    numbers = [measure.get("number", "") for measure in measures]
    return [
        (name, [(number, present.get(name, silence)) for number, present in zip(numbers, parts, strict=True)])
        for name in names
    ]


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _credit(root: Element, kind: str) -> str:
    for credit in root.iterfind("credit"):
        if _text(credit, "credit-type") == kind:
            return " ".join(words.text or "" for words in credit.iterfind("credit-words"))
    return ""


def _title(root: Element) -> str:
    work, movement = _text(root, "work/work-title"), _text(root, "movement-title")
    if movement.lower().endswith((".xml", ".mxl", ".musicxml")):  # Some programs put the file's name here.
        movement = ""
    return join_titles(work, movement) or _credit(root, "title")


def _composer(root: Element) -> str:
    return _text(root, "identification/creator[@type='composer']") or _credit(root, "composer")


def _midi_number(element: Element, path: str, count: int) -> int | None:
    """A MIDI number, which MusicXML counts from 1."""
    text = _text(element, path)
    return int(text) - 1 if text.isdecimal() and len(text) < 4 and 1 <= int(text) <= count else None


def _describe(entry: Element | None) -> Part:
    if entry is None:
        return Part()
    return Part(
        name=_text(entry, "part-name") or _text(entry, "score-instrument/instrument-name"),
        channel=_midi_number(entry, "midi-instrument/midi-channel", 16),
        program=_midi_number(entry, "midi-instrument/midi-program", 128),
    )


def _drum_pitches(entry: Element | None) -> dict[str | None, int]:
    """The MIDI key of each unpitched instrument by its id."""
    instruments = [] if entry is None else entry.findall("midi-instrument")
    keys = {one.get("id"): _midi_number(one, "midi-unpitched", 128) for one in instruments}
    return {name: key for name, key in keys.items() if key is not None}
