"""ABC typed as a query: a whole tune, or only its notes."""

import re

from ritornello.errors import InputError, ReadError
from ritornello.formats.read import read_bytes
from ritornello.formats.typed.words import syntax_error
from ritornello.music.piece import Piece

_DEFAULT_HEADER = "X:1\nL:1/8\nK:C\n"
_NAME = "query.abc"
_ABC_SIGN = re.compile(
    r"""^[A-Za-z]:[^|\n].*|%.*|"[^"\n]*"|![^!\n]*!|\[[A-Za-z]:[^\]\n]*\]|[A-Ga-gzZxXyHLMOPSTuv0-9\s]
    |[_^=,'/|:\[\](){}<>.~&`\\$-]|(?P<wrong>.)""",
    re.MULTILINE | re.VERBOSE,
)


def read_abc_fragment(text: str) -> Piece:
    """Read the first tune. Notes without a header are in C major, with the eighth as the unit."""
    for sign in _ABC_SIGN.finditer(text):  # The reader of files would skip what it does not know.
        if sign["wrong"]:
            raise syntax_error(text, *sign.span(), "a sign of ABC")
    header = "" if text.lstrip().startswith("X:") else _DEFAULT_HEADER
    piece = next(read_bytes(f"{header}{text.strip()}\n".encode(errors="replace"), _NAME))
    if isinstance(piece, ReadError):
        cause = str(piece).removeprefix(f"{_NAME}: ")
        raise InputError(f"cannot read the query as ABC: {cause}")
    return piece
