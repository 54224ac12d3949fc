"""The formats that are fuzzed: where each one's seeds come from, and how they are mutated."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ritornello import formats
from tests.fuzzing import mutation, structures
from tests.fuzzing.checks import check_file, check_typed
from tests.fuzzing.mutation import MOST_BYTES, Stock, mutate

TESTS = Path(__file__).parents[1]
_LONGEST_WORD = 24
_LARGEST_SEED = 20_000
_MOST_KEPT = 500
_TYPED = [
    *["G4 G4 ? Eb4 F#4 67", "G G G Eb", "4 8. 16 2~8 r4 ? 12", "|:GA Bc|1 (3d^ef [CEG]2-:|2 {g}z>A Z2|]"],
    *["%G-2 $bBEA @c3/2 '1.C/=2/4D+/D", "@3/4 4('6DEFGA;5)8.6{AB}/i/!{,8ABxxC}!ff://:qq8D^Fr2E_-t"],
]


@dataclass(frozen=True)
class Target:
    """A parser in `formats.<module>`. `pack` is the container that some of its files come in."""

    module: str
    extensions: tuple[str, ...]
    mutations: dict
    pack: Callable | None = None
    check: Callable = check_file

    def stock(self, harvest=None):
        """The test files, with any that `harvest.py` put in a folder."""
        folders = [TESTS, harvest] if harvest else [TESTS]
        extensions = self.extensions + ((".mid", ".abc", ".mxl") if self.module == "archives" else ())
        paths = [path for folder in folders for path in folder.rglob("*") if path.suffix in extensions]
        files = [path.read_bytes() for path in sorted(paths) if path.stat().st_size <= _LARGEST_SEED]
        return Stock(files or [text.encode() for text in _TYPED], self._words())

    def _words(self):
        words = set()
        for folder in (self.module, "score"):
            for path in (Path(formats.__file__).parent / folder).glob("*.py"):
                for node in ast.walk(ast.parse(path.read_bytes())):
                    if isinstance(node, ast.Constant) and isinstance(node.value, str):
                        words.add(node.value)
        return sorted(word.encode(errors="replace") for word in words if 0 < len(word) <= _LONGEST_WORD)


def _xml(module, extensions, member):
    return Target(module, extensions, structures.XML, partial(structures.zip_score, name=member))


TARGETS = {
    "musescore": _xml("musescore", (".mscx",), "score.mscx"),
    "archives": Target("archives", (".zip", ".tar", ".tgz", ".gz"), structures.ARCHIVE),
    "abc": Target("abc", (".abc",), mutation.TEXT),
    "musicxml": _xml("musicxml", (".musicxml",), "score.xml"),
    "mei": Target("mei", (".mei",), structures.XML),
    "kern": Target("kern", (".krn",), mutation.TABLE),
    "midi": Target("midi", (".mid", ".kar", ".rmi"), structures.MIDI),
    "notelist": Target("notelist", (".csv", ".tsv"), mutation.TABLE),
    "typed": Target("typed", (".typed",), mutation.TEXT, check=check_typed),
}


class Mutants:
    """Makes the cases for one target. A mutant that is still music may be mutated further."""

    def __init__(self, target, chance, harvest=None):
        self._target, self._chance = target, chance
        self._stock = target.stock(harvest)
        self._kept = []
        self._last = b""

    def next(self):
        """A file's content and name."""
        target, chance = self._target, self._chance
        data = chance.choice(self._kept if self._kept and chance.random() < 0.6 else self._stock.files)
        for _ in range(chance.choice((1, 1, 2, 2, 3, 5))):
            data = mutate(data, target.mutations, chance, self._stock)[: 2 * MOST_BYTES]
        self._last = data
        if target.pack and chance.random() < 0.08:
            return target.pack(data, chance, self._stock), "case" + chance.choice((".mxl", ".mscz", ""))
        return data, "case" + chance.choice(target.extensions)

    def keep_last(self):
        if len(self._last) <= _LARGEST_SEED // 4:
            self._kept.append(self._last)
        if len(self._kept) > _MOST_KEPT:
            self._kept.pop(self._chance.randrange(_MOST_KEPT))
