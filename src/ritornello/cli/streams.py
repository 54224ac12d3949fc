"""Standard output and standard error, made ready for whatever they are connected to."""

import codecs
import errno
import io
import os
import sys
import unicodedata
from typing import Any, TextIO

_STDIN, _STDOUT, _STDERR = range(3)
_PLAIN_SIGNS = str.maketrans(
    {"♭": "b", "♯": "#", "′": "'", "’": "'", "–": "-", "−": "-", "×": "x", "ł": "l", "Ł": "L", "ø": "o"}
)


class OutputError(Exception):
    """Standard output cannot be written. It is no `OSError`, so that nothing blames another file for it."""

    def __init__(self, error: OSError) -> None:
        cause = "it is closed" if error.errno == errno.EBADF else str(error.strerror or error).lower()
        super().__init__(f"standard output: {cause}")
        self.reader_left = error.errno in (errno.EPIPE, errno.EINVAL)  # Windows gives the second.


class _Redirected(io.FileIO):
    """A file or pipe. A failure of standard output is raised once, and one of standard error never."""

    _has_failed = False

    def write(self, data: Any) -> int:
        if not self._has_failed:
            try:
                return super().write(data)
            except OSError as error:
                self._has_failed = True
                if self.fileno() == _STDOUT:
                    raise OutputError(error) from error
        return len(data)


def prepare_streams() -> None:
    """Write UTF-8 to files and pipes on every system, and to a terminal the nearest text that it can show."""
    for descriptor, stream in (_STDIN, sys.stdin), (_STDOUT, sys.stdout), (_STDERR, sys.stderr):
        if stream is None:  # It was closed, and the next file to be opened would be taken for it.
            os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)
            os.set_inheritable(descriptor, True)
    codecs.register_error("nearest", _nearest_text)
    if sys.stdout is sys.__stdout__:  # Else a program that calls us is capturing it.
        sys.stdout = _prepared(sys.stdout, _STDOUT)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _prepared(sys.stderr, _STDERR)


def _prepared(stream: TextIO | None, descriptor: int) -> TextIO:
    if isinstance(stream, io.TextIOWrapper) and stream.isatty():
        stream.reconfigure(errors="nearest")
        return stream
    buffer = io.BufferedWriter(_Redirected(descriptor, "w", closefd=False))
    is_prompt = descriptor == _STDERR or getattr(stream, "write_through", False)  # As under `python -u`.
    return io.TextIOWrapper(buffer, "utf-8", "replace", line_buffering=is_prompt)


def _nearest_text(error: UnicodeError) -> tuple[str, int]:
    """Letters without their accents, and a question mark for a character with no such twin."""
    assert isinstance(error, UnicodeEncodeError)
    text = unicodedata.normalize("NFKD", error.object[error.start : error.end].translate(_PLAIN_SIGNS))
    bare = "".join(character for character in text if not unicodedata.combining(character))
    return bare.encode("ascii", "replace").decode(), error.end
