"""The suffix tree against the `suffix-trees` package and the suffix-array engine, and its memory.

python -m benchmarks.suffix_tree_engines
"""

import gc
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

from suffix_trees.STree import STree

from benchmarks.folk_files import variants
from benchmarks.measuring import best_time, peak_megabytes, report
from benchmarks.suffix_tree import queries_in, text_of, thesis_tunes
from ritornello.library.engines.protocol import Settings, engine_named
from ritornello.runtime.deferred_jit import HotLoop

NOTES_AN_ADDITION = 250_000
SINGLE_TUNES = 20
CASES: list[tuple[str, Settings]] = [
    ("suffix-array", {}),
    ("suffix-tree", {}),
    ("suffix-tree", {"buffer_pages": 8192}),
]


def add(engine: str, settings: Settings, folder: Path, text: bytes) -> None:
    with closing(engine_named(engine)(folder, settings, writing=True)) as index:
        index.add(text)


def build(text: bytes, **settings: str | int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        add("suffix-tree", settings, Path(folder), text)


def load_code(engine: str, text: bytes) -> None:
    """Compile the kernels, or take them from the cache, so that no measurement includes that."""
    HotLoop.steps_left = -1
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(engine_named(engine)(Path(folder), {}, writing=True)) as index,
    ):
        index.add(text)
        index.find(text[:1])


def race() -> None:
    """The package is given the same lines as one string, which is quicker than its generalised tree."""
    text = text_of(thesis_tunes())
    string = text.replace(b"\0\0", b"\0").decode("latin-1")
    rivals: dict[str, Callable[[], object]] = {
        "PAAL, 1,024 pages": lambda: build(text, layout="paal", buffer_pages=1024),
        "suffix-trees, McCreight": lambda: STree(string),
        "suffix-trees, Ukkonen": lambda: STree(string + "\N{MUSIC SHARP SIGN}", online=True),
    }
    seconds: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(5):
        for name, work in rivals.items():
            gc.collect()
            seconds[name].append(best_time(work, repeats=1))
    for name, timings in seconds.items():
        report(f"building {len(string):,} notes: {name}", min(timings), "CPU s")
    ours, *theirs = map(min, seconds.values())
    report("ahead of the quicker of those two by", min(theirs) / ours, "times", "5")


def write_additions(folder: Path, count: int) -> list[Path]:
    """Texts of variants of folk tunes."""
    tunes, paths = variants(), []
    for number in range(count):
        taken, notes = [], 0
        while notes < NOTES_AN_ADDITION:
            taken.append(next(tunes)[0])
            notes += len(taken[-1])
        paths.append(folder / f"{number}.text")
        paths[-1].write_bytes(text_of(taken))
    return paths


def use(
    engine: str, settings: Settings, additions: list[Path], tunes: list[bytes]
) -> list[tuple[str, float, str]]:
    """Build, search and extend an index. This has a process to itself, so that the peak is its own."""
    queries = queries_in(additions[0].read_bytes())
    load_code(engine, tunes[0])
    loaded = peak_megabytes()
    with tempfile.TemporaryDirectory() as name:
        folder, start = Path(name), time.process_time()
        for path in additions:
            add(engine, settings, folder, path.read_bytes())
        building = time.process_time() - start
        with closing(engine_named(engine)(folder, settings, writing=False)) as index:
            finding = best_time(lambda: sum(len(index.find(query)) for query in queries))
        size, peak = sum(path.stat().st_size for path in folder.iterdir()), peak_megabytes()
        one_tune = []
        for steps, some in ((-1, tunes[::2]), (10**12, tunes[1::2])):
            HotLoop.steps_left, start = steps, time.process_time()
            for tune in some:
                add(engine, settings, folder, tune)
            one_tune.append(1e3 * (time.process_time() - start) / len(some))
    return [
        ("building", building, "CPU s"),
        ("size", size / 1e6, "MB"),
        ("finding 8 intervals", 1e6 * finding / len(queries), "CPU µs"),
        ("adding one tune", one_tune[0], "CPU ms"),
        ("adding one tune without loading Numba", one_tune[1], "CPU ms"),
        ("memory with the code loaded", loaded, "MB"),
        ("peak memory over that, building and searching", peak - loaded, "MB"),
    ]


def main() -> None:
    tunes = [text_of([tune]) for tune in thesis_tunes()[:SINGLE_TUNES]]
    load_code("suffix-tree", tunes[0])
    race()
    with tempfile.TemporaryDirectory() as folder:
        additions = write_additions(Path(folder), 10)
        whole = Path(folder, "whole.text")
        whole.write_bytes(b"".join(path.read_bytes() for path in additions))
        runs = [("250,000 notes", *case, additions[:1]) for case in CASES]
        runs += [("2,500,000 notes in ten additions", *case, additions) for case in CASES]
        runs.append(("2,500,000 notes in one addition", "suffix-tree", {}, [whole]))
        for title, engine, settings, texts in runs:
            print(f"\n{title}: {engine} {settings or ''}")
            with ProcessPoolExecutor(1, get_context("spawn")) as apart:
                for row in apart.submit(use, engine, settings, texts, tunes).result():
                    report(*row)


if __name__ == "__main__":
    main()
