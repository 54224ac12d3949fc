"""Read MEI's attributes and text, and choose among an editor's readings."""

import re
from functools import lru_cache

from lxml import etree

from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Score

_PREFERRED = {"app": ("lem", "rdg", "rdgGrp"), "rdgGrp": ("lem", "rdg"), "choice": ("corr", "reg", "expan")}
_WRAPPERS = "app rdgGrp lem rdg choice corr sic reg orig expan abbr subst add supplied unclear damage restore"
_INTEGER = re.compile(r"\s*([-+]?[0-9]{1,18})")
_DECIMAL = re.compile(r"\s*([0-9]{1,9}(?:\.[0-9]{1,9})?|\.[0-9]{1,9})")


@lru_cache(maxsize=256)
def integer(text: str | None, default: int = 0) -> int:
    """The whole number that an attribute begins with."""
    match = _INTEGER.match(text or "")
    return int(match[1]) if match else default


def decimal(text: str | None) -> float | None:
    """The unsigned number that an attribute begins with, if any."""
    match = _DECIMAL.match(text or "")
    return float(match[1]) if match else None


def target(link: str | None) -> str:
    """The id that a link such as "#n1" names."""
    return (link or "").strip().removeprefix("#")


def text_of(element: Element | None) -> str:
    return "" if element is None else " ".join(" ".join(map(str, element.itertext())).split())


def label_of(element: Element) -> str:
    """A label, which is a child from MEI 4 on and an attribute before."""
    return text_of(element.find("label")) or element.get("label", "")


def warn(score: Score, element: Element, problem: str) -> None:
    score.warn(f"line {element.sourceline}" if element.sourceline else "", problem)


def choose_readings(root: Element) -> None:
    """Keep the editor's preferred reading of each passage, and drop what is deleted or optional."""
    for choice in list(root.iter(*_PREFERRED)):
        preferred = [child for tag in _PREFERRED[choice.tag] for child in choice.iterfind(tag)]
        choice[:] = (preferred or list(choice))[:1]
    for deleted in list(root.iter("del")):
        if (parent := deleted.getparent()) is not None and parent.tag == "restore":
            deleted.tag = "restore"
    for reading in list(root.iter("lem", "rdg")):
        if reading.find("measure") is not None:
            reading.tag = "section"  # An <expansion> may name it.
    etree.strip_elements(root, "del", "oStaff", "oLayer", "ambitus", etree.Entity, with_tail=False)
    etree.strip_tags(root, "ossia", *_WRAPPERS.split())
