"""Replace XML's named entities with their text, without loading a DTD."""

import re
from html.entities import html5

from ritornello.errors import ReadError

MAX_ENTITY_TEXT = 1_000_000
"""The most characters that a file's own entities may add."""

_NOT_BUILT_IN = r"&(?!(?:amp|lt|gt|quot|apos);|#)"
_DECLARATION = r"""<!ENTITY\s+([\w.-]+)\s+("[^"]*"|'[^']*')"""
_REFERENCE = re.compile(
    rf"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|{_DECLARATION}|{_NOT_BUILT_IN}(?:(?P<name>[\w.-]{{1,64}});)?",
    re.DOTALL,
)
_SUSPECT = re.compile(_NOT_BUILT_IN.encode())


def may_have_entities(data: bytes) -> bool:
    """Whether a file has an ampersand that begins none of XML's own five entities, nor a number."""
    first = data.find(b"&")
    return first >= 0 and _SUSPECT.search(data, first) is not None


def replace_entities(text: str) -> str:
    """Write out HTML's entities, and those that the file declares with their text, one level deep.

    Any other is left out, and a bare ampersand stands for itself.
    """
    if text.count("&") > MAX_ENTITY_TEXT:
        raise ReadError(f"line 1: the XML has more than {MAX_ENTITY_TEXT:,} entities")
    declared: dict[str, str] = {}
    added = 0

    def replacement(match: re.Match[str]) -> str:
        nonlocal added
        if match[1]:
            declared.setdefault(match[1], _REFERENCE.sub(_standard_text, match[2][1:-1]))
        if match["name"] not in declared:
            return _standard_text(match)
        added += len(declared[match["name"]])
        if added > MAX_ENTITY_TEXT:
            line = text.count("\n", 0, match.start()) + 1
            raise ReadError(f"line {line}: the XML's entities add more than {MAX_ENTITY_TEXT:,} characters")
        return declared[match["name"]]

    return _REFERENCE.sub(replacement, text)


def _standard_text(match: re.Match[str]) -> str:
    if match["name"]:
        return "".join(f"&#{ord(letter)};" for letter in html5.get(f"{match['name']};", ""))
    return "&amp;" if match[0] == "&" else match[0]
