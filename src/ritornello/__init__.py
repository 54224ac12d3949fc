"""Find the melody, the themes that recur, and where else a tune occurs, in MIDI and scores.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported on
first use, so that `import ritornello` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ritornello.errors import InputError, LimitError, ReadError, RitornelloError
    from ritornello.music.line import Line
    from ritornello.music.piece import Piece

_HOMES = {
    "InputError": "errors",
    "LibraryError": "errors",
    "LimitError": "errors",
    "ReadError": "errors",
    "RitornelloError": "errors",
    "Piece": "music.piece",
    "Line": "music.line",
    "read": "formats.reading",
    "read_all": "formats.reading",
    "extract_melody": "melody.extract",
    "maximal_pairs": "repeats.pairs",
    "find_prototypes": "repeats.prototypes",
    "find_common_prototypes": "repeats.common",
    "PrototypeFinder": "repeats.prototypes",
    "repeated_bars": "repeats.bars",
    "find_themes": "themes.find",
    "find_shared_themes": "themes.across",
    "Library": "library.library",
    "save": "views.saving",
}

__all__ = ["InputError", "LimitError", "Line", "Piece", "ReadError", "RitornelloError"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
