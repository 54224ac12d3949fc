"""What to call a piece."""

import re

_MOVEMENT_NUMBER = re.compile(r"^(\d+|[IVX]+)\. (?=.)")


def full_title(title: str, movement: str, catalogue: str) -> str:
    """What to call a piece: its title, with the catalogue number and the movement unless it has them.

    >>> full_title("Sonata in C", "II. Andante", "K. 545"), full_title("Sonata K545", "", "K. 545")
    ('Sonata in C, K. 545: II. Andante', 'Sonata K545')
    """

    def is_new(words: str) -> bool:
        words = _MOVEMENT_NUMBER.sub("", words)
        return re.sub(r"\W", "", words).casefold() not in re.sub(r"\W", "", title).casefold()

    work = ", ".join(filter(None, (title, catalogue if is_new(catalogue) else "")))
    return ": ".join(filter(None, (work, movement if is_new(movement) else ""))) or "Untitled piece"
