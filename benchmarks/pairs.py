"""`maximal_pairs` on 100,000 symbols beside a compiled quadratic table, and its growth in memory."""

import tracemalloc

import numpy as np
from numba import njit

from benchmarks.measuring import best_time, peak_megabytes, report
from benchmarks.real_lines import QUARTETS, lines
from ritornello import maximal_pairs
from ritornello.music.interval_categories import SCHEMES
from ritornello.strings.maximal_pairs.find import SetString
from ritornello.strings.maximal_pairs.scan import collect

SIZE, MIN_LENGTH = 100_000, 16
SCHEME = SCHEMES["step-leap"]
NAMES = [*SCHEME.classes, *SCHEME.symbols]


@njit
def quadratic_table(masks: np.ndarray, min_length: int) -> int:
    """Count the pairs by the papers' dynamic programme, a diagonal at a time and without branches."""
    count = 0
    for distance in range(1, len(masks)):
        run, later = 0, masks[distance:]
        for at in range(len(later)):
            run = (run + 1) * (masks[at] & later[at] != 0)
            count += run == min_length
    return count


def real_symbols() -> np.ndarray:
    masks = np.empty(0, np.int64)
    for line in lines(*QUARTETS):
        masks = np.concatenate([masks, SCHEME.classify(np.diff(line.morphetic))])
        if len(masks) >= SIZE:
            break
    return masks[:SIZE]


def as_text(masks: np.ndarray) -> str:
    name_of = dict(zip(SCHEME.parse(NAMES).tolist(), NAMES, strict=True))
    return " ".join(map(name_of.__getitem__, masks.tolist()))


def compare(name: str, masks: np.ndarray) -> float:
    """Report, and give the ratio."""
    quadratic_table(masks[:99].astype(np.uint8), MIN_LENGTH)
    text, counts = as_text(masks), []
    table = best_time(lambda: counts.append(quadratic_table(masks.astype(np.uint8), MIN_LENGTH)), repeats=1)
    scan = best_time(lambda: counts.append(len(maximal_pairs(text, min_length=MIN_LENGTH))))
    assert len(set(counts)) == 1
    report(f"{name}: scan, {counts[0]:,} pairs, sorted, CPU", scan, "s")
    report(f"{name}: quadratic table, counting only, CPU", table, "s")
    report(f"{name}: ratio", table / scan, "times", "60 or more")
    return table / scan


def main() -> None:
    real = real_symbols()
    shuffled = np.random.default_rng(0).permutation(real)
    for method in "scan", "jumps":
        maximal_pairs("s s s", method=method)
    compare("quartets", real)
    compare("shuffled", shuffled)
    text = as_text(real[:10_000])
    for method in "scan", "jumps":
        seconds = best_time(lambda method=method: maximal_pairs(text, min_length=MIN_LENGTH, method=method))
        report(f"10,000 symbols: {method}, CPU", seconds * 1000, "ms")
    found = np.empty((1_000_000, 3), np.int32)
    for size in SIZE // 4, SIZE // 2, SIZE:
        tracemalloc.start()
        collect(SetString.of([shuffled[:size]]), found, min_length=MIN_LENGTH, holes=False)
        report(
            f"{size:,} symbols: memory apart from the pairs", tracemalloc.get_traced_memory()[1] / 1e6, "MB"
        )
        tracemalloc.stop()
    report("whole process", peak_megabytes(), "MB")


if __name__ == "__main__":
    main()
