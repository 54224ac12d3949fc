"""Timing and reporting for all benchmarks. Run each as `python -m benchmarks.NAME`."""

import resource
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path


def best_time(work: Callable[[], object], *, repeats: int = 3, cpu: bool = True) -> float:
    """The least of several timings in seconds: CPU time over all threads, or else wall time."""
    clock = time.process_time if cpu else time.perf_counter
    timings = []
    for _ in range(repeats):
        start = clock()
        work()
        timings.append(clock() - start)
    return min(timings)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # Unlike getrusage, this does not inherit the parent's peak.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def corpus() -> Path:
    """The folder of scores inside the installed music21."""
    spec = find_spec("music21")
    if spec is None or spec.origin is None:
        sys.exit("this benchmark takes its music from music21: run make benchmarks-setup")
    return Path(spec.origin).parent / "corpus"


def report(what: str, value: float, unit: str = "", target: str = "") -> None:
    """Print one measurement."""
    shown = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    print(f"{what:<64}{shown:>12} {unit:<10}{f'target: {target}' if target else ''}".rstrip(), flush=True)
