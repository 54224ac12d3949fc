"""The live page's server: how fast a slider is answered, and whether it stays well under many searches.

It starts its own server on a free loopback port, and asks nothing of any other.
"""

import argparse
import json
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import urlencode, urlsplit

import numpy as np
import psutil

import ritornello as rt
from benchmarks.measuring import corpus, report
from ritornello.melody.top_line import part_line

CLIENTS = 16
_LINE_NOTES = 3_000
_SLIDES = {
    "min_support": [6, 8, 12, 4, 3, 2, 5],
    "similarity": ["80%", "90%", "100%", "70%", "65%", "75%"],
    "overlap": ["10%", "25%", "50%", "0%"],
    "min_length": [5, 6, 8, 3, 4],
    "max_length": [25, 20, 35, 40, 30],
}


@contextmanager
def server(library: Path) -> Iterator[tuple[psutil.Process, int]]:
    """Our own server, and its port."""
    command = [sys.executable, "-m", "ritornello", "serve", str(library), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = next(word for word in process.stdout.readline().split() if word.startswith("http"))
            yield psutil.Process(process.pid), urlsplit(address).port
        finally:
            process.terminate()


def connect(port: int) -> closing[HTTPConnection]:
    return closing(HTTPConnection("127.0.0.1", port, timeout=120))


def ask(
    connection: HTTPConnection, route: str, options: dict[str, object], body: bytes | None = None
) -> bytes:
    connection.request("POST" if body else "GET", f"{route}?{urlencode(options)}", body)
    response = connection.getresponse()
    answer = response.read()
    if response.status != 200 or answer.startswith(b'{"error"'):
        raise HTTPException(f"{response.status}: {answer[:200]!r}")
    return answer


def cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def sliders(process: psutil.Process, port: int, folder: Path) -> None:
    """Move each slider in turn, on the first violin of a quartet, and fetch what the page would show."""
    violin = part_line(rt.read(corpus() / "beethoven/opus132.mxl"), 0)
    line = rt.Line(violin.piece, violin.rows[:_LINE_NOTES], violin.duration_ticks[:_LINE_NOTES])
    rt.save(line, folder / "violin.mid")
    with connect(port) as connection:
        uploaded = ask(connection, "/api/pieces", {}, body=(folder / "violin.mid").read_bytes())
        (piece,) = json.loads(uploaded)["pieces"]
        route, options = f"/api/pieces/{piece['id']}/prototypes", {"format": "view"}
        ask(connection, "/api/pieces/demo/themes", {})  # This waits for the server to warm up.
        ask(connection, route, options)
        while process.cpu_percent(0.3) > 10:
            pass
        walls = []
        for name, values in _SLIDES.items():
            costs = []
            for options[name] in values:
                wall, cpu = time.perf_counter(), cpu_seconds(process)
                ask(connection, route, options)
                walls.append(time.perf_counter() - wall)
                costs.append(cpu_seconds(process) - cpu)
            report(f"{name} slider on {len(line):,} notes: median", 1000 * median(costs), "CPU ms")
            report(f"{name} slider on {len(line):,} notes: slowest", 1000 * max(costs), "CPU ms", "under 300")
    report("any slider: slowest by the clock", 1000 * max(walls), "ms", "under 300")


def keep_searching(port: int, melodies: list[list[int]], seed: int, until: float) -> tuple[list[float], int]:
    """One client's waits and errors. A search in four allows an error, and one in ten is engraved."""
    chance, waits, errors = random.Random(seed), [], 0
    with connect(port) as connection:
        while (start := time.perf_counter()) < until:
            melody = chance.choice(melodies)
            at = chance.randrange(len(melody) - 10)
            options = {
                "query": " ".join(map(str, melody[at : at + chance.randint(6, 10)])),
                "errors": int(chance.random() < 0.25),
                "limit": 10,
                "format": "view" if chance.random() < 0.1 else "json",
            }
            try:
                ask(connection, "/api/search", options)
            except (OSError, HTTPException) as error:
                print(error, file=sys.stderr)
                errors += 1
                connection.close()
            waits.append(time.perf_counter() - start)
    return waits, errors


def load(process: psutil.Process, port: int, melodies: list[list[int]], seconds: float) -> None:
    """All the clients at once. The first quarter of the time is extra, to let the bounded caches fill."""
    until = time.perf_counter() + 1.25 * seconds
    with ThreadPoolExecutor(CLIENTS) as clients:
        runs = [clients.submit(keep_searching, port, melodies, seed, until) for seed in range(CLIENTS)]
        memory = []
        for _ in range(5):
            time.sleep(seconds / 4)
            memory.append(process.memory_info().rss / 1e6)
    waits = np.concatenate([run.result()[0] for run in runs])
    report(
        f"{CLIENTS} clients on {len(melodies):,} tunes: searches", len(waits) / (1.25 * seconds), "a second"
    )
    report("median wait", 1000 * np.median(waits), "ms")
    report("errors", sum(run.result()[1] for run in runs), "", "0")
    report(f"growth of memory in {seconds:g} s", memory[-1] - memory[0], "MB", "none")
    print("memory, MB: " + " ".join(f"{size:.1f}" for size in memory))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seconds", type=float, default=60, help="how long to search; 0 for the sliders alone"
    )
    seconds = parser.parse_args().seconds
    with TemporaryDirectory() as name, rt.Library(Path(name, "tunes.library")) as library:
        library.add(sorted((corpus() / "oneills1850").glob("*.abc"))[: None if seconds else 1], jobs=1)
        melodies = [line.pitch.tolist() for _, line in library.melodies() if len(line) > 10]
        with server(library.path) as (process, port):
            sliders(process, port, Path(name))
            if seconds:
                load(process, port, melodies, seconds)


if __name__ == "__main__":
    main()
