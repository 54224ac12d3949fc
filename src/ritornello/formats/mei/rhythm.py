"""What Verovio is given: a score's rhythm and nothing else, so that it has less to trip over."""

from copy import deepcopy

from lxml import etree

from ritornello.formats.mei.markup import integer
from ritornello.formats.score.safe_xml import ID, Element

_MAX_TUPLET = 256


def rhythm_document(score: Element, version: str) -> str:
    """The score as a document of its own. Grace notes and arpeggios go, as Verovio would give them time."""
    score = deepcopy(score)
    _spread_tuplets(score)
    for event in list(score.iter("note", "chord", "rest")):
        if event.get("grace"):
            event.tag = "graceGrp"
        elif dots := event.findall("dot"):
            event.set("dots", event.get("dots", str(len(dots))))
    etree.strip_elements(score, "graceGrp", "verse", "syl", "artic", "pgHead", "pgFoot", with_tail=False)
    etree.strip_tags(score, "beam")
    defined = set()
    for definition in score.iterfind("scoreDef[1]//staffDef"):
        definition.set("lines", definition.get("lines", "5"))
        defined.add(definition.get("n"))
    for index, measure in enumerate(score.iter("measure")):
        if (index == 0 or measure.get("metcon") == "false") and measure.find(".//note") is not None:
            for rest in list(measure.iter("mRest")):
                rest.tag = "mSpace"  # Or it would fill out a pickup.
        for place, staff in enumerate(measure.iterfind("staff"), 1):
            staff.set("n", staff.get("n", str(place)))
            for number, layer in enumerate(staff.iter("layer"), 1):
                layer.set("n", str(number))
        measure[:] = [
            staff for staff in measure.iterfind("staff") if not defined or staff.get("n") in defined
        ]
    root = etree.Element("mei", xmlns="http://www.music-encoding.org/ns/mei", meiversion=version)
    etree.SubElement(etree.SubElement(etree.SubElement(root, "music"), "body"), "mdiv").append(score)
    return etree.tostring(root, encoding="unicode")


def _spread_tuplets(score: Element) -> None:
    """Put each <tupletSpan>'s ratio on its notes. Verovio overlooks one that starts or ends inside a beam."""
    if score.find(".//tupletSpan") is None:
        return
    voices: dict[tuple[str | None, str | None], list[Element]] = {}
    places: dict[str | None, tuple[list[Element], int]] = {}
    for staff in score.iter("staff"):
        for layer in staff.iter("layer"):
            events = voices.setdefault((staff.get("n"), layer.get("n")), [])
            for event in layer.iter("chord", "note", "rest", "space"):
                if next(event.iterancestors("chord"), None) is None:
                    events.append(event)
                places[f"#{event.get(ID)}"] = events, len(events) - 1
    for span in score.iter("tupletSpan"):
        listed = span.get("plist", "").split() or [""]
        events, first = places.get(span.get("startid", listed[0]), ([], 0))
        others, last = places.get(span.get("endid", listed[-1]), ([], 0))
        for event in events[first : min(last + 1, first + _MAX_TUPLET)] if others is events else ():
            if next(event.iterancestors("tuplet"), None) is None:
                for name, usual in (("num", 3), ("numbase", 2)):
                    event.set(name, str(integer(event.get(name), 1) * integer(span.get(name), usual)))
