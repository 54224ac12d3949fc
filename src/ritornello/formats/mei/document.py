"""An MEI file as its movements, each a piece."""

from collections.abc import Iterator

from ritornello.errors import ReadError
from ritornello.formats.mei.markup import integer, simplify, text_of
from ritornello.formats.mei.measures import read_score
from ritornello.formats.mei.rhythm import rhythm_document
from ritornello.formats.mei.timing import Timing, time_scores
from ritornello.formats.score.safe_xml import Element, at_line_of, drop_namespaces, parse_xml
from ritornello.formats.score.to_piece import assemble
from ritornello.formats.score.written import Tally, join_titles
from ritornello.music.piece import Piece


def parse(data: bytes) -> Iterator[Piece | ReadError]:
    """Read each <score>. One that cannot be read gives an error, and the rest are still read."""
    root = parse_xml(data)
    drop_namespaces(root)
    simplify(root)
    scores = [
        score for score in root.iter("score") if next(score.iterancestors("meiHead", "score"), None) is None
    ]
    if not scores:
        raise ReadError(f"line {root.sourceline}: no MEI <score> here (separate <parts> are not read)")
    tally = Tally()
    for score in scores:
        _count(score, tally)
    version = root.get("meiversion", "5.0")
    timings = time_scores([rhythm_document(score, version) for score in scores])
    for number, (score, timing) in enumerate(zip(scores, timings, strict=False), 1):
        try:
            if isinstance(timing, ReadError):
                raise timing
            yield _read_movement(score, timing, number if len(scores) > 1 else None)
        except ReadError as error:
            yield ReadError(f"line {score.sourceline}: {error}")


def _count(score: Element, tally: Tally) -> None:
    staves = len({staff.get("n") for staff in score.iter("staff", "staffDef")})
    bars = sum(
        max([1, *(integer(rest.get("num")) for rest in one.iter("multiRest"))])
        for one in score.iter("measure")
    )
    with at_line_of(score):
        tally.add(notes=sum(1 for _ in score.iter("note")), bars=bars * max(staves, 1))


def _read_movement(element: Element, timing: Timing, number: int | None) -> Piece:
    score = read_score(element, timing)
    document = next(element.iterancestors("mei"), element)
    titles = document.iterfind("meiHead/fileDesc/titleStmt/title")
    title = next((text for title in titles if (text := (title.text or "").strip() or text_of(title))), "")
    movement = next(element.iterancestors("mdiv"), element).get("label") or f"movement {number}"
    score.title = join_titles(title, movement) if number else title
    paths = ("meiHead//composer", "meiHead//persName[@role='composer']", "meiHead//persName[@role='creator']")
    score.composer = next((text for path in paths if (text := text_of(document.find(path)))), "")
    return assemble(score)
