"""How high a search ranks the movement whose main theme it is given.

    python -m benchmarks.ranking DATA [LIBRARY]

The query is a theme's first five pitches, from DATA/themes/main-themes, and we take the mean reciprocal
rank of its movement among the pieces of the 20 best hits. LIBRARY, if given, holds those movements.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path
from statistics import mean
from zlib import crc32

from benchmarks.measuring import report
from ritornello.library.library import Library

_NOTES, _HITS = 5, 20


def is_set_aside(movement: str) -> bool:
    """Two works in five, with all their movements, played no part in choosing the weights."""
    work = movement.rsplit("-", 1)[0] if movement.count("-") > 1 else movement
    return crc32(work.encode()) % 5 < 2


def orders(library: Library, pitches: list[int]) -> dict[str, list]:
    hits = list(library.search(pitches, limit=0))
    in_key = {(hit.piece_id, hit.onset) for hit in library.search(pitches, limit=0, same_key=True)}
    earliest = sorted(hits, key=lambda hit: (hit.onset, hit.piece_id))
    return {
        "ranked": hits,
        "earliest first": earliest,
        "same key first": sorted(earliest, key=lambda hit: (hit.piece_id, hit.onset) not in in_key),
    }


def measure(library: Library, folder: Path) -> None:
    ranks = defaultdict(list)
    for path in sorted(folder.glob("*.truth.json")):
        movement = path.name.removesuffix(".truth.json")
        for number, theme in enumerate(json.loads(path.read_text())["themes"]):
            for kind, shift in (("later themes" if number else "first themes", 0), ("a tone too high", 2)):
                pitches = [pitch + shift for _, pitch in theme["notes"][:_NOTES]]
                for method, hits in orders(library, pitches).items():
                    pieces = list(dict.fromkeys(Path(hit.file).stem for hit in hits[:_HITS]))
                    reciprocal = 1 / (pieces.index(movement) + 1) if movement in pieces else 0
                    for works in ("all", "set aside") if is_set_aside(movement) else ("all",):
                        ranks[works, method, kind].append(reciprocal)
    for names, column in sorted(ranks.items()):
        report(f"{', '.join(names)} ({len(column)})", mean(column))


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    folder = Path(sys.argv[1], "themes", "main-themes")
    with Library(sys.argv[2]) if len(sys.argv) == 3 else Library.temporary() as library:
        if not len(library):
            library.add(folder, jobs=1)
        measure(library, folder)


if __name__ == "__main__":
    main()
