"""What a grammar of form gives: where sections begin, what they are made of, and a name for the whole."""

from collections.abc import Hashable
from typing import Literal, NamedTuple

FormName = Literal[
    "sonata",
    "sonata-rondo",
    "rondo",
    "minuet and trio",
    "binary",
    "rounded binary",
    "ternary",
    "variations",
    "strophic",
    "verse and chorus",
    "strains",
    "fugue",
    "through-composed",
]


class Cut(NamedTuple):
    """A section that begins at a bar. Sections of equal `material` get one letter.

    `group` is the larger unit that it lies in: a word, or `ByLetter` for the letter of some material.
    `is_changed` says whether it takes a prime, if the grammar has decided that.
    """

    bar: int
    material: Hashable
    role: str | None = None
    group: "str | ByLetter | None" = None
    is_changed: bool | None = None


class ByLetter(NamedTuple):
    material: Hashable


class Plan(NamedTuple):
    """A whole form. `confidence`, from 0 to 1, is in its name.

    `order` is the cuts' indexes in playing order, if the grammar has found that.
    """

    cuts: list[Cut]
    name: FormName | None = None
    confidence: float = 0.0
    order: list[int] | None = None


def in_order(cuts: list[Cut], bar_count: int) -> list[Cut]:
    """Cuts that begin at bar 0 and make no empty section. Of two at one bar, the later listed wins."""
    by_bar = {max(cut.bar, 0): cut for cut in cuts if cut.bar < bar_count}
    ordered = [by_bar[bar]._replace(bar=bar) for bar in sorted(by_bar)]
    return [ordered[0]._replace(bar=0), *ordered[1:]]
