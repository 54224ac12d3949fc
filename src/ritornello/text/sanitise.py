"""Text from users' files, made harmless for terminals and for the formats that we write."""

import re

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    r"""Text on one line, with nothing that a terminal would obey, XML forbids or UTF-8 cannot encode.

    >>> printable("a\x00b")
    'a b'
    """
    return _UNPRINTABLE.sub(" ", str(text))


def shortened(text: str, most: int) -> str:
    """Printable text of at most so many characters.

    >>> shortened("Violoncello", 7)
    'Violon…'
    """
    text = printable(text).strip()
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula, nor a note-list reader for a comment.

    >>> cell("=1+1"), cell("Flute")
    ("'=1+1", 'Flute')
    """
    text = printable(text).strip()
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "#")) else text
