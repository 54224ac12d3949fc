"""The names of the query syntaxes, apart from their parsers so that `--help` can list them at once."""

from typing import Literal, get_args

Syntax = Literal["notes", "intervals", "diatonic", "degrees", "contour", "step-leap", "rhythm", "abc", "pae"]
SYNTAXES: tuple[Syntax, ...] = get_args(Syntax)
