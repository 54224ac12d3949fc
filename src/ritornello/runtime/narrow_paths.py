"""Other names for a folder, for compiled libraries that on Windows cannot open a path outside ASCII."""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress

_LONGEST_PATH = 32_768


def names_to_try(folder: str) -> Iterator[str]:
    """The folder; then its short DOS name; then a copy of it under a plain name, which lasts until exit."""
    yield folder
    if folder.isascii():
        return
    if sys.platform == "win32":
        import ctypes

        short = ctypes.create_unicode_buffer(_LONGEST_PATH)
        if ctypes.windll.kernel32.GetShortPathNameW(folder, short, _LONGEST_PATH):
            yield short.value
    for place in filter(None, [tempfile.gettempdir(), os.environ.get("PUBLIC")]):
        if place.isascii():
            with suppress(OSError):
                copy = tempfile.mkdtemp(prefix="ritornello-", dir=place)
                atexit.register(shutil.rmtree, copy, ignore_errors=True)
                yield shutil.copytree(folder, copy, dirs_exist_ok=True)
