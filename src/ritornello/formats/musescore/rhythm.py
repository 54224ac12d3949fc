"""How tuplets and a staff's own time signature scale the written lengths."""

from fractions import Fraction

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_NESTING
from ritornello.formats.musescore.values import integer
from ritornello.formats.score.safe_xml import Element

_PLAIN = Fraction(1)


class TimeScale:
    """Follows the tuplets of one staff.

    In version 2 a tuplet has an id, which its members name. Later versions open and close it around them.
    """

    def __init__(self) -> None:
        self.stretch = _PLAIN
        self._open: list[Fraction] = []
        self._by_id: dict[str | None, tuple[Fraction, int]] = {}

    def start_voice(self) -> None:
        """Close any tuplet that the last voice left open."""
        self._open.clear()

    def open_tuplet(self, tuplet: Element) -> None:
        """Take a <Tuplet>."""
        normal, actual = integer(tuplet, "normalNotes"), integer(tuplet, "actualNotes")
        if normal <= 0 or actual <= 0:
            raise ReadError(f"line {tuplet.sourceline}: a tuplet has no valid ratio")
        outer, depth = self._around(tuplet.find("Tuplet"))
        if depth >= MAX_NESTING:
            raise ReadError(f"line {tuplet.sourceline}: tuplets are nested more than {MAX_NESTING} deep")
        ratio = outer * Fraction(normal, actual)
        if tuplet.get("id") is None:
            self._open.append(ratio)
        else:
            self._by_id[tuplet.get("id")] = ratio, depth + 1

    def close_tuplet(self) -> None:
        """Take an <endTuplet>."""
        del self._open[-1:]

    def length(self, written: int, reference: Element | None) -> int:
        """The time that a chord or rest takes. `reference` is its <Tuplet> child, if it has one."""
        ratio, stretch = self._around(reference)[0], self.stretch
        return written * ratio.numerator * stretch.denominator // (ratio.denominator * stretch.numerator)

    def _around(self, reference: Element | None) -> tuple[Fraction, int]:
        if reference is not None:
            return self._by_id.get(reference.text, (_PLAIN, 0))
        return self._open[-1] if self._open else _PLAIN, len(self._open)
