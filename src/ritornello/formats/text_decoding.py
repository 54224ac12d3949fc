"""Bytes to text, for every reader: byte-order marks, UTF-16, legacy code pages and line ends."""

import codecs
from contextlib import suppress

from ritornello.formats.code_pages import guess_encoding

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes, declared: str | None = None) -> str:
    r"""Decode a text file, with `\n` for every line end. Never fails.

    What the bytes prove outranks the `declared` encoding, which editors leave stale when they save.

    >>> decode_text("Flûte\r\n".encode("utf-16")), decode_text("Flûte\r".encode("cp1252"))
    ('Flûte\n', 'Flûte\n')
    """
    text = _decode(data, declared).lstrip("\ufeff").rstrip("\x00\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def doubtful_encoding(data: bytes) -> str | None:
    """The encoding that `decode_text` has to guess, unless it is the usual guess, Windows-1252."""
    if _marked_encoding(data):
        return None
    with suppress(UnicodeError):
        data.decode("utf-8")
        return None
    encoding = guess_encoding(data)
    return None if encoding == "cp1252" else encoding


def _decode(data: bytes, declared: str | None) -> str:
    if encoding := _marked_encoding(data):
        return data.decode(encoding, "replace")
    with suppress(UnicodeError):
        return data.decode("utf-8")
    with suppress(LookupError, ValueError):
        if declared and b"<a>".decode(declared) == "<a>":
            # Files that say Latin-1 mean its Windows superset, as on the web.
            return data.decode("cp1252" if codecs.lookup(declared).name == "iso8859-1" else declared)
    return data.decode(guess_encoding(data), "replace")


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 4, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
