"""The choices of `find`, apart from the search so that `--help` can list them at once."""

from typing import Literal, get_args

Syntax = Literal["notes", "abc", "pae"]
SYNTAXES: tuple[Syntax, ...] = get_args(Syntax)

Strictness = Literal["exact", "strict", "normal", "loose"]
STRICTNESSES: tuple[Strictness, ...] = get_args(Strictness)
