"""What MEI's <scoreDef> and <staffDef> say about each staff."""

from dataclasses import dataclass, field

from ritornello.formats.mei.markup import integer, text_of
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import MODES, Interval, Metre, signature_alters, sum_metres
from ritornello.music.key import Mode
from ritornello.music.piece import Part
from ritornello.music.pitch import LETTERS

ACCIDENTALS = {
    **dict.fromkeys(["n", "nu", "nd", "1qs", "1qf", "sd", "fu"], 0),
    **dict.fromkeys(["s", "ns", "su", "3qs"], 1),
    **dict.fromkeys(["f", "nf", "fd", "3qf"], -1),
    **dict.fromkeys(["ss", "x"], 2),
    **dict.fromkeys(["xs", "sx", "ts"], 3),
    "ff": -2,
    "tf": -3,
}
LETTER_NUMBERS = {letter.lower(): number for number, letter in enumerate(LETTERS)}
_METRE_SYMBOLS = {"common": Metre(4, 4), "cut": Metre(2, 2)}


@dataclass
class Staff:
    """The state of a staff. `part` indexes the score's parts; `alters` is the key signature from C to B."""

    part: int
    metre: Metre | None = None
    fifths: int | None = None
    mode: Mode | None = None
    alters: list[int] = field(default_factory=lambda: [0] * 7)
    interval: Interval = field(default_factory=Interval)
    percussion: bool = False

    def define(self, definition: Element) -> None:
        """Apply a <scoreDef> or <staffDef>, by its attributes or its children."""
        signature = definition.get("keysig") or definition.get("key.sig")
        self._set_key(signature, definition.get("key.mode"))
        self.metre = _metre(definition, "meter.") or self.metre
        if shape := definition.get("clef.shape"):
            self.percussion = shape == "perc"
        if definition.get("trans.semi"):
            usual = Interval.of_semitones(integer(definition.get("trans.semi")))
            given = usual._replace(steps=integer(definition.get("trans.diat"), usual.steps))
            self.interval = given if abs(given.fifths) < 12 else usual
        for child in definition:
            self.apply(child)

    def apply(self, sign: Element) -> None:
        """Apply a key signature, a metre or a clef."""
        if sign.tag == "keySig":
            self._set_key(sign.get("sig", "0"), sign.get("mode"))
            for accidental in sign.iterfind("keyAccid"):
                if (letter := LETTER_NUMBERS.get(accidental.get("pname", ""))) is not None:
                    self.alters[letter] = ACCIDENTALS.get(accidental.get("accid", ""), 0)
                    self.fifths = sum(self.alters)
        elif sign.tag == "meterSig":
            self.metre = _metre(sign, "")
        elif sign.tag == "meterSigGrp":
            terms = [(metre.numerator, metre.denominator) for one in sign if (metre := _metre(one, ""))]
            self.metre = sum_metres(terms) if sign.get("func") == "mixed" else None
        elif sign.tag == "clef":
            self.percussion = sign.get("shape") == "perc"

    def _set_key(self, signature: str | None, mode: str | None) -> None:
        if signature is not None:
            self.fifths = min(abs(integer(signature)), 12) * (-1 if signature.endswith("f") else 1)
            self.alters, self.mode = signature_alters(self.fifths), None
        if mode:
            self.mode = MODES.get(mode[:3])


def _metre(element: Element, prefix: str) -> Metre | None:
    beats = sum(integer(term) for term in element.get(f"{prefix}count", "").split("+"))
    metre = sum_metres([(beats, integer(element.get(f"{prefix}unit")))])
    return metre or _METRE_SYMBOLS.get(element.get(f"{prefix}sym", ""))


def find_staves(score: Element) -> tuple[dict[str, Staff], list[Part]]:
    """Each staff by its number, and the parts. Unnamed staves under one brace are one part."""
    staves: dict[str, Staff] = {}
    owners: dict[Element, int] = {}
    for definition in score.iter("staffDef"):
        if definition.get("n", "1") not in staves:
            group = definition.getparent()
            shared = group is not None and not _label(definition) and _is_one_instrument(group)
            owner = group if group is not None and shared else definition
            staves[definition.get("n", "1")] = Staff(owners.setdefault(owner, len(owners)))
    return staves, [_describe(owner) for owner in owners]


def _label(element: Element) -> str:
    return text_of(element.find("label")) or element.get("label", "")


def _is_one_instrument(group: Element) -> bool:
    braced = group.get("symbol") == "brace" or group.find("grpSym[@symbol='brace']") is not None
    return group.tag == "staffGrp" and (
        braced or (len(group.findall("staffDef")) == 1 and bool(_label(group)))
    )


def _describe(owner: Element) -> Part:
    programs = (integer(instrument.get("midi.instrnum"), -1) for instrument in owner.iter("instrDef"))
    return Part(_label(owner), program=next((program for program in programs if 0 <= program < 128), None))
