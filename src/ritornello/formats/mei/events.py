"""A score between its markup and its notes: measures of layers of events."""

from dataclasses import dataclass, field

from ritornello.formats.mei.staves import Staff
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import QUARTER, WHOLE, Bar, Metre, Note

VoiceName = tuple[str, str]
"""The numbers of a staff and of a layer in it."""

MEASURE_REPEATS = ("mRpt", "mRpt2", "multiRpt")
MEASURE_FILLERS = ("mRest", "mSpace", "multiRest", *MEASURE_REPEATS)
"""These last as long as their measure, whatever `dur` they have."""


@dataclass(slots=True, eq=False)
class Head:
    """One <note>.

    Attributes
    ----------
    place : int or None
        Its written position on the staff as a morphetic pitch, or None if it has no pitch name.
    value : int
        Its written value, which in a chord may differ from the others'.
    note : Note or None
        What it became, once pitches are known.
    """

    element: Element
    place: int | None
    value: int
    starts_tie: bool
    ends_tie: bool
    note: Note | None = None


@dataclass(slots=True, eq=False)
class Tuplet:
    """Events of which `num` take the time of `numbase`. Either is 0 until it is known."""

    num: int
    numbase: int
    events: list["Event"] = field(default_factory=list)
    likely_numbases: tuple[int, ...] = ()
    """Where the file gives no `numbase`, the choices, from the most usual on."""


@dataclass(slots=True, eq=False)
class Event:
    """A note, chord, rest, space or sign in a layer. `value` is as written, and `length` as it is timed."""

    element: Element
    tag: str
    layer: "Layer"
    value: int = 0
    heads: list[Head] = field(default_factory=list)
    is_grace: bool = False
    is_gap: bool = False
    """Whether it is a space that does not say how long it is."""
    inherits_value: bool = False
    tuplets: tuple[Tuplet, ...] = ()
    offset: int = 0
    length: int = 0

    def scaled(self, value: int) -> int:
        """A written value in this event's tuplets."""
        for tuplet in self.tuplets:
            value = value * tuplet.numbase // tuplet.num
        return value

    @property
    def time(self) -> int:
        """When it begins, from the start of the score."""
        return self.layer.measure.start + self.offset


@dataclass(slots=True, eq=False)
class Layer:
    """One voice's events in one measure. `voice` is its number in the whole score."""

    measure: "Measure"
    staff: str
    name: str
    voice: int
    metre: Metre | None
    events: list[Event] = field(default_factory=list)
    fills_measure: bool = False

    @property
    def voice_name(self) -> VoiceName:
        return self.staff, self.name


@dataclass(slots=True, eq=False)
class Measure:
    """One measure of all staves.

    Attributes
    ----------
    element : Element or None
        None for the later measures of a rest or a repeat sign that stands for several.
    staves : dict
        Each staff by its number, as it is when the measure begins.
    layers : dict
        The layers of each staff that has any here.
    controls : list
        What stands beside the staves, such as slurs and directions.
    bars : list
        Each part's bar.
    """

    index: int
    element: Element | None
    staves: dict[str, Staff]
    metre: Metre | None = None
    tempo: float = 0.0
    left: str = ""
    right: str = ""
    layers: dict[str, list[Layer]] = field(default_factory=dict)
    controls: list[Element] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    start: int = 0
    length: int = 0

    def all_layers(self) -> list[Layer]:
        return [layer for layers in self.layers.values() for layer in layers]

    def beat(self, staff: str) -> int:
        """The unit in which time stamps count on a staff."""
        metre = self.layers[staff][0].metre if staff in self.layers else self.metre
        return WHOLE // metre.denominator if metre else QUARTER
