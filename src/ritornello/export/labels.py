"""A result's patterns, with labels that tell them apart in a file."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ritornello.music.results import Pattern, Records, Result, Selection


def patterns_with_ids(result: Result) -> Iterator[tuple[Pattern, int | None]]:
    """Each pattern, with the `piece_id` in its library if it is a hit of a search.

    A record such as a pair has no number by itself, so those of a selection are numbered here.
    """
    is_selection = isinstance(result, Selection)
    is_search = hasattr(result, "query")
    members = result if isinstance(result, Records) and (is_selection or is_search) else [result]
    counts: Counter[str] = Counter()
    for member in members:
        piece_id = getattr(member, "piece_id", None)
        for pattern in member.patterns():
            if is_selection and piece_id is None and " " not in pattern.label:
                counts[pattern.label] += 1
                yield replace(pattern, label=f"{pattern.label} {counts[pattern.label]}"), None
            else:
                yield pattern, piece_id


def labelled_patterns(result: Result) -> Iterator[Pattern]:
    """The same patterns alone."""
    return (pattern for pattern, _ in patterns_with_ids(result))
