"""The outer levels of a MuseScore file: its container, its names, and which staves are whose."""

from collections.abc import Iterator

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.musescore.navigation import add_navigation
from ritornello.formats.musescore.staff import Context, PartState, StaffReader
from ritornello.formats.musescore.timeline import is_bar, shared_bars
from ritornello.formats.musescore.values import integer, plain_text, to_integer
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.container import Container
from ritornello.formats.score.copied_staves import OSSIA, drop_copied_notes
from ritornello.formats.score.names import given_name, movement_name
from ritornello.formats.score.safe_xml import Element, at_line_of, check_size_by_tags, parse_xml
from ritornello.formats.score.to_piece import assemble
from ritornello.formats.score.written import Bar, Score, WrittenPart, join_titles
from ritornello.music.markings import Sign
from ritornello.music.piece import Part, Piece

_OLDEST_VERSION = 2
_USUAL_DIVISION = 480

_Staff = tuple[Element, list[Element]]
"""A staff's definition in its part, and its measures."""


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """Read the full score in a .mscx or .mscz file. The parts made from it are not read again."""
    container = Container(data) if data.startswith(b"PK") else None
    data = container.read(_score_name(container)) if container else data
    check_size_by_tags(_before_excerpts(data), note=b"Note", bar=b"Measure")
    root = parse_xml(data)
    with at_line_of(root):
        element = _full_score(root)
        staves = [list(filter(is_bar, staff)) for staff in element.iterfind("Staff")]
        parts = element.findall("Part")
        tally = _check_size(parts, staves)
    top_staff = element.findall("Staff")[0]
    context = Context(
        score=_named_score(element),
        bars=shared_bars(top_staff, staves),
        ticks_per_quarter=max(integer(element, "Division"), 0) or _USUAL_DIVISION,
        in_concert_pitch=_is_in_concert_pitch(element, container),
        tie_ids={tie.get("id") for tie in element.iter("Tie")},
        tally=tally,
    )
    _read_parts(context, parts, staves)
    first_bars = context.score.parts[0].bars
    _add_final_bar_line(first_bars, staves[0][-1])
    add_navigation(top_staff, first_bars)
    with at_line_of(root):
        piece = assemble(context.score)
    yield piece


def _score_name(container: Container) -> str:
    names = container.files(".mscx")
    if not names:
        raise ReadError("byte 0: the zip archive holds no MuseScore score")
    listed = set(container.root_files())
    return min(names, key=lambda name: (name.startswith("Excerpts/"), name not in listed))


def _before_excerpts(data: bytes) -> bytes:
    """The parts made from a score may follow it, each as a <Score> inside its own."""
    second = data.find(b"<Score>", data.find(b"<Score>") + 1)
    return data if second < 0 else data[:second]


def _full_score(root: Element) -> Element:
    if root.tag != "museScore":
        raise ReadError(f"<{root.tag}> does not begin a MuseScore score")
    version = to_integer(root.get("version", "").partition(".")[0])
    if version is not None and version < _OLDEST_VERSION:
        raise ReadError("MuseScore 1 saved this file; save it again in a later version, or export MusicXML")
    score = root.find("Score")
    if score is None:
        raise ReadError("the file holds no score")
    return score


def _check_size(parts: list[Element], staves: list[list[Element]]) -> Tally:
    if not staves or not staves[0]:
        raise ReadError("the score has no notes")
    if max(len(parts), len(staves)) > MAX_PARTS:
        raise ReadError(f"more than {MAX_PARTS:,} parts or staves")
    defined = sum(len(part.findall("Staff")) for part in parts)
    if defined != len(staves):
        raise ReadError(f"the parts have {defined:,} staves, but there is music for {len(staves):,}")
    tally = Tally()
    tally.add(bars=max(len(parts), len(staves)) * len(staves[0]))
    return tally


def _is_in_concert_pitch(score: Element, container: Container | None) -> bool:
    """Version 4 keeps the style in a file of its own."""
    if (
        container
        and score.find("Style") is None
        and score.find("Part/Instrument/transposeChromatic") is not None
    ):
        for name in container.files(".mss"):
            if "/" not in name:
                return bool(integer(parse_xml(container.read(name)), "Style/concertPitch"))
    return bool(integer(score, "Style/concertPitch"))


def _named_score(score: Element) -> Score:
    """A score with the names from the file's properties, or else those printed over the music."""
    names = {tag.get("name"): given_name(tag.text) for tag in score.iterfind("metaTag")}
    printed: dict[str, str] = {}
    for frame in score.findall("Staff")[0]:
        if frame.tag == "Measure":
            break
        for text in frame.iterfind("Text"):
            printed.setdefault(text.findtext("style", "").lower(), given_name(plain_text(text.find("text"))))
    work, movement = names.get("workTitle", ""), names.get("movementTitle", "")
    return Score(
        title=join_titles(work, movement) or printed.get("title", ""),
        movement=movement_name(work, names.get("movementNumber", ""), movement),
        catalogue=names.get("workNumber", ""),
        composer=names.get("composer") or printed.get("composer", ""),
    )


def _read_parts(context: Context, parts: list[Element], staves: list[list[Element]]) -> None:
    music = iter(staves)
    # In a part that was saved alone, even the first staff is linked: to the full score, which is not here.
    links_are_inside = parts[0].find("Staff[1]/linkedTo") is None
    tablatures = []
    for part in parts:
        own = [(definition, next(music)) for definition in part.iterfind("Staff")]
        own = [staff for staff in own if not links_are_inside or staff[0].find("linkedTo") is None]
        context.score.parts.append(_read_part(context, part, own))
        tablatures.append({number for number, staff in enumerate(own) if _group(staff[0]) == "tablature"})
    drop_copied_notes(context.score.parts, tablatures)


def _read_part(context: Context, part: Element, staves: list[_Staff]) -> WrittenPart:
    instrument = next(part.iterfind("Instrument"), part)
    written = WrittenPart(_describe(part, instrument), [bar.empty() for bar in context.bars])
    state = PartState(written, instrument, len(staves))
    for number, (definition, measures) in enumerate(staves):
        if len(staves) > 1 and _is_ossia(definition):
            context.score.warn(f"line {definition.sourceline}", OSSIA)
            continue
        if len(measures) > len(context.bars):
            context.score.warn(
                f"line {measures[-1].sourceline}", "bars beyond the top staff's last are left out"
            )
        drums = _group(definition) == "percussion" or bool(integer(instrument, "useDrumset"))
        StaffReader(context, state, number, drums=drums).read(measures)
    written.marks.slurs = state.slurs.joined()
    return written


def _group(staff: Element) -> str | None:
    return next((kind.get("group") for kind in staff.iterfind("StaffType")), None)


def _is_ossia(staff: Element) -> bool:
    """An ossia is made from a small staff that shows only where it has notes."""
    return bool(integer(staff, "cutaway") and integer(staff, ".//small"))


def _describe(part: Element, instrument: Element) -> Part:
    names = (instrument.find(".//longName"), part.find("trackName"), instrument.find("trackName"))
    channel = to_integer(instrument.findtext("Channel/midiChannel"))
    program = next((to_integer(each.get("value")) for each in instrument.iterfind("Channel/program")), None)
    return Part(
        name=next(filter(None, (given_name(plain_text(name)) for name in names)), ""),
        channel=channel if channel in range(16) else None,
        program=program if program in range(128) else None,
    )


def _add_final_bar_line(bars: list[Bar], last_measure: Element) -> None:
    """The last bar line is stored only if it is not the usual one."""
    if last_measure.find(".//BarLine") is None:
        bars[-1].marks.append(Sign(0, "final bar"))
