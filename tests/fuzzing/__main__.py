"""Fuzz each parser for some minutes, under caps on memory and time. The caps need Linux.

FOLDER receives the seeds, and the smallest case of each distinct fault with its traceback.
"""

import argparse
import faulthandler
import hashlib
import random
import resource
import signal
import subprocess
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

import ritornello as rt
from tests.fuzzing.targets import TARGETS, TESTS, Mutants

MEMORY_BYTES = 2**30
"""What a case may add to the address space."""
CPU_SECONDS = 4


class TooSlow(BaseException):
    """Not an `Exception`, which the reader would catch."""


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzzing", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--formats", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--minutes", type=float, default=10, help="for each format")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--replay", action="store_true", help="try only the faults that FOLDER holds")
    options = parser.parse_args()
    _harvest(options.folder / "seeds")
    _set_caps()
    run = _replay if options.replay else _fuzz
    sys.exit(any([run(name, options) for name in options.formats]))  # noqa: C419 - Every format must run.


def _harvest(folder):
    if not folder.exists():
        folder.mkdir(parents=True)
        plugin = ["-p", "tests.fuzzing.harvest", f"--harvest={folder}"]
        subprocess.run([sys.executable, "-m", "pytest", "-q", *plugin, TESTS / "formats"], check=False)


def _set_caps():
    """First compile what the checks use, which no case should pay for."""
    for find in (rt.find_themes, rt.repeated_bars, rt.maximal_pairs):
        find(rt.example()).to_dict()
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + MEMORY_BYTES, resource.RLIM_INFINITY))
    signal.signal(signal.SIGPROF, _stop_case)
    faulthandler.enable()


def _stop_case(number, frame):
    raise TooSlow


def _try(target, data, name):
    """Whether the case held music, and its fault if it has one."""
    try:
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        try:
            return target.check(data, name, random.Random(data), analyses=True), None
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except (Exception, TooSlow) as fault:
        return False, fault


def _signature(fault):
    """The kind of a fault and our innermost line. A slow case stops anywhere, so only its file counts."""
    frames = traceback.extract_tb(fault.__traceback__)
    ours = [frame for frame in frames if "ritornello" in Path(frame.filename).parts] or frames[:-1]
    frame = frames[-1] if isinstance(fault, AssertionError) else ours[-1]
    place = "/".join(Path(frame.filename).parts[-2:])
    return f"{type(fault).__name__} in {place}" + ("" if isinstance(fault, TooSlow) else f": {frame.line}")


def _fuzz(format_, options):
    target, folder = TARGETS[format_], options.folder / format_
    folder.mkdir(exist_ok=True)
    mutants = Mutants(target, random.Random(options.seed), options.folder / "seeds")
    counts, smallest = Counter(), {}
    began, began_cpu = time.monotonic(), time.process_time()
    while time.monotonic() - began < 60 * options.minutes:
        data, name = mutants.next()
        was_music, fault = _try(target, data, name)
        counts.update(cases=1, music=was_music)
        if was_music:
            mutants.keep_last()
        if fault and len(data) < smallest.get(signature := _signature(fault), sys.maxsize):
            smallest[signature] = len(data)
            stem = hashlib.sha256(signature.encode()).hexdigest()[:8]
            (folder / f"{stem}-{name}").write_bytes(data)
            (folder / f"{stem}.txt").write_text(
                "".join([signature, "\n", *traceback.format_exception(fault)])
            )
    minutes, cpu_minutes = (time.monotonic() - began) / 60, (time.process_time() - began_cpu) / 60
    print(
        f"{format_}: {minutes:.1f} minutes ({cpu_minutes:.1f} of CPU), {counts['cases']:,} cases, "
        f"{counts['music'] / counts['cases']:.0%} read as music, {len(smallest)} faults",
        *smallest,
        sep="\n    ",
        flush=True,
    )
    return len(smallest)


def _replay(format_, options):
    faults = 0
    for path in sorted((options.folder / format_).glob("*-case*")):
        if fault := _try(TARGETS[format_], path.read_bytes(), path.name.partition("-")[2])[1]:
            print(f"{path}: {_signature(fault)}", flush=True)
            faults += 1
    return faults


if __name__ == "__main__":
    main()
