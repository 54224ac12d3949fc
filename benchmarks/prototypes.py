"""`find_prototypes` beside RapidFuzz, its memory, and the cost of asking a `PrototypeFinder` again."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks.measuring import best_time, peak_megabytes, report
from benchmarks.real_lines import first_violin
from ritornello import PrototypeFinder, find_prototypes

SLIDES = (
    {},
    {"min_support": 2},
    {"min_support": 12},
    {"similarity": 0.9},
    {"similarity": 0.7},
    {"similarity": 0.6},
    {"similarity": 0.5},
    {"overlap": 0.5},
    {"min_length": 8},
    {"max_length": 16},
    {"max_length": 40},
)


def rapidfuzz_seconds(pitches: np.ndarray, shortest: int = 4, longest: int = 30, percent: int = 75) -> float:
    """CPU time for the distances alone: distinct segments, each feasible pair of lengths once, a cutoff."""
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import cdist

    string = (np.diff(pitches) + 128).astype(np.uint8).tobytes()
    segments = {
        length: sorted({string[at : at + length] for at in range(len(string) - length + 1)})
        for length in range(shortest, longest + 1)
    }
    start = time.process_time()
    for longer, others in segments.items():
        cutoff = longer * (100 - percent) // 100
        for shorter in range(max(shortest, longer - cutoff), longer + 1):
            cdist(segments[shorter], others, scorer=Levenshtein.distance, score_cutoff=cutoff, dtype=np.uint8)
    return time.process_time() - start


def _seconds_and_megabytes(pitches: np.ndarray) -> tuple[float, float]:
    find_prototypes(pitches[:200])
    return best_time(lambda: find_prototypes(pitches), repeats=1), peak_megabytes()


def _again(pitches: np.ndarray, method: str, repeats: int, **changed: float) -> tuple[float, float]:
    """The CPU times of a first answer and of a second."""
    timings = []
    for _ in range(repeats):
        finder = PrototypeFinder(pitches, method=method)
        first = best_time(finder.find, repeats=1)
        timings.append((first, best_time(lambda finder=finder: finder.find(**changed), repeats=1)))
    return tuple(np.min(timings, axis=0))


def compare_with_rapidfuzz(pitches: np.ndarray) -> float:
    """Report, and give the ratio."""
    report("prototypes of 3,000 intervals", len(find_prototypes(pitches)))
    ours, theirs = best_time(lambda: find_prototypes(pitches), repeats=5), rapidfuzz_seconds(pitches)
    report("find_prototypes, CPU", ours * 1000, "ms")
    report("RapidFuzz cdist, distances alone, CPU", theirs, "s")
    report("ratio", theirs / ours, "times", "30 or more")
    return theirs / ours


def main() -> None:
    longer = first_violin(30_000)
    pitches = longer[:3_001]
    compare_with_rapidfuzz(pitches)

    for line, target in (pitches, "under 300"), (longer, "under 1,000"):
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
            seconds, megabytes = fresh.submit(_seconds_and_megabytes, line).result()
        report(f"{len(line) - 1:,} intervals, CPU", seconds, "s")
        report(f"{len(line) - 1:,} intervals, whole process", megabytes, "MB", target)

    for name, value, target in (
        ("min_support", 2, "10 or less"),
        ("min_support", 8, "10 or less"),
        ("similarity", 0.76, "50 or less"),
        ("similarity", 0.8, "50 or less"),
        ("similarity", 0.9, "50 or less"),
    ):
        first, second = _again(pitches, "scan", 3, **{name: value})
        report(
            f"again with {name} {value}, of a first {first * 1000:.0f} ms", 100 * second / first, "%", target
        )

    PrototypeFinder(pitches[:500]).find(representative=True)
    finder = PrototypeFinder(pitches)
    for slide in SLIDES:
        wall, cpu = time.perf_counter(), time.process_time()
        finder.find(representative=True, timeout=60, **slide)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        report(
            f"representatives after {slide or 'opening'}, CPU {cpu * 1000:.0f} ms, wall", wall * 1000, "ms"
        )


if __name__ == "__main__":
    main()
