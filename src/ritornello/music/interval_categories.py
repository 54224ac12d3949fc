"""Classes of intervals and of rhythms, as data. Classes may overlap, so matching is not transitive.

A *symbol* is a set of a scheme's classes, held as a bit mask, and two symbols match when their sets meet.
"""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ritornello.arrays import Ints
from ritornello.errors import InputError

MEASURES = ("steps", "semitones", "rhythm")
MAX_CLASSES = 32
_MAX_SCHEMES = 2
_MAX_FILE_BYTES = 1_000_000

Range = tuple[float, float]


@dataclass(frozen=True)
class Scheme:
    """A way to sort the moves from note to note into classes.

    Attributes
    ----------
    name : str
        What messages call it.
    measure : str
        What is classified: "steps" on the staff, "semitones", or "rhythm", which is the length of a note
        divided by that of the note before.
    classes : mapping
        Each class's least and greatest value, both included.
    symbols : mapping
        Names for sets of classes. A class's own name stands for itself.

    Examples
    --------
    >>> from ritornello.music.interval_categories import SCHEMES
    >>> scheme = SCHEMES["step-leap"]
    >>> scheme.classify([0, 1, 2, 5]).tolist(), scheme.parse(["u", "s", "*", "l"]).tolist()
    ([1, 2, 6, 4], [1, 2, 6, 4])
    """

    name: str
    measure: str
    classes: Mapping[str, Range]
    symbols: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def classify(self, values: ArrayLike) -> Ints:
        """The symbol of each value. A value outside every class gets 0, which matches nothing."""
        values = np.asarray(values)
        masks = np.zeros(values.shape, np.int64)
        for bit, (low, high) in enumerate(self.classes.values()):
            masks[(low <= values) & (values <= high)] |= 1 << bit
        return masks

    def parse(self, words: Iterable[str]) -> Ints:
        """The symbols that some names stand for."""
        known = self._masks()
        try:
            return np.fromiter(map(known.__getitem__, words), np.int64)
        except KeyError as error:
            raise InputError(f"{error} is no symbol of {self.name}, which has {' '.join(known)}") from None

    def _masks(self) -> dict[str, int]:
        bits = {name: 1 << bit for bit, name in enumerate(self.classes)}
        return bits | {name: sum({bits[one] for one in several}) for name, several in self.symbols.items()}


Classes = str | PathLike[str] | Mapping[str, Any] | tuple[Scheme, ...]


def _both_ways(**upwards: Range) -> dict[str, Range]:
    """The unison, some rising classes, and their falling twins, whose names begin with a minus."""
    return {"u": (0, 0)} | upwards | {f"-{name}": (-high, -low) for name, (low, high) in upwards.items()}


_RHYTHM: dict[str, Range] = {
    "equal": (3 / 4, 4 / 3),
    "slightly-longer": (5 / 4, 2),
    "clearly-longer": (2, 4),
    "much-longer": (4, math.inf),
    "slightly-shorter": (1 / 2, 4 / 5),
    "clearly-shorter": (1 / 4, 1 / 2),
    "much-shorter": (0, 1 / 4),
}

SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme(
            "step-leap", "steps", _both_ways(s=(1, 2), l=(2, math.inf)), {"*": ("s", "l"), "#": ("-s", "-l")}
        ),
        Scheme("sharp", "steps", _both_ways(s=(1, 1), l=(2, math.inf))),
        Scheme("contour", "semitones", {"R": (0, 0), "U": (1, math.inf), "D": (-math.inf, -1)}),
        Scheme("fine", "steps", _both_ways(s=(1, 2), small=(2, 3), medium=(3, 5), large=(5, math.inf))),
        Scheme("rhythm", "rhythm", _RHYTHM),
    )
}


def find_schemes(classes: Classes) -> tuple[Scheme, ...]:
    """The schemes that must all match, from names or JSON files joined by "+", or from one definition.

    >>> from ritornello.music.interval_categories import find_schemes
    >>> [scheme.measure for scheme in find_schemes("fine+rhythm")]
    ['steps', 'rhythm']
    """
    if isinstance(classes, tuple) and classes and all(isinstance(each, Scheme) for each in classes):
        return classes
    if isinstance(classes, Mapping):
        return (_define("the given classes", classes),)
    if not isinstance(classes, str | PathLike):
        raise InputError(f"classes must be a name, a JSON file or a mapping, got {classes!r}")
    is_one_file = classes not in SCHEMES and Path(classes).is_file()  # Its name may hold a "+".
    names = [str(classes)] if is_one_file else str(classes).split("+")
    if len(names) > _MAX_SCHEMES:
        raise InputError(f"classes can combine two schemes, not {len(names)}")
    return tuple(SCHEMES.get(name) or _load(name) for name in names)


def _load(name: str) -> Scheme:
    path = Path(name)
    if not path.is_file():
        raise InputError(f"classes must be a JSON file or one of {', '.join(SCHEMES)}, got {name!r}")
    if path.stat().st_size > _MAX_FILE_BYTES:
        raise InputError(f"{name}: too large for a scheme of classes")
    try:
        return _define(name, json.loads(path.read_bytes()))
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"{name}: not JSON: {error}") from error


def _define(name: str, definition: object) -> Scheme:
    if not isinstance(definition, Mapping) or not set(definition) <= {"measure", "classes", "symbols"}:
        raise InputError(f'{name}: expected an object with "classes", and perhaps "measure" and "symbols"')
    measure = definition.get("measure", "steps")
    classes, symbols = definition.get("classes"), definition.get("symbols", {})
    if measure not in MEASURES:
        raise InputError(f'{name}: "measure" must be one of {", ".join(MEASURES)}, got {measure!r}')
    if not isinstance(classes, Mapping) or not 0 < len(classes) <= MAX_CLASSES:
        raise InputError(f'{name}: "classes" must give 1 to {MAX_CLASSES} names a range each, such as [1, 2]')
    if not isinstance(symbols, Mapping) or not all(
        _names_classes(each, classes) for each in symbols.values()
    ):
        raise InputError(f'{name}: "symbols" must give each name a list of classes')
    ranges = {str(key): _as_range(value, f"{name}: class {key!r}") for key, value in classes.items()}
    return Scheme(name, measure, ranges, {str(key): tuple(several) for key, several in symbols.items()})


def _names_classes(value: object, classes: Mapping[str, object]) -> bool:
    return isinstance(value, list | tuple) and all(
        isinstance(name, str) and name in classes for name in value
    )


def _as_range(value: object, place: str) -> Range:
    if isinstance(value, list | tuple) and len(value) == 2:
        low = -math.inf if value[0] is None else value[0]
        high = math.inf if value[1] is None else value[1]
        if isinstance(low, int | float) and isinstance(high, int | float) and low <= high:
            return low, high
    raise InputError(f"{place} must be [least, greatest], with null for no bound, got {value!r}")
