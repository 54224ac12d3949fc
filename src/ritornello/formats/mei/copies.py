"""Write out `copyof` and `sameas`, with the ties, slurs and tuplets that join the copied notes."""

from collections import defaultdict
from copy import deepcopy
from typing import cast

from lxml import etree

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_NESTING
from ritornello.formats.mei.markup import target
from ritornello.formats.score.safe_xml import ID, Element

MAX_COPIED = 500_000
"""Elements that copies may add. Copies of copies multiply."""
_ALWAYS_COPIED, _COPIED_FOR_EACH = 20_000, 100
"""A small file is allowed fewer: so many, and so many more for each element of its own."""
MAX_COPIED_BYTES = 64 * 2**20

SHARED = "ritornello-shared"
"""The attribute of a note that `sameas` gave, which may be one note written in two layers."""

_SPANS = ("tie", "slur", "phrase", "tupletSpan", "octave")
_LINKS = ("startid", "endid", "plist")
_NOT_INHERITED = (ID, "copyof", "sameas")


def write_out_copies(root: Element) -> None:
    """Give each copy its source's content. One whose source is not in the file keeps its `copyof`."""
    copies = _select(root, "*[@copyof or @sameas]")
    if copies:
        copier = _Copier(root)
        for element in copies:
            copier.resolve(element)


def _select(element: Element, test: str) -> list[Element]:
    """The element and its descendants that pass an XPath test, which is far quicker than a loop."""
    return cast("list[Element]", element.xpath(f"descendant-or-self::{test}"))


def _size_of(element: Element) -> int:
    return int(cast("float", element.xpath("count(descendant-or-self::*)")))


def _link(element: Element) -> str | None:
    return element.get("copyof") or element.get("sameas")


def _measure_of(element: Element) -> Element | None:
    return element if element.tag == "measure" else next(element.iterancestors("measure"), None)


def _is_span(element: Element) -> bool:
    return element.tag in _SPANS and bool(element.get("startid") and element.get("endid"))


class _Copier:
    def __init__(self, root: Element) -> None:
        self._by_id = {name: element for element in root.iter("*") if (name := element.get(ID))}
        self._places = {measure: place for place, measure in enumerate(root.iter("measure"))}
        self._spans_from: dict[str, list[Element]] = defaultdict(list)
        for span in filter(_is_span, root.iter(*_SPANS)):
            self._spans_from[target(span.get("startid"))].append(span)
        self._open_spans: dict[str, dict[Element, tuple[str, Element]]] = defaultdict(dict)
        """By the id that they end at, the spans whose start was copied: that copy's id and its measure."""
        self._resolving: list[Element] = []
        self._resolved: set[Element] = set()
        self._elements = self._bytes = self._named = 0
        self._most = min(_ALWAYS_COPIED + _COPIED_FOR_EACH * _size_of(root), MAX_COPIED)

    def resolve(self, element: Element) -> None:
        """Fill one copy, after the copies that its source holds."""
        link = _link(element)
        if not link or element in self._resolved:
            return
        is_shared = not element.get("copyof")
        if is_shared and element in self._resolving:
            return  # Two notes may each name the other.
        if element in self._resolving or len(self._resolving) >= MAX_NESTING:
            raise ReadError(f"line {element.sourceline}: copyof is circular, or more than {MAX_NESTING} deep")
        source = self._by_id.get(target(link.split(None, 1)[0] if link.strip() else ""))
        if source is not None and source.tag == element.tag:
            self._resolving.append(element)
            for needed in [source] if len(element) else _select(source, "*[@copyof or @sameas]"):
                self.resolve(needed)
            self._resolving.pop()
            self._fill(element, source)
            for note in element.iter("note") if is_shared else ():
                note.set(SHARED, "true")
        self._resolved.add(element)

    def _fill(self, element: Element, source: Element) -> None:
        is_empty = not len(element) and not (element.text or "").strip()
        self._count(source, element)
        element.attrib.pop("copyof", "")
        element.attrib.pop("sameas", "")
        for name, value in source.items():
            is_own_number = name == "n" and element.tag in ("measure", "layer")
            if name not in _NOT_INHERITED and not is_own_number and element.get(name) is None:
                element.set(name, value)
        if is_empty:
            element.text = source.text
            element.extend([deepcopy(child) for child in source])
            self._relink(element, source.get(ID))

    def _count(self, source: Element, copy: Element) -> None:
        self._elements += _size_of(source)
        self._bytes += len(etree.tostring(source))
        if self._elements > self._most or self._bytes > MAX_COPIED_BYTES:
            limit = f"{self._most:,} elements or {MAX_COPIED_BYTES // 2**20} MiB"
            raise ReadError(f"line {copy.sourceline}: copyof and sameas add more than {limit}")

    def _relink(self, copy: Element, source_id: str | None) -> None:
        """Give the copied elements ids of their own, and point the links among them at those."""
        for span in list(filter(_is_span, copy.iterdescendants(*_SPANS))):
            span.tag = "del"  # It is copied anew once both of its ends are.
        renamed = {source_id: copy.get(ID) or self._name(copy)} if source_id else {}
        for element in _select(copy, "*[@xml:id]"):
            if element is not copy:
                old = element.get(ID, "")
                renamed[old] = self._name(element)
        for element in _select(copy, "*[@startid or @endid or @plist]"):
            for attribute in _LINKS:
                if links := element.get(attribute):
                    names = map(target, links.split())
                    element.set(attribute, " ".join(renamed.get(name, name) for name in names))
        for old, new in renamed.items():
            if old in self._spans_from and (measure := _measure_of(self._by_id[new])) is not None:
                for span in self._spans_from[old]:
                    self._count(span, copy)
                    self._open_spans[target(span.get("endid"))][span] = new, measure
        for old, new in renamed.items():
            for span, (start, measure) in self._open_spans.pop(old, {}).items():
                self._copy_span(span, start, new, measure)

    def _name(self, element: Element) -> str:
        self._named += 1
        name = f"ritornello-{self._named}"
        element.set(ID, name)
        self._by_id[name] = element
        return name

    def _copy_span(self, span: Element, start: str, end: str, measure: Element) -> None:
        """Join two copies as their sources are joined, if they lie as many measures apart."""
        distance = self._distance(target(span.get("startid")), target(span.get("endid")))
        if self._distance(start, end) == distance:
            copy = deepcopy(span)
            for attribute in (ID, "plist", "staff", "layer"):
                copy.attrib.pop(attribute, "")
            copy.set("startid", start)
            copy.set("endid", end)
            measure.append(copy)
            self._spans_from[start].append(copy)

    def _distance(self, first: str, last: str) -> int | None:
        """How many measures later one element stands than another, unless those were made by copying."""
        if last not in self._by_id:
            return None
        start, end = (_measure_of(self._by_id[name]) for name in (first, last))
        if start is end:
            return 0
        if start in self._places and end in self._places:
            return self._places[end] - self._places[start]
        return 1 if start is not None and next(start.itersiblings("measure"), None) is end else None
