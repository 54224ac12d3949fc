"""Prototypes common to 30% of up to 200 works of 3,000 intervals, in one process."""

import argparse
import time

from benchmarks.measuring import peak_megabytes, report
from benchmarks.real_lines import works
from ritornello import find_common_prototypes

OPTIONS = {"min_works": "30%", "min_length": 15, "max_length": 30, "similarity": 0.8, "min_support": 5}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=int, nargs="*", default=[20, 50, 100, 200])
    counts = sorted(parser.parse_args().counts)
    collection = works(counts[-1], 3_000)
    find_common_prototypes([[60] * 200] * 2, **OPTIONS)
    for count in counts:
        start = time.process_time()
        found = find_common_prototypes(collection[:count], **OPTIONS)
        seconds, largest = time.process_time() - start, count == 200
        report(
            f"{len(found.lines)} works, {len(found):,} prototypes, CPU", seconds, "s", "under 120" * largest
        )
        report("  whole process", peak_megabytes(), "MB", "under 2,000" * largest)
    start = time.process_time()
    found = find_common_prototypes(collection, **OPTIONS | {"min_works": "5%"})
    report(f"the same for 5% of them, {len(found):,} prototypes, CPU", time.process_time() - start, "s")
    report("  whole process", peak_megabytes(), "MB")


if __name__ == "__main__":
    main()
