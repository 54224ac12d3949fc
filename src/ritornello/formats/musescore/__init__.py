"""MuseScore's own files, .mscx and .mscz, as versions 2 to 4 save them."""

from ritornello.formats.musescore.document import parse

__all__ = ["parse"]
