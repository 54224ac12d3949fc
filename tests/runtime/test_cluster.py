"""A real Dask cluster on loopback, with workers killed in mid-run."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import wait
from contextlib import ExitStack
from pathlib import Path
from subprocess import PIPE

import pytest

import ritornello
from ritornello.library.indexing import add_files
from ritornello.library.library import Library
from ritornello.runtime import cluster as dask_cluster
from tests.library.tunes import FATE, places, write_collection, write_pitches
from tests.runtime import dying

ROOT = Path(__file__).parents[2]
IMPORT_PATH = os.pathsep.join(map(str, [ROOT, Path(ritornello.__file__).parents[1]]))
"""Workers import the tests, and the very copy of the package that is under test."""

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")


class Cluster:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        card = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", card)
        deadline = time.monotonic() + 120
        while not (card.exists() and card.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        self.address = json.loads(card.read_text())["address"]
        options = "--no-nanny", "--nthreads", "1", "--local-directory", folder
        self.workers = [self._start("worker", self.address, *options) for _ in range(2)]

    def _start(self, role, *options):
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *loopback]
        # In another folder than the client's, as on another machine.
        environment = os.environ | {"PYTHONPATH": IMPORT_PATH, "OPENBLAS_NUM_THREADS": "1"}
        process = subprocess.Popen(command, cwd=self._folder, env=environment, stderr=subprocess.DEVNULL)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


def test_indexing_on_a_cluster_survives_a_killed_worker(cluster, run, tmp_path, monkeypatch):
    files = write_collection(tmp_path / "tunes", 8)
    files[3] = files[3].rename(files[3].with_name("0003-once.csv"))
    monkeypatch.setattr(add_files, "prepare", dying.prepare)
    monkeypatch.setattr(add_files, "_BYTES_PER_TASK", 1)
    monkeypatch.chdir(tmp_path)
    done = run("index", "library", "tunes", "--cluster", cluster.address, "--json")
    assert (done.status, done.json[0]["added"]) == (0, 8)
    assert places(Library("library").search(FATE)) == [(path.stem, 0) for path in files]
    assert -signal.SIGKILL in [worker.poll() for worker in cluster.workers]


@pytest.mark.parametrize(
    "command",
    [["melody"], ["themes"], ["prototypes", "--min-works", "2", "--min-support", "2"]],
    ids=lambda c: c[0],
)
def test_a_cluster_gives_the_same_answers(cluster, run, tmp_path, monkeypatch, command):
    for number in range(3):
        write_pitches(tmp_path / "tunes" / f"{number}.csv", [60, 62, 64, 60, 67, 65, 64, 62, 70 + number] * 3)
    monkeypatch.chdir(tmp_path)
    here = run(*command, "tunes", "--json", "--jobs", "1")
    there = run(*command, "tunes", "--json", "--cluster", cluster.address)
    assert (there.status, there.json) == (0, here.json)
    assert all(answer[command[0].replace("melody", "notes")] for answer in there.json)


def test_a_scheduler_that_hangs_is_given_up_and_what_was_done_is_kept(cluster, run, tmp_path, monkeypatch):
    monkeypatch.setattr(dask_cluster, "_CLOSE_SECONDS", 0.1)
    monkeypatch.setattr(add_files, "_BYTES_PER_TASK", 1)
    submit, tasks = dask_cluster.Cluster.submit, []

    def hang_after_two(executor, *arguments):
        if len(tasks) == 2:
            wait(tasks)
            monkeypatch.setattr(dask_cluster, "SILENT_SECONDS", 0.1)
            cluster.scheduler.send_signal(signal.SIGSTOP)
            os.waitpid(cluster.scheduler.pid, os.WUNTRACED)
        tasks.append(submit(executor, *arguments))
        return tasks[-1]

    monkeypatch.setattr(dask_cluster.Cluster, "submit", hang_after_two)
    write_collection(tmp_path / "tunes", 4)
    try:
        done = run("index", tmp_path / "library", tmp_path / "tunes", "--cluster", cluster.address)
    finally:
        cluster.scheduler.send_signal(signal.SIGCONT)
    assert (done.status, done.err) == (1, f"error: {cluster.address}: {dask_cluster._GONE}\n")
    assert Library(tmp_path / "library").search(FATE).total == 2


def test_a_scheduler_that_dies_ends_the_command_with_one_line(cluster, tmp_path):
    files = write_collection(tmp_path / "tunes", 1)
    command = [
        sys.executable,
        "-m",
        "tests.runtime.stalling",
        "notes",
        *files,
        write_pitches(tmp_path / "stall.csv", FATE),
    ]
    options = "--json", "-o", tmp_path / "notes.csv", "--cluster", cluster.address
    with subprocess.Popen([*command, *options], cwd=ROOT, stdout=PIPE, stderr=PIPE, text=True) as process:
        assert json.loads(process.stdout.readline())["title"] == "0000"
        cluster.scheduler.kill()
        errors = process.stderr.read().splitlines()
    assert errors == [f"wrote: {tmp_path / 'notes.csv'}", f"error: {cluster.address}: {dask_cluster._GONE}"]
    assert (process.returncode, len(ritornello.read(tmp_path / "notes.csv"))) == (1, 34)


def test_an_address_that_does_not_answer(run, tmp_path, monkeypatch):
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = run(
            "index", tmp_path / "library", write_pitches(tmp_path / "a.csv", FATE), "--cluster", address
        )
    assert (done.status, "no Dask scheduler answers" in done.err) == (1, True)
