"""Reduce MEI markup to one plain reading, in which every event has an id."""

import re
from copy import deepcopy

from lxml import etree

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_NESTING
from ritornello.formats.score.safe_xml import ID, Element

MAX_COPIED = 500_000
"""Elements that `copyof` may add. Copies of copies multiply."""

_PREFERRED = {"app": ("lem", "rdg", "rdgGrp"), "rdgGrp": ("lem", "rdg"), "choice": ("corr", "reg", "expan")}
_WRAPPERS = "app rdgGrp lem rdg choice corr sic reg orig expan abbr subst add supplied unclear damage restore"
_TIMED = ("measure", "note", "rest", "mRest", "multiRest")


def integer(text: str | None, default: int = 0) -> int:
    """The whole number that an attribute begins with."""
    match = re.match(r"\s*([-+]?[0-9]{1,18})", text or "")
    return int(match[1]) if match else default


def text_of(element: Element | None) -> str:
    return "" if element is None else " ".join(" ".join(map(str, element.itertext())).split())


def is_grace(element: Element) -> bool:
    return any(one.tag == "graceGrp" or one.get("grace") for one in (element, *element.iterancestors()))


def simplify(root: Element) -> None:
    """Write out copies, take the editor's preferred readings, and name every timed element."""
    _write_out_copies(root)
    for choice in list(root.iter(*_PREFERRED)):
        preferred = [child for tag in _PREFERRED[choice.tag] for child in choice.iterfind(tag)]
        choice[:] = (preferred or list(choice))[:1]
    for restored in root.iterfind(".//restore/del"):
        restored.tag = "restore"
    etree.strip_elements(
        root, "del", "expansion", "oStaff", "oLayer", "ambitus", etree.Entity, with_tail=False
    )
    etree.strip_tags(root, "ossia", *_WRAPPERS.split())
    seen = set()
    for index, element in enumerate(root.iter(*_TIMED)):
        if not element.get(ID) or element.get(ID) in seen:
            element.set(ID, f"ritornello-{index}")
        seen.add(element.get(ID))


def _write_out_copies(root: Element) -> None:
    by_id = {element.get(ID): element for element in root.iter("*") if element.get(ID)}
    pending = [element for element in root.iter("*") if element.get("copyof") or element.get("sameas")]
    copied = 0
    for _ in range(MAX_NESTING):
        waiting, pending = pending, []
        for element in waiting:
            link = element.get("copyof") or element.get("sameas") or ""
            element.attrib.pop("copyof", "")
            element.attrib.pop("sameas", "")
            source = by_id.get(link.removeprefix("#"))
            if source is None or source.tag != element.tag:
                continue
            for name, value in source.items():
                if name != ID and element.get(name) is None:
                    element.set(name, value)
            if not len(element):
                element.extend([deepcopy(child) for child in source])
                for descendant in element.iterdescendants("*"):
                    descendant.attrib.pop(ID, "")
                    copied += 1
            if copied > MAX_COPIED:
                raise ReadError(f"line {element.sourceline}: copyof adds more than {MAX_COPIED:,} elements")
            pending += [one for one in element.iter("*") if one.get("copyof") or one.get("sameas")]
        if not pending:
            return
    raise ReadError(f"line {pending[0].sourceline}: copyof is circular, or more than {MAX_NESTING} deep")
