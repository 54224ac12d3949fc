"""Numbers in words, for the terminal and the views alike."""


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "bar"), counted(1200, "note")
    ('1 bar', '1,200 notes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: list[str], *, more: bool = False) -> str:
    """Words as a list in a sentence.

    >>> listed(["9", "17", "42"]), listed(["9", "17"], more=True)
    ('9, 17 and 42', '9, 17 and later')
    """
    words = [*words, "later"] if more else words
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
