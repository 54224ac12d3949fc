"""Find the melody, the themes that recur, and where else a tune occurs, in MIDI and scores.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported on
first use, so that `import ritornello` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ritornello.demo import example
    from ritornello.errors import InputError, LibraryError, LimitError, ReadError, RitornelloError
    from ritornello.form.results import Form, Phrase, Section
    from ritornello.formats.read import read, read_all
    from ritornello.library.families.results import Families, Family, FamilyMember
    from ritornello.library.library import Library
    from ritornello.library.listing import PieceInfo, PieceList
    from ritornello.library.search.hits import Hit, Hits
    from ritornello.library.search.similar_hits import SimilarHit, SimilarHits
    from ritornello.library.summaries import AddSummary, FileReport, LibraryInfo
    from ritornello.melody.extract import Melody, Stretch, extract_melody
    from ritornello.music.bars import Bars
    from ritornello.music.beats.results import Beats
    from ritornello.music.key import Key, KeySignature
    from ritornello.music.line import Line
    from ritornello.music.markings import Markings
    from ritornello.music.piece import Note, Part, Piece, Tempo
    from ritornello.music.quantisation import Quantised
    from ritornello.music.recording import Recording
    from ritornello.music.results import Passage, Record, Result
    from ritornello.output import save
    from ritornello.repeats.bars import BarPattern, RepeatedBars, repeated_bars
    from ritornello.repeats.common_prototypes import (
        CommonPrototype,
        CommonPrototypes,
        Work,
        find_common_prototypes,
    )
    from ritornello.repeats.occurrences import Occurrence
    from ritornello.repeats.pairs import Pair, Pairs, maximal_pairs
    from ritornello.repeats.prototypes import Prototype, PrototypeFinder, Prototypes, find_prototypes
    from ritornello.texture.beats import track_beats
    from ritornello.themes.find import find_themes
    from ritornello.themes.find_motif import find_motif
    from ritornello.themes.queries.results import FoundMotif, FoundMotifs
    from ritornello.themes.results import Theme, Themes
    from ritornello.themes.shared import SharedThemes, find_shared_themes

__version__ = "0.2.0"

_HOMES = {
    "demo": "example",
    "errors": "InputError LibraryError LimitError ReadError RitornelloError",
    "form.results": "Form Phrase Section",
    "formats.read": "read read_all",
    "library.families.results": "Families Family FamilyMember",
    "library.library": "Library",
    "library.listing": "PieceInfo PieceList",
    "library.search.hits": "Hit Hits",
    "library.search.similar_hits": "SimilarHit SimilarHits",
    "library.summaries": "AddSummary FileReport LibraryInfo",
    "melody.extract": "Melody Stretch extract_melody",
    "music.bars": "Bars",
    "music.beats.results": "Beats",
    "music.key": "Key KeySignature",
    "music.line": "Line",
    "music.markings": "Markings",
    "music.piece": "Note Part Piece Tempo",
    "music.quantisation": "Quantised",
    "music.recording": "Recording",
    "music.results": "Passage Record Result",
    "output": "save",
    "repeats.bars": "BarPattern RepeatedBars repeated_bars",
    "repeats.common_prototypes": "CommonPrototype CommonPrototypes Work find_common_prototypes",
    "repeats.occurrences": "Occurrence",
    "repeats.pairs": "Pair Pairs maximal_pairs",
    "repeats.prototypes": "Prototype PrototypeFinder Prototypes find_prototypes",
    "texture.beats": "track_beats",
    "themes.find": "find_themes",
    "themes.find_motif": "find_motif",
    "themes.queries.results": "FoundMotif FoundMotifs",
    "themes.results": "Theme Themes",
    "themes.shared": "SharedThemes find_shared_themes",
}
"""The public names of each module. The tests check that the three lists here agree."""

__all__ = [
    "AddSummary",
    "BarPattern",
    "Bars",
    "Beats",
    "CommonPrototype",
    "CommonPrototypes",
    "Families",
    "Family",
    "FamilyMember",
    "FileReport",
    "Form",
    "FoundMotif",
    "FoundMotifs",
    "Hit",
    "Hits",
    "InputError",
    "Key",
    "KeySignature",
    "Library",
    "LibraryError",
    "LibraryInfo",
    "LimitError",
    "Line",
    "Markings",
    "Melody",
    "Note",
    "Occurrence",
    "Pair",
    "Pairs",
    "Part",
    "Passage",
    "Phrase",
    "Piece",
    "PieceInfo",
    "PieceList",
    "Prototype",
    "PrototypeFinder",
    "Prototypes",
    "Quantised",
    "ReadError",
    "Record",
    "Recording",
    "RepeatedBars",
    "Result",
    "RitornelloError",
    "Section",
    "SharedThemes",
    "SimilarHit",
    "SimilarHits",
    "Stretch",
    "Tempo",
    "Theme",
    "Themes",
    "Work",
    "example",
    "extract_melody",
    "find_common_prototypes",
    "find_motif",
    "find_prototypes",
    "find_shared_themes",
    "find_themes",
    "maximal_pairs",
    "read",
    "read_all",
    "repeated_bars",
    "save",
    "track_beats",
]

if not TYPE_CHECKING:  # Type checkers would take any misspelt name for one that this provides.

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
