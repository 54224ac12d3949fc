"""How long MEI's written note values last, in common and in mensural notation."""

from fractions import Fraction
from typing import NamedTuple

from ritornello.formats.mei.markup import integer
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import WHOLE

_BREVE = 2 * WHOLE
_VALUES = {"long": 2 * _BREVE, "breve": _BREVE, **{str(2**power): WHOLE >> power for power in range(12)}}
_SHORT_MENSURAL = {"minima": 1, "semiminima": 2, "fusa": 4, "semifusa": 8}
_DOUBLED = ("altera", "maior", "duplex")
_MAX_DOTS = 4
_MAX_RATIO = 1_000


def ratio_of(element: Element, suffix: str = "") -> Fraction:
    """What `num` in the time of `numbase` multiplies a value by."""
    num, numbase = (integer(element.get(name + suffix), 1) for name in ("num", "numbase"))
    return Fraction(numbase, num) if 0 < num <= _MAX_RATIO and 0 < numbase <= _MAX_RATIO else Fraction(1)


def dotted(value: int, dots: int) -> int:
    return 2 * value - (value >> min(dots, _MAX_DOTS)) if dots > 0 else value


def summed_value(text: str | None) -> int:
    """The `dur` of a control event or a tuplet, which may list several values, such as "2 8."."""
    terms = (text or "").split()
    return sum(dotted(_VALUES.get(term.rstrip("."), 0), term.count(".")) for term in terms)


class Mensuration(NamedTuple):
    """Into how many parts the maxima, longa, brevis and semibrevis divide. A brevis is always a breve."""

    modusmaior: int = 2
    modusminor: int = 2
    tempus: int = 2
    prolatio: int = 2
    proportion: Fraction = Fraction(1)

    def changed_by(self, element: Element, prefix: str = "") -> "Mensuration":
        """After a <mensur>, or with the prefix "mensur." a definition. Stated divisions outrank the sign."""
        levels = self._asdict()
        if (sign := element.get(f"{prefix}sign")) in ("C", "O"):
            levels["tempus"] = 3 if sign == "O" else 2
            levels["prolatio"] = 3 if element.get(f"{prefix}dot") == "true" else 2
        for level in ("modusmaior", "modusminor", "tempus", "prolatio"):
            if (division := integer(element.get(level))) in (2, 3):
                levels[level] = division
        if element.tag == "mensur":
            levels["proportion"] = ratio_of(element)
        return Mensuration(**levels)

    def in_proportion(self, sign: Element) -> "Mensuration":
        """After a <proport>. Proportions multiply until the next <mensur>."""
        proportion = (self.proportion * ratio_of(sign)).limit_denominator(_MAX_RATIO)
        return self._replace(proportion=proportion) if 0 < proportion <= _MAX_RATIO else self

    def value(self, name: str, quality: str | None = None) -> int:
        """The length of an undotted value of either notation, or 0 if there is no such value."""
        if name in _VALUES:
            return _VALUES[name]
        length, division = self._regular(name)
        if quality in _DOUBLED:
            length *= 2
        elif quality in ("perfecta", "imperfecta"):
            length = length * (3 if quality == "perfecta" else 2) // division
        return int(length * self.proportion)

    def is_perfect(self, name: str) -> bool:
        return self._regular(name)[1] == 3

    def _regular(self, name: str) -> tuple[int, int]:
        """A mensural value's length, and the number of its parts."""
        if name in _SHORT_MENSURAL:
            return _BREVE // (self.tempus * self.prolatio * _SHORT_MENSURAL[name]), 2
        return {
            "maxima": (_BREVE * self.modusminor * self.modusmaior, self.modusmaior),
            "longa": (_BREVE * self.modusminor, self.modusminor),
            "brevis": (_BREVE, self.tempus),
            "2B": (2 * _BREVE, 2),
            "3B": (3 * _BREVE, 3),
            "semibrevis": (_BREVE // self.tempus, self.prolatio),
        }.get(name, (0, 2))
