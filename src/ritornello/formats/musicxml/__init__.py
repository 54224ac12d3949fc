"""MusicXML: partwise, timewise and compressed (.mxl)."""

from ritornello.formats.musicxml.document import parse

__all__ = ["parse"]
