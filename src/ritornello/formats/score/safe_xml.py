"""Parse XML without ever loading anything from outside the file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from lxml import etree

from ritornello.errors import ReadError
from ritornello.formats.limits import LONGEST_CAUSE
from ritornello.formats.piece_size import check_size, could_be_too_large
from ritornello.formats.score.entities import may_have_entities, replace_entities
from ritornello.formats.text_decoding import decode_text
from ritornello.text.sanitise import shortened

MAX_TAGS = 10_000_000
MAX_ATTRIBUTES = 20_000_000

Element = etree._Element
ID = "{http://www.w3.org/XML/1998/namespace}id"

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def parse_xml(data: bytes) -> Element:
    """The root element. A file saved in another encoding than it declares is read too."""
    for sign, most, what in (b"<", MAX_TAGS, "tags"), (b"=", MAX_ATTRIBUTES, "attributes"):
        if len(data) > most and data.count(sign) > most:
            raise ReadError(f"line 1: the XML has more than {most:,} {what}")
    if not may_have_entities(data):
        with suppress(etree.XMLSyntaxError):
            return _parse(data)
    declared = _ENCODING.search(data[:200])
    text = replace_entities(decode_text(data, declared[1].decode() if declared else None))
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
    try:
        # Many MEI files have ids that repeat or begin with a digit, which libxml2 allows under another name.
        root = _parse(text.replace("xml:id=", "unchecked-id=").encode(errors="replace"))
    except etree.XMLSyntaxError as error:
        words = re.sub(r", line \d+, column \d+.*|,? (use|try|see) (XML_|xml).*", "", error.msg).split()
        cause = shortened(" ".join(words), LONGEST_CAUSE)
        raise ReadError(f"line {error.lineno or 1}: the XML is damaged or cut short ({cause})") from None
    for element in root.iterfind(".//*[@unchecked-id]"):
        element.set(ID, element.attrib.pop("unchecked-id", ""))
    return root


def check_size_by_tags(data: bytes, *, note: bytes, bar: bytes) -> None:
    """Refuse a score by the number of its elements with these names, before a tree is made of them."""
    if could_be_too_large(len(data) // len(b"<%b/>" % note)):
        notes, bars = (sum(data.count(b"<%b%c" % (tag, end)) for end in b" >/") for tag in (note, bar))
        check_size(notes=notes, bars=bars, place="line 1")


def _parse(data: bytes) -> Element:
    # Leave collect_ids alone: turning it off makes libxml2 load the DTD, whatever load_dtd says.
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
    )
    return etree.fromstring(data, parser)


@contextmanager
def at_line_of(element: Element) -> Iterator[None]:
    """Add an element's place to any error raised inside."""
    try:
        yield
    except ReadError as error:
        raise ReadError(f"line {element.sourceline}: {error}") from None


def drop_namespaces(root: Element) -> None:
    """Give every element its plain name."""
    for element in root.iter("{*}*"):
        element.tag = element.tag.rpartition("}")[2]
