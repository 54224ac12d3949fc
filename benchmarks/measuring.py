"""Timing and reporting for all benchmarks. Run each as `python -m benchmarks.NAME`."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import NamedTuple

_COMMAND = """
import sys
from benchmarks.measuring import peak_megabytes
from ritornello.cli.app import main
try:
    main(sys.argv[1:])
finally:
    print(peak_megabytes(), file=sys.stderr)
"""


def best_time(work: Callable[[], object], *, repeats: int = 3, cpu: bool = True) -> float:
    """The least of several timings in seconds: CPU time over all threads, or else wall time."""
    clock = time.process_time if cpu else time.perf_counter
    timings = []
    for _ in range(repeats):
        start = clock()
        work()
        timings.append(clock() - start)
    return min(timings)


def times_as_fast(ours: Callable[[], object], peer: Callable[[], object], rounds: int = 3) -> float:
    """The ratio of two best CPU times. They are taken in turn, so that a busy spell slows both."""
    ours()
    timings = [(best_time(ours, repeats=3), best_time(peer, repeats=1)) for _ in range(rounds)]
    return min(theirs for _, theirs in timings) / min(own for own, _ in timings)


class Cost(NamedTuple):
    """Of a whole command: seconds by the clock, CPU seconds with its workers', and its own megabytes."""

    seconds: float
    cpu_seconds: float
    megabytes: float


def run_command(*arguments: object, **environment: str) -> Cost:
    """Run `ritornello` in a new process, which must succeed."""
    command = [sys.executable, "-c", _COMMAND, *map(str, arguments)]
    began, began_cpu = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run(command, stdout=DEVNULL, stderr=PIPE, text=True, env=os.environ | environment)
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(time.perf_counter() - began, sum(os.times()[2:4]) - began_cpu, float(done.stderr.split()[-1]))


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
