"""What kind of staff each of a part's staves is, and so which of its notes are not music to be read."""

from functools import lru_cache

from ritornello.formats.score.copied_staves import OSSIA
from ritornello.formats.score.safe_xml import Element
from ritornello.music.pitch import morphetic_of

SLASHES = "notes that are shown as slashes are left out"

_CLEF_NOTES = {"G": (morphetic_of(4, 4), 2), "F": (morphetic_of(3, 3), 4), "C": (morphetic_of(0, 4), 3)}
"""The note that each clef marks, and its usual line."""
TREBLE_MIDDLE_LINE = morphetic_of(6, 4)
_MOST_STAVES = 100


@lru_cache(maxsize=64)
def _small_integer(text: str | None, default: int) -> int:
    digits = (text or "").strip()
    return int(digits) if len(digits) < 9 and digits.removeprefix("-").isdecimal() else default


def staff_index(text: str | None) -> int:
    """A staff's number, counted from 0."""
    return min(max(_small_integer(text, 1), 1), _MOST_STAVES) - 1


class Staves:
    """Follows the clefs, staff types and slash notation of one part.

    Attributes
    ----------
    possible_copies : set of int
        The staves that may only show another's music again, such as tablature.
    hides_notes : bool
        Whether `reason_to_omit` can give one at present.
    """

    def __init__(self) -> None:
        self.possible_copies: set[int] = set()
        self.hides_notes = False
        self._ossias: set[int] = set()
        self._middle_lines: dict[int, int] = {}
        self._slashed: dict[int, set[str | None]] = {}
        """The staves that are in slash notation, each with its voices that are not."""

    def read(self, attributes: Element) -> None:
        """Take what an <attributes> says about the staves."""
        for element in attributes.iterchildren("clef", "staff-details", "measure-style"):
            staff = staff_index(element.get("number"))
            if element.tag == "clef":
                self._read_clef(element, staff)
            elif kind := element.findtext("staff-type", "").strip():
                self._read_type(kind, staff)
            elif (slash := element.find("slash")) is not None:
                for each in [staff] if element.get("number") else range(_MOST_STAVES):
                    self._slashed.pop(each, None)
                    if slash.get("type") == "start":
                        self._slashed[each] = {voice.text for voice in slash.iterfind("except-voice")}
        self.hides_notes = bool(self._ossias or self._slashed)

    def _read_clef(self, clef: Element, staff: int) -> None:
        sign = clef.findtext("sign", "").strip()
        if sign == "TAB":
            self.possible_copies.add(staff)
        marked, usual_line = _CLEF_NOTES.get(sign, (TREBLE_MIDDLE_LINE, 3))
        line = _small_integer(clef.findtext("line"), usual_line)
        octaves = _small_integer(clef.findtext("clef-octave-change"), 0)
        self._middle_lines[staff] = marked + 2 * (3 - line) + 7 * octaves

    def _read_type(self, kind: str, staff: int) -> None:
        self._ossias.discard(staff)
        if kind in ("ossia", "editorial"):
            self._ossias.add(staff)
        elif kind in ("alternate", "cue"):
            self.possible_copies.add(staff)

    def reason_to_omit(self, staff: int, voice: str | None) -> str | None:
        """Why the notes of a voice on a staff are left out at present, if they are."""
        if staff in self._ossias:
            return OSSIA
        return SLASHES if staff in self._slashed and voice not in self._slashed[staff] else None

    def middle_line(self, staff: int) -> int:
        """The staff position at which a slash is written when it has no pitch."""
        return self._middle_lines.get(staff, TREBLE_MIDDLE_LINE)
