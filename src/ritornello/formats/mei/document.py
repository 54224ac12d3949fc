"""An MEI file as its movements, each a piece."""

from collections.abc import Iterator

from ritornello.errors import ReadError
from ritornello.formats.mei.copies import write_out_copies
from ritornello.formats.mei.header import Header
from ritornello.formats.mei.markup import choose_readings, warn
from ritornello.formats.mei.movement import read_movement
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.safe_xml import (
    Element,
    at_line_of,
    check_size_by_tags,
    drop_namespaces,
    parse_xml,
)
from ritornello.formats.score.to_piece import assemble
from ritornello.music.piece import Piece


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """Read each movement. One that cannot be read gives an error, and the rest are still read."""
    check_size_by_tags(data, note=b"note", bar=b"measure")
    root = parse_xml(data)
    drop_namespaces(root)
    write_out_copies(root)
    choose_readings(root)
    scores, parts = _outermost(root, "score"), _outermost(root, "parts")
    movements = scores or parts
    if not movements:
        raise ReadError(f"line {root.sourceline}: no MEI <score> or <parts> here")
    scored = {score.getparent() for score in scores}
    unread = [one for one in parts if scores and one.getparent() not in scored]
    tally = Tally()
    with at_line_of(root):
        tally.add(notes=sum(1 for _ in root.iter("note")))
    headers: dict[Element, Header] = {}
    for number, element in enumerate(movements, 1):
        document = next(element.iterancestors("mei"), element)
        if document not in headers:
            headers[document] = Header(document)
        try:
            score = read_movement(element, tally)
            headers[document].describe(score, element, number if len(movements) > 1 else None)
            if unread and number == 1:
                warn(score, unread[0], "movements that have only <parts> are left out of a file with scores")
            yield assemble(score)
        except ReadError as error:
            yield ReadError(f"line {element.sourceline}: {error}")


def _outermost(root: Element, tag: str) -> list[Element]:
    """Those that are the music itself, and not an incipit or an example within it."""
    return [
        one for one in root.iter(tag) if next(one.iterancestors("meiHead", "score", "parts"), None) is None
    ]
