"""Humdrum files with **kern spines."""

from ritornello.formats.kern.records import parse

__all__ = ["parse"]
