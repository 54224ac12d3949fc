"""What a MusicXML document says before its music: titles, composer and the list of parts."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

from ritornello.export.notation.model import ScorePart
from ritornello.export.notation.xml_marks import xml_text
from ritornello.music.piece import Piece

_NUMBERED_MOVEMENT = re.compile(r"(\d[\w-]*|[IVX]+)\. (.+)|Movement (\w+)")


class Header(NamedTuple):
    """The fields as MusicXML has them. It has none for a listed order of sections, so that is our own."""

    movement_title: str = ""
    movement_number: str = ""
    work_title: str = ""
    work_number: str = ""
    composer: str = ""
    order: tuple[str, ...] = ()
    order_takes_repeats: bool = False

    @classmethod
    def of(cls, piece: Piece, heading: str | None = None) -> Self:
        """A piece's own names, or one heading in place of them."""
        order, takes_repeats = piece.markings.order, piece.markings.order_takes_repeats
        header = cls(composer=piece.composer, order=order, order_takes_repeats=takes_repeats)
        if heading is not None:
            return header._replace(movement_title=heading)
        if not piece.movement:
            return header._replace(movement_title=piece.title, work_number=piece.catalogue)
        number, name = "", piece.movement
        if numbered := _NUMBERED_MOVEMENT.fullmatch(name):
            number, name = numbered[1] or numbered[3], numbered[2] or ""
        if piece.title.endswith(f": {piece.movement}"):
            name = piece.movement
        work = "" if piece.title == name else piece.title.removesuffix(f": {name}")
        return header._replace(
            movement_title=name, movement_number=number, work_title=work, work_number=piece.catalogue
        )


def _element(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{xml_text(text)}</{tag}>" if text else ""


def write_header(header: Header, parts: Sequence[ScorePart], *, named: bool) -> Iterator[str]:
    if work := _element("work-number", header.work_number) + _element("work-title", header.work_title):
        yield f"<work>{work}</work>\n"
    yield _element("movement-number", header.movement_number) + _element(
        "movement-title", header.movement_title
    )
    yield "<identification>" + _element("creator", header.composer, ' type="composer"')
    yield "<encoding><software>Ritornello</software></encoding>"
    if header.order:
        order = json.dumps({"sections": header.order, "takes_repeats": header.order_takes_repeats})
        field = _element("miscellaneous-field", order, ' name="playing-order"')
        yield f"<miscellaneous>{field}</miscellaneous>"
    yield "</identification>\n<part-list>\n"
    for number, score_part in enumerate(parts, 1):
        yield _part_list_entry(score_part, f"P{number}", named=named)
    yield "</part-list>\n"


def _part_list_entry(score_part: ScorePart, key: str, *, named: bool) -> str:
    name = xml_text(score_part.name) if named else ""
    sound = ""
    if score_part.program is not None:
        sound = (
            f'<score-instrument id="{key}-I"><instrument-name>{name}</instrument-name></score-instrument>'
            f'<midi-instrument id="{key}-I"><midi-program>{score_part.program + 1}</midi-program>'
            "</midi-instrument>"
        )
    return f'<score-part id="{key}"><part-name>{name}</part-name>{sound}</score-part>\n'
