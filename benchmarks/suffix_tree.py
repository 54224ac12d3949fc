"""The experiments of Özcan's thesis, on 4,000 folk tunes from music21. Every page miss is counted.

python -m benchmarks.suffix_tree [FIGURE]
"""

import sys
import tempfile
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.folk_files import folk_tunes
from ritornello.library.engines.protocol import UNISON
from ritornello.library.engines.suffix_tree.engine import SuffixTree
from ritornello.library.engines.suffix_tree.settings import LAYOUTS, PAGE_SIZES, POLICIES, TreeSettings

TUNES = 4000
LONGEST_TUNE = 125
"""Notes. Leaving out longer tunes gives about the 250,000 notes of the thesis's collection."""

BUFFERS = (16, 64, 256, 1024)
MIDDLE_BUFFER = 256
QUERIES, QUERY_LENGTH = 1000, 8

VARIATIONS = {
    "as given, at head": {},
    "farthest first, at head": {"order": "farthest"},
    "as given, at tail": {"attach": "tail"},
    "farthest first, at tail": {"order": "farthest", "attach": "tail"},
    "forest of 2": {"trees": 2},
    "forest of 4": {"trees": 4},
    "forest of 8": {"trees": 8},
    "folded alphabet": {"alphabet": "folded"},
    "2 levels regrouped": {"regroup": 2},
    "4 levels regrouped": {"regroup": 4},
}


class Outcome(NamedTuple):
    requests: int
    misses: int
    """While building."""
    megabytes_moved: float
    megabytes: float
    misses_a_search: float


def thesis_tunes() -> list[np.ndarray]:
    return [pitch for pitch, _ in folk_tunes() if len(pitch) <= LONGEST_TUNE][:TUNES]


def text_of(tunes: Iterable[np.ndarray], *, pitches: bool = False) -> bytes:
    """Intervals, as a library gives them to its engine; or pitches, which the thesis indexed."""
    lines = (tune + 1 if pitches else UNISON + np.diff(tune) for tune in tunes)
    return b"".join(line.astype(np.uint8).tobytes() + b"\0\0" for line in lines)


def queries_in(text: bytes) -> list[bytes]:
    starts = np.random.default_rng(0).integers(len(text) - QUERY_LENGTH, size=2 * QUERIES)
    return [run for at in starts if 0 not in (run := text[at : at + QUERY_LENGTH])][:QUERIES]


def measure(*, pitches: bool = False, **settings: str | int) -> Outcome:
    """Build with the thesis's own choices, but for some settings."""
    return _measure(TreeSettings(**{"buffer_pages": MIDDLE_BUFFER, "attach": "head"} | settings), pitches)


@cache
def _measure(design: TreeSettings, pitches: bool) -> Outcome:
    text = text_of(thesis_tunes(), pitches=pitches)
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(SuffixTree(Path(folder), asdict(design), writing=True)) as tree,
    ):
        tree.add(text)
        for query in queries_in(text):
            tree.find(query)
        built, megabytes_a_page = tree.store.manifest, design.page_size / 1e6
        return Outcome(
            built.hits + built.misses,
            built.misses,
            (built.misses + built.writes) * megabytes_a_page,
            sum(built.pages) * megabytes_a_page,
            tree.search_traffic()[1] / QUERIES,
        )


def by_buffer(layout: str, policy: str) -> list[Outcome]:
    return [measure(layout=layout, policy=policy, buffer_pages=pages) for pages in BUFFERS]


def by_page_size(layout: str) -> list[Outcome]:
    """With the same bytes of buffer throughout."""
    space = MIDDLE_BUFFER * TreeSettings().page_size
    return [measure(layout=layout, page_size=size, buffer_pages=space // size) for size in PAGE_SIZES]


def show(title: str, rows: Iterable[tuple[str, Outcome]]) -> None:
    print(f"\n{title:<44}{'requests':>12}{'misses':>12}{'MB moved':>10}{'MB':>8}{'misses a search':>17}")
    for name, (requests, misses, moved, size, searching) in rows:
        print(
            f"  {name:<42}{requests:>12,}{misses:>12,}{moved:>10,.0f}{size:>8.1f}{searching:>17.1f}",
            flush=True,
        )


def judge() -> dict[str, list[bool]]:
    """Each of the thesis's claims, in each case that was tried."""

    def ranking(policy: str, pages: int) -> list[str]:
        return sorted(
            LAYOUTS, key=lambda name: measure(layout=name, policy=policy, buffer_pages=pages).misses
        )

    def helps(change: dict[str, str | int], **case: str | int) -> bool:
        return measure(**change, **case).misses < measure(**case).misses

    moved = [[outcome.megabytes_moved for outcome in by_page_size(layout)] for layout in LAYOUTS]
    return {
        "The sibling list always misses most": [
            ranking(policy, pages)[-1] == "list" for policy in POLICIES for pages in BUFFERS
        ],
        "The array is best with 16 pages": [ranking(policy, 16)[0] == "array" for policy in POLICIES],
        "PAAL is best with 1,024 pages": [ranking(policy, 1024)[0] == "paal" for policy in POLICIES],
        "Ordered insertion helps": [helps({"order": "farthest"}, policy=policy) for policy in POLICIES],
        "Small pages move fewer bytes": [sizes == sorted(sizes) for sizes in moved],
        "A forest is built with fewer misses": [helps({"trees": trees}) for trees in (2, 4, 8)],
        "Folding helps the array": [helps({"alphabet": "folded"}, layout="array")],
        "Regrouping helps": [helps({"regroup": levels}) for levels in (2, 4)],
    }


def main() -> None:
    from benchmarks.suffix_tree_figure import draw

    tunes = thesis_tunes()
    print(f"{len(tunes):,} tunes, {sum(map(len, tunes)):,} notes")
    print(f"Unless a row says otherwise: PAAL, LRU, {MIDDLE_BUFFER} pages of 4 KiB, new nodes at the head")
    buffers = {policy: {layout: by_buffer(layout, policy) for layout in LAYOUTS} for policy in POLICIES}
    for policy, layouts in buffers.items():
        for layout, outcomes in layouts.items():
            show(f"{layout}, {policy}", zip((f"{pages} pages" for pages in BUFFERS), outcomes, strict=True))
    page_sizes = {layout: by_page_size(layout) for layout in LAYOUTS}
    for layout, outcomes in page_sizes.items():
        show(f"{layout}, 1 MiB", zip((f"{size} bytes a page" for size in PAGE_SIZES), outcomes, strict=True))
    variations = {name: measure(**change) for name, change in VARIATIONS.items()}
    show("Other choices", variations.items())
    show("Farthest first", ((policy, measure(policy=policy, order="farthest")) for policy in POLICIES))
    show("Folded", [("array", measure(layout="array", alphabet="folded"))])
    on_pitches = ("as given, at head", "farthest first, at head", "as given, at tail", "forest of 4")
    show("Pitches for letters", ((name, measure(pitches=True, **VARIATIONS[name])) for name in on_pitches))
    print()
    for claim, cases in judge().items():
        print(f"{claim:<44}held in {sum(cases)} of {len(cases)}")
    figure = Path(sys.argv[1] if len(sys.argv) > 1 else "suffix-tree.png")
    draw(figure, BUFFERS, buffers, page_sizes, variations)
    print(f"\nDrew {figure}")


if __name__ == "__main__":
    main()
