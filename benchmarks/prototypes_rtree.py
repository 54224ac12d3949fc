"""What the paper's tree prunes over its four sweeps, and its time beside comparing all pairs.

All-pairs comparison uses the tree's own edit distance and support step, on every start for every pivot. It
is timed on an even sample of the pivots and scaled up.
"""

import argparse
from fractions import Fraction

import numpy as np

from benchmarks.measuring import best_time
from benchmarks.real_lines import first_violin
from ritornello.strings.approximate_repeats.occurrences import best_chain, similar_from
from ritornello.strings.approximate_repeats.segments import Text
from ritornello.strings.approximate_repeats.single import PatternSearch

SWEEPS = (
    [(4, longest, "0.75", 5) for longest in (10, 20, 30)],
    [(shortest, 30, "0.75", 5) for shortest in (8, 15, 22)],
    [(4, 30, similarity, 5) for similarity in ("0.9", "0.8", "0.7")],
    [(10, 30, "0.75", support) for support in (3, 10, 20)],
)
SAMPLE = 400


def measure(text: Text, shortest: int, longest: int, similarity: str, support: int) -> tuple[str, ...]:
    searches = {method: PatternSearch(text, shortest, longest, method=method) for method in ("rtree", "scan")}
    thresholds, found, seconds = searches["scan"].thresholds(Fraction(similarity), Fraction(0)), {}, {}
    for method, search in searches.items():

        def find(method: str = method, search: PatternSearch = search) -> None:
            found[method] = search.find(thresholds, support)

        seconds[method] = best_time(find, repeats=1)
    assert np.array_equal(found["rtree"], found["scan"])

    pivots, starts = searches["scan"].pivots, np.arange(len(text))
    sample = pivots.distinct.take(np.linspace(0, len(pivots.distinct) - 1, SAMPLE).astype(np.int64))
    all_pairs = best_time(
        lambda: [
            best_chain(similar_from(text, each, starts, thresholds), len(each), thresholds) for each in sample
        ],
        repeats=1,
    )
    # Only segments whose lengths allow a match count as edit distances that could have been taken.
    _, _, least, most = thresholds.tables
    up_to = np.cumsum(np.bincount(pivots.distinct.length[pivots.place_pivot], minlength=longest + 1))
    feasible = (up_to[most[pivots.distinct.length]] - up_to[least[pivots.distinct.length] - 1]).sum()
    pruning = searches["rtree"].tree.pruning
    return (
        f"{shortest}–{longest}",
        similarity,
        str(support),
        f"{pruning.pruned_in_tree / pruning.pivots:.1%}",
        f"{pruning.pruned_by_histograms / pruning.pivots:.1%}",
        f"{1 - pruning.edit_distances / feasible:.2%}",
        f"{seconds['rtree']:.1f}",
        f"{all_pairs * len(pivots.distinct) / SAMPLE:.1f}",
        f"{seconds['scan']:.3f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--intervals", type=int, default=1_500)
    intervals = np.diff(first_violin(parser.parse_args().intervals))
    measure(Text.of([intervals[:100]]), 4, 8, "0.75", 2)
    columns = (
        "lengths",
        "similarity",
        "support",
        "pivots: tree",
        "histograms",
        "distances",
        "rtree s",
        "all s",
        "scan s",
    )
    print(*(f"{column:>12}" for column in columns))
    for sweep in SWEEPS:
        for setting in sweep:
            print(*(f"{cell:>12}" for cell in measure(Text.of([intervals]), *setting)), flush=True)


if __name__ == "__main__":
    main()
