"""What a score says beside its notes: signs, words, slurs, fermatas, dynamics, lyrics and grace notes.

Each marking is placed by its `tick`, on the clock of its piece, so none depends on the order of the notes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple

SignKind = Literal[
    "repeat start",
    "repeat end",
    "ending",
    "segno",
    "coda",
    "to coda",
    "da capo",
    "dal segno",
    "fine",
    "double bar",
    "final bar",
]
OPENING_SIGNS: frozenset[SignKind] = frozenset({"repeat start", "ending", "segno", "coda"})
"""These belong to the music after their tick, and the other signs to the music before it."""

WordsKind = Literal["heading", "rehearsal", "tempo", "marker", "section", "text"]

NO_VOICE = -1
"""The voice of a marking that stands over a rest or a bar line."""


class Sign(NamedTuple):
    """A bar line or a sign that steers the player.

    Attributes
    ----------
    times : int
        For a repeat end, how often its passage is played, or 0 if the score does not say.
    passes : tuple of int
        For an ending, the times through on which it is played: (1,) for a first ending.
    name : str
        Pairs a jump with its segno or coda, where a score has several.
    """

    tick: int
    kind: SignKind
    times: int = 0
    passes: tuple[int, ...] = ()
    name: str = ""


class Words(NamedTuple):
    """Text over the score.

    Attributes
    ----------
    kind : str
        "heading" ("Trio", "Var. III", "Chorus"), "rehearsal" (a boxed letter), "tempo" ("Allegro"),
        "marker" (MIDI's), "section" (a label that `Markings.order` names) or any other "text".
    """

    tick: int
    kind: WordsKind
    text: str


class Slur(NamedTuple):
    """A slur or a phrase mark, from the note that begins at `tick` to the one that sounds at `last_tick`."""

    tick: int
    last_tick: int
    part: int
    voice: int
    last_voice: int
    is_phrase: bool = False


class Fermata(NamedTuple):
    """A pause on the note that sounds at `tick`, or with voice -1 on a rest or a bar line."""

    tick: int
    part: int
    voice: int


class Dynamic(NamedTuple):
    """A dynamic as it is printed, such as "p" or "sfz"; a hairpin is "cresc" or "dim"."""

    tick: int
    part: int
    staff: int
    text: str


class Syllable(NamedTuple):
    """A syllable of one verse, counted from 1. It `continues` if its word goes on."""

    tick: int
    part: int
    voice: int
    verse: int
    text: str
    continues: bool = False


class GraceNote(NamedTuple):
    """A grace note before the note at `tick`. Those of one tick and voice are in playing order.

    Attributes
    ----------
    value : int
        Its written value: 8 for an eighth, 16 for a sixteenth.
    in_chord : bool
        Whether it sounds with the grace note before it.
    """

    tick: int
    part: int
    staff: int
    voice: int
    pitch: int
    morphetic: int
    value: int = 8
    slashed: bool = False
    in_chord: bool = False


class OpenTie(NamedTuple):
    """A tie from the note that ends at `tick` to none that follows on the page, as across a repeat sign."""

    tick: int
    part: int
    pitch: int


@dataclass(frozen=True, repr=False)
class Markings:
    """A piece's markings, each kind in order of time. Key, metre and tempo are in the piece itself.

    Attributes
    ----------
    order : tuple of str
        The "section" words in playing order, where the file lists them, as kern and ABC can.
    order_takes_repeats : bool
        Whether repeat signs within those sections are still obeyed, as in ABC.
    """

    signs: tuple[Sign, ...] = ()
    words: tuple[Words, ...] = ()
    slurs: tuple[Slur, ...] = ()
    fermatas: tuple[Fermata, ...] = ()
    dynamics: tuple[Dynamic, ...] = ()
    lyrics: tuple[Syllable, ...] = ()
    grace_notes: tuple[GraceNote, ...] = ()
    open_ties: tuple[OpenTie, ...] = ()
    order: tuple[str, ...] = ()
    order_takes_repeats: bool = False

    def __repr__(self) -> str:
        counts = ", ".join(f"{name}={len(table)}" for name, table in self.tables() if table)
        return f"<Markings: {counts or 'none'}>"

    def tables(self) -> Iterator[tuple[str, tuple[Any, ...]]]:
        """The name and the rows of each kind of marking."""
        return ((each.name, getattr(self, each.name)) for each in fields(self) if each.name in ROW_TYPES)

    def to_dict(self, ticks_per_quarter: int) -> dict[str, Any]:
        """For JSON, with each `tick` as an `onset` in quarter notes."""

        def in_quarters(row: Any) -> dict[str, Any]:
            return {
                name.replace("tick", "onset"): _json_value(name, value, ticks_per_quarter)
                for name, value in row._asdict().items()
            }

        tables = {name: list(map(in_quarters, table)) for name, table in self.tables() if name != "open_ties"}
        return tables | {"order": list(self.order)}


def _json_value(name: str, value: Any, ticks_per_quarter: int) -> Any:
    if name.endswith("tick"):
        return value / ticks_per_quarter
    return list(value) if isinstance(value, tuple) else value


ROW_TYPES: dict[str, Any] = {
    "signs": Sign,
    "words": Words,
    "slurs": Slur,
    "fermatas": Fermata,
    "dynamics": Dynamic,
    "lyrics": Syllable,
    "grace_notes": GraceNote,
    "open_ties": OpenTie,
}
NO_MARKINGS = Markings()
