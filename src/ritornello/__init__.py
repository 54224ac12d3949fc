"""Find the melody, the themes that recur, and where else a tune occurs, in MIDI and scores.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported on
first use, so that `import ritornello` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ritornello.errors import InputError, LibraryError, LimitError, ReadError, RitornelloError
    from ritornello.formats.read import read, read_all
    from ritornello.library.library import Library
    from ritornello.melody.extract import Melody, extract_melody
    from ritornello.music.line import Line
    from ritornello.music.piece import Piece
    from ritornello.output import save
    from ritornello.repeats.bars import repeated_bars
    from ritornello.repeats.common_prototypes import find_common_prototypes
    from ritornello.repeats.pairs import maximal_pairs
    from ritornello.repeats.prototypes import PrototypeFinder, find_prototypes
    from ritornello.themes.find import find_themes
    from ritornello.themes.shared import find_shared_themes

_HOMES = {
    "InputError": "errors",
    "LibraryError": "errors",
    "LimitError": "errors",
    "ReadError": "errors",
    "RitornelloError": "errors",
    "Piece": "music.piece",
    "Line": "music.line",
    "read": "formats.read",
    "read_all": "formats.read",
    "extract_melody": "melody.extract",
    "Melody": "melody.extract",
    "maximal_pairs": "repeats.pairs",
    "find_prototypes": "repeats.prototypes",
    "find_common_prototypes": "repeats.common_prototypes",
    "PrototypeFinder": "repeats.prototypes",
    "repeated_bars": "repeats.bars",
    "find_themes": "themes.find",
    "find_shared_themes": "themes.shared",
    "Library": "library.library",
    "save": "output",
}

__all__ = [
    "InputError",
    "Library",
    "LibraryError",
    "LimitError",
    "Line",
    "Melody",
    "Piece",
    "PrototypeFinder",
    "ReadError",
    "RitornelloError",
    "extract_melody",
    "find_common_prototypes",
    "find_prototypes",
    "find_shared_themes",
    "find_themes",
    "maximal_pairs",
    "read",
    "read_all",
    "repeated_bars",
    "save",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
