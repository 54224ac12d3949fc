"""MEI. Verovio works out the rhythm, in a process of its own; pitches and parts are read from the markup."""

from ritornello.formats.mei.document import parse

__all__ = ["parse"]
