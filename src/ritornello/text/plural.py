"""Numbers in words, for the terminal and the views alike."""


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "bar"), counted(1200, "note")
    ('1 bar', '1,200 notes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
