"""The versions that a library records, so that it can tell which of its pieces are out of date."""

FORMAT = 2
"""Of the catalogue. Raise it only for a change that the releases before would misread."""

READER_VERSION = 3
"""Raise it when the readers get more from a file. Indexing then reads unchanged files again."""

FIRST_READER_WITH_MARKINGS = 2

MELODY_VERSION = 3
"""Raise it when `extract_melody` gives other notes. `library rebuild --melodies` then finds them again."""
