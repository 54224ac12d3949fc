"""ABC 2.1, with any number of tunes in a file."""

from ritornello.formats.abc.tunebook import parse

__all__ = ["parse"]
