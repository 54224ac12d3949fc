"""What MEI's <scoreDef> and <staffDef> say about each staff."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.mei.markup import integer, label_of
from ritornello.formats.mei.values import Mensuration, ratio_of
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
STAFF_SIGNS = ("keySig", "meterSig", "meterSigGrp", "clef", "mensur", "proport")


@dataclass(frozen=True, slots=True)
class Defaults:
    """What a measure's first note takes if it gives no `dur` or `oct`. `ratio` scales that duration."""

    duration: str | None = None
    ratio: Fraction = Fraction(1)
    octave: str | None = None

    def changed_by(self, definition: Element) -> "Defaults":
        duration = definition.get("dur.default")
        return Defaults(
            duration or self.duration,
            ratio_of(definition, ".default") if duration else self.ratio,
            definition.get("oct.default") or definition.get("octave.default") or self.octave,
        )


@dataclass(frozen=True, slots=True)
class Staff:
    """A staff at one moment.

    Attributes
    ----------
    part, place : int
        The index of its part, and its own among that part's staves.
    alters : tuple of int
        The key signature, from C to B.
    ppq : int
        The pulses to a quarter note, or 0 if the file does not say.
    """

    part: int
    place: int
    metre: Metre | None = None
    fifths: int | None = None
    mode: Mode | None = None
    alters: tuple[int, ...] = (0,) * 7
    interval: Interval = field(default_factory=Interval)
    percussion: bool = False
    ppq: int = 0
    mensuration: Mensuration = field(default_factory=Mensuration)
    defaults: Defaults = Defaults()
    layer_defaults: Mapping[str, Defaults] = field(default_factory=dict)

    def defined_by(self, definition: Element) -> "Staff":
        """After a <scoreDef> or <staffDef>, which speaks by its attributes or its children."""
        shape = definition.get("clef.shape")
        defaults = self.defaults.changed_by(definition)
        layers = {one.get("n", "1"): defaults.changed_by(one) for one in definition.iterchildren("layerDef")}
        staff = replace(
            self._in_key(definition.get("keysig") or definition.get("key.sig"), definition.get("key.mode")),
            metre=_metre(definition, "meter.", self.metre),
            interval=_transposition(definition) or self.interval,
            percussion=shape == "perc" if shape else self.percussion,
            ppq=max(integer(definition.get("ppq"), self.ppq), 0),
            mensuration=self.mensuration.changed_by(definition, "mensur."),
            defaults=defaults,
            layer_defaults=layers or (self.layer_defaults if defaults == self.defaults else {}),
        )
        for tag in STAFF_SIGNS:
            if (sign := next(definition.iterchildren(tag), None)) is not None:
                staff = staff.after(sign)
        return staff

    def after(self, sign: Element) -> "Staff":
        """After a key signature, a metre, a clef, a mensuration or a proportion."""
        match sign.tag:
            case "keySig":
                return self._in_key(sign.get("sig", "0"), sign.get("mode"))._with_accidentals(sign)
            case "meterSig":
                return replace(self, metre=_metre(sign, "", None))
            case "meterSigGrp":
                return replace(self, metre=_metre_of_group(sign))
            case "clef":
                return replace(self, percussion=sign.get("shape") == "perc")
            case "mensur":
                return replace(self, mensuration=self.mensuration.changed_by(sign))
            case _:
                return replace(self, mensuration=self.mensuration.in_proportion(sign))

    def with_changes(self, before: "Staff", after: "Staff") -> "Staff":
        """With what one layer changed, keeping what the other layers did."""
        names = (each.name for each in fields(self))
        changed = [name for name in names if getattr(after, name) != getattr(before, name)]
        return replace(self, **{name: getattr(after, name) for name in changed})

    def _in_key(self, signature: str | None, mode: str | None) -> "Staff":
        staff = self
        if signature is not None:
            fifths = min(abs(integer(signature)), 12) * (-1 if signature.endswith("f") else 1)
            staff = replace(self, fifths=fifths, alters=tuple(signature_alters(fifths)), mode=None)
        return replace(staff, mode=MODES.get(mode[:3])) if mode else staff

    def _with_accidentals(self, signature: Element) -> "Staff":
        alters = list(self.alters)
        for accidental in signature.iterchildren("keyAccid"):
            if (letter := LETTER_NUMBERS.get(accidental.get("pname", ""))) is not None:
                alters[letter] = ACCIDENTALS.get(accidental.get("accid", ""), 0)
        return replace(self, alters=tuple(alters), fifths=sum(alters))


def _transposition(definition: Element) -> Interval | None:
    if not definition.get("trans.semi"):
        return None
    usual = Interval.of_semitones(integer(definition.get("trans.semi")))
    given = usual._replace(steps=integer(definition.get("trans.diat"), usual.steps))
    return given if abs(given.fifths) < 12 else usual


def _metre(element: Element, prefix: str, before: Metre | None) -> Metre | None:
    """The metre after an element, which may change only the count or the unit of the one before."""
    count, unit, symbol = (element.get(prefix + name) for name in ("count", "unit", "sym"))
    if symbol == "open":
        return None
    old_beats, old_unit = _METRE_SYMBOLS.get(symbol or "") or before or (0, 0)
    beats = sum(integer(term) for term in count.split("+")) if count else old_beats
    return sum_metres([(beats, integer(unit, old_unit))]) or before


def _metre_of_group(group: Element) -> Metre | None:
    """Mixed metres add up, and interchanging ones are as long as each other. Alternating ones are not one."""
    metres = [metre for sign in group if (metre := _metre(sign, "", None))]
    if group.get("func") == "mixed":
        return sum_metres([(metre.numerator, metre.denominator) for metre in metres])
    return metres[0] if len({metre.length for metre in metres}) == 1 else None


def find_staves(score: Element) -> tuple[dict[str, Staff], list[Part]]:
    """Each staff by its number, and the parts. Unnamed staves under one brace are one part."""
    staves: dict[str, Staff] = {}
    owners: dict[Element, int] = {}
    sizes: Counter[int] = Counter()
    for definition in score.iter("staffDef"):
        if (name := number_of(definition)) not in staves:
            if len(staves) == MAX_PARTS:
                raise ReadError(f"more than {MAX_PARTS:,} staves")
            group = definition.getparent()
            shared = group is not None and not label_of(definition) and _is_one_instrument(group)
            part = owners.setdefault(group if group is not None and shared else definition, len(owners))
            staves[name] = Staff(part, sizes[part])
            sizes[part] += 1
    if not staves:
        raise ReadError("the score defines no staff")
    return staves, [_describe(owner) for owner in owners]


def number_of(definition: Element) -> str:
    """The number of the staff that a <staffDef> is for: its own, or that of the <staff> it stands in."""
    return definition.get("n") or next(definition.iterancestors("staff"), definition).get("n", "1")


def _is_one_instrument(group: Element) -> bool:
    braced = group.get("symbol") == "brace" or group.find("grpSym[@symbol='brace']") is not None
    return group.tag == "staffGrp" and (
        braced or (len(group.findall("staffDef")) == 1 and bool(label_of(group)))
    )


def _describe(owner: Element) -> Part:
    programs = (integer(instrument.get("midi.instrnum"), -1) for instrument in owner.iter("instrDef"))
    return Part(label_of(owner), program=next((program for program in programs if 0 <= program < 128), None))
