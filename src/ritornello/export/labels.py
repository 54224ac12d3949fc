"""A result's patterns, with labels that tell them apart in a file."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ritornello.form.results import Form
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Pattern, Record, Records, Result, Selection
from ritornello.themes.results import RankedThemes


def patterns_with_owners(result: Result) -> Iterator[tuple[Pattern, Result]]:
    """Each pattern, with the hit, theme or section that it stands for, or else with the result itself.

    A record such as a pair has no number by itself, so those of a selection are numbered here.
    """
    is_selection = isinstance(result, Selection)
    is_split = is_selection or hasattr(result, "query") or isinstance(result, RankedThemes | Form)
    members = result if isinstance(result, Records) and is_split else [result]
    counts: Counter[str] = Counter()
    for member in members:
        is_hit = hasattr(member, "piece_id")
        for pattern in member.patterns():
            if is_selection and not is_hit and " " not in pattern.label:
                counts[pattern.label] += 1
                yield replace(pattern, label=f"{pattern.label} {counts[pattern.label]}"), member
            else:
                yield pattern, member


def split_by_pattern(result: Result) -> Iterator[Result]:
    """A result for each pattern: its own record, or else its first passage. A piece or a line stays whole."""
    if isinstance(result, Piece | Line | Record):
        yield result
        return
    for pattern, owner in patterns_with_owners(result):
        yield owner if isinstance(owner, Record) else pattern.passages[0]


def labelled_patterns(result: Result) -> Iterator[Pattern]:
    """The same patterns alone."""
    return (pattern for pattern, _ in patterns_with_owners(result))
