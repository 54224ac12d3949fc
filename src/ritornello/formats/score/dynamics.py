"""Dynamics that are printed with words, such as "p dolce"."""

from ritornello.formats.score.words import mark_of_text
from ritornello.music.markings import Dynamic, Sign, Words

_SMUFL_LETTERS = str.maketrans("\ue520\ue521\ue522\ue523\ue524\ue525\ue526", "pmfrszn")


def marks_of_dynamic(offset: int, text: str, staff: int) -> list[Sign | Words | Dynamic]:
    """The dynamics in a text, and then whatever its other words mean."""
    marks: list[Sign | Words | Dynamic] = []
    others = []
    for word in text.translate(_SMUFL_LETTERS).split():
        mark = mark_of_text(offset, word, staff=staff)
        if isinstance(mark, Dynamic):
            marks.append(mark)
        else:
            others.append(word)
    worded = mark_of_text(offset, " ".join(others), staff=staff)
    return [*marks, worded] if worded else marks
