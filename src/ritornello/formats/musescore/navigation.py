"""What the top staff says for the whole score: repeats, jumps, markers, sections and their headings."""

from ritornello.formats.musescore.timeline import is_bar, section_break
from ritornello.formats.musescore.values import integer, plain_text
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.words import mark_of_text
from ritornello.formats.score.written import Bar
from ritornello.music.markings import Sign, Words

_STANDARD_LABELS = {
    "segno": Sign(0, "segno", name="segno"),
    "varsegno": Sign(0, "segno", name="varsegno"),
    "coda": Sign(0, "to coda", name="codab"),
    "codab": Sign(0, "coda", name="codab"),
    "varcoda": Sign(0, "coda", name="varcoda"),
    "codetta": Sign(0, "coda", name="codetta"),
    "fine": Sign(0, "fine"),
}


def add_navigation(top_staff: Element, bars: list[Bar]) -> None:
    """Add the signs and headings to the first part's bars, whose bar lines have been read."""
    labels = _STANDARD_LABELS | _labels_in_use(top_staff)
    index = 0
    for element in top_staff:
        if is_bar(element):
            _add_signs(element, bars, index, labels)
            index += 1
        elif element.tag in ("VBox", "HBox", "TBox") and 0 < index < len(bars):
            bars[index].marks += _headings(element)
        if index and section_break(element) is not None:
            bars[index - 1].ends_section = True


def _labels_in_use(top_staff: Element) -> dict[str, Sign]:
    """A marker can have any label. It means what the jumps that name it make of it."""
    labels = {}
    for jump in top_staff.iter("Jump"):
        target, until, coda = (jump.findtext(tag, "") for tag in ("jumpTo", "playUntil", "continueAt"))
        labels[target] = Sign(0, "segno", name=target)
        labels[until] = Sign(0, "to coda", name=coda) if coda else Sign(0, "fine")
        labels[coda] = Sign(0, "coda", name=coda)
    labels.pop("", None)
    return labels


def _add_signs(measure: Element, bars: list[Bar], index: int, labels: dict[str, Sign]) -> None:
    bar = bars[index]
    for element in measure.iter("startRepeat", "endRepeat", "Marker", "Jump"):
        if element.tag == "startRepeat":
            bar.marks.append(Sign(0, "repeat start"))
            if index:
                bars[index - 1].ends_section = True
        elif element.tag == "endRepeat":
            times = integer(element, ".")
            bar.marks = [
                mark for mark in bar.marks if mark not in (Sign(0, "double bar"), Sign(0, "final bar"))
            ]
            bar.marks.append(Sign(0, "repeat end", times=0 if times == 2 else max(times, 0)))
            bar.ends_section = True
        elif sign := _jump(element) if element.tag == "Jump" else labels.get(element.findtext("label", "")):
            bar.marks.append(sign)
        elif worded := mark_of_text(0, plain_text(element.find("text"))):
            bar.marks.append(worded)


def _jump(jump: Element) -> Sign | None:
    target = jump.findtext("jumpTo")
    if not target:
        return None
    return Sign(0, "da capo") if target == "start" else Sign(0, "dal segno", name=target)


def _headings(frame: Element) -> list[Words]:
    """The titles in a frame between two bars. Other text there, such as more verses, is not kept."""
    headings = []
    for text in frame.iterfind("Text"):
        is_title = text.findtext("style", "").lower().endswith("title")
        mark = mark_of_text(0, plain_text(text.find("text")), kind="heading" if is_title else "text")
        if isinstance(mark, Words) and mark.kind == "heading":
            headings.append(mark)
    return headings
