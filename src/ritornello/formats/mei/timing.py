"""Ask Verovio when each note sounds. It can crash or hang on an odd score, so it runs apart."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from ritornello.errors import ReadError
from ritornello.formats.limits import MAX_QUARTERS
from ritornello.formats.score.written import QUARTER

# A plain subprocess: multiprocessing would run the user's script again if it has no main guard.
_COMMAND = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
_SECONDS, _SECONDS_PER_MEGABYTE = 30, 20


@dataclass
class Timing:
    """When each measure, note and rest starts and ends, by its id."""

    starts: dict[str, int] = field(default_factory=dict)
    ends: dict[str, int] = field(default_factory=dict)
    end: int = 0


def time_scores(documents: list[str]) -> Iterator[Timing | ReadError]:
    """The timing of each document. After a crash, a new process takes those that are left."""
    done = 0
    while done < len(documents):
        answers, failure = _run(documents[done:])
        for answer in answers:
            yield _timing(answer) if answer else ReadError("Verovio finds no music that it can read here")
        done += len(answers)
        if done < len(documents):
            yield ReadError(failure)
            done += 1


def _run(documents: list[str]) -> tuple[list[Any], str]:
    """The time maps that the worker gave, and why it stopped if they are not all."""
    request = json.dumps(documents).encode()
    seconds = _SECONDS + _SECONDS_PER_MEGABYTE * len(request) / 2**20
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        run = subprocess.run(_COMMAND, input=request, capture_output=True, timeout=seconds, env=environment)
    except subprocess.TimeoutExpired as error:
        output, failure = error.stdout or b"", f"Verovio did not finish this score in {seconds:.0f} seconds"
    except OSError as error:
        raise ReadError(f"reading MEI needs a second Python process, which did not start ({error})") from None
    else:
        if b"No module named 'verovio'" in run.stderr:
            raise ReadError("reading MEI needs Verovio: run pip install verovio")
        output, failure = run.stdout, f"Verovio crashed on this score (status {run.returncode})"
    lines = output.split(b"\n")[:-1]
    return [json.loads(line) for line in lines if line.startswith((b"[", b"null", b"{}"))], failure


def _timing(time_map: list[dict[str, Any]]) -> Timing | ReadError:
    timing = Timing()
    for moment in time_map:
        quarters = moment.get("qstamp")
        if not isinstance(quarters, int | float) or not 0 <= quarters <= MAX_QUARTERS:
            return ReadError("the score has impossible durations")
        time = int(Fraction(quarters).limit_denominator(100_000) * QUARTER)
        for name in (moment.get("measureOn", ""), *moment.get("on", ()), *moment.get("restsOn", ())):
            timing.starts.setdefault(name, time)
        for name in (*moment.get("off", ()), *moment.get("restsOff", ())):
            timing.ends.setdefault(name, time)
        timing.end = max(timing.end, time)
    return timing
