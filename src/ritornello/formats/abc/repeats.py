"""ABC's own rules of playing order: the P: field, and repeats whose start is not written."""

import re
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

from ritornello.music.markings import OPENING_SIGNS, Markings, Sign, Words
from ritornello.music.playing_order import MAX_JUMPS

LONGEST_ORDER = MAX_JUMPS + 2
"""An order is cut at this many parts, which is too many to unfold."""

_ORDER = re.compile(r"(?:[A-Z)]\d*+|\()+")


def read_order(value: str) -> list[str]:
    """The parts that a P: field such as "A(AB)3" lists, or none if it holds other words."""
    value = re.sub(r"[.\s]", "", value)
    if not _ORDER.fullmatch(value):
        return []
    groups = [""]
    for sign, count in re.findall(r"(\D)(\d*)", value):
        if sign == "(":
            groups.append("")
            continue
        if sign == ")" and len(groups) == 1:
            return []
        parts = groups.pop() if sign == ")" else sign
        times = min(int(count or 1), LONGEST_ORDER // max(len(parts), 1) + 1)
        groups[-1] = (groups[-1] + parts * times)[:LONGEST_ORDER]
    return list(groups[0]) if len(groups) == 1 else []


def with_order(markings: Markings, order: list[str]) -> Markings | None:
    """The markings with a header's order, or None if that names a part which the music does not label.

    The first part needs no label. A header that names only that part is its label, and no order.
    """
    labels = {words.text: words.tick for words in reversed(markings.words) if words.kind == "section"}
    if order[0] not in labels and min(labels.values(), default=1) > 0:
        labels[order[0]] = 0
        markings = replace(markings, words=(Words(0, "section", order[0]), *markings.words))
    if len(order) == 1:
        return markings
    return replace(markings, order=tuple(order), order_takes_repeats=True) if {*order} <= {*labels} else None


def with_implied_starts(markings: Markings) -> Markings:
    """A repeat with no start goes back to the latest double bar, as the standard advises, or part label."""
    implied = [Sign(tick, "repeat start") for tick in _implied_starts(markings)]
    if not implied:
        return markings
    return replace(markings, signs=tuple(sorted([*markings.signs, *implied], key=attrgetter("tick"))))


def _implied_starts(markings: Markings) -> Iterator[int]:
    labels = [Sign(words.tick, "double bar") for words in markings.words if words.kind == "section"]
    is_open = False
    latest = last_end = 0
    for sign in sorted([*markings.signs, *labels], key=_place):
        if sign.kind in ("double bar", "final bar"):
            latest = sign.tick
        elif sign.kind == "repeat start":
            is_open = True
        elif sign.kind == "repeat end" or (sign.kind == "ending" and 1 in sign.passes):
            if not is_open and last_end < latest < sign.tick:
                yield latest
            is_open, last_end = sign.kind == "ending", sign.tick


def _place(sign: Sign) -> tuple[int, bool, bool]:
    """At one bar line a repeat ends, then the next begins, and only then does a double bar count."""
    return sign.tick, sign.kind in ("double bar", "final bar"), sign.kind in OPENING_SIGNS
