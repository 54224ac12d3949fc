"""The local pool, with workers killed in mid-run."""

import os
import signal
import threading
import time
from multiprocessing import active_children
from types import SimpleNamespace

import pytest

from ritornello.errors import RitornelloError
from ritornello.library.indexing import add_files
from ritornello.library.library import Library
from ritornello.runtime.parallel import map_in_order, map_when_worthwhile, open_executor
from tests.library.tunes import FATE, write_collection, write_pitches
from tests.runtime import dying

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")


def test_a_pool_does_a_dead_workers_work_again_and_names_what_always_kills(tmp_path):
    items = ["a", tmp_path / "once", "b", "fatal", "c"]
    with open_executor(2) as pool:
        assert list(map_in_order(dying.echo, items, pool, lost=str.upper)) == [*items[:3], "FATAL", "c"]
        with pytest.raises(RitornelloError, match="fatal: every worker that took this died"):
            list(map_in_order(dying.echo, ["fatal"], pool))


def test_short_work_starts_no_processes():
    assert set(map_when_worthwhile(lambda _: os.getpid(), range(5))) == {os.getpid()}


def test_a_file_that_kills_workers_costs_only_itself(tmp_path, monkeypatch):
    files = write_collection(tmp_path / "tunes", 4)
    files.append(write_pitches(tmp_path / "tunes" / "fatal.csv", FATE))
    monkeypatch.setattr(add_files, "prepare", dying.prepare)
    monkeypatch.setattr(add_files, "_BYTES_PER_TASK", 3 * add_files._BYTES_TO_OPEN)
    done = Library(tmp_path / "library").add(files, jobs=2)
    assert (done.added, done.failed, "fatal.csv: every worker" in done.errors[0]) == (4, 1, True)


def test_deaths_ahead_in_the_queue_do_not_use_up_the_retry_of_a_waiting_item(tmp_path):
    items = ["fatal", "fatal", tmp_path / "once"]
    with open_executor(2) as pool:
        answers = list(map_in_order(dying.echo, items, pool, lost=lambda item: None))
    assert answers == [None, None, tmp_path / "once"]


def test_a_death_fails_no_other_task():
    with open_executor(2) as pool:
        futures = [pool.submit(dying.echo, item) for item in ["a", "fatal", "b", "c"]]
        assert [future.exception() is None for future in futures] == [True, False, True, True]


def test_a_worker_that_dies_while_idle_costs_nothing():
    with open_executor(2) as pool:
        pid = pool.submit(os.getpid).result()
        os.kill(pid, signal.SIGKILL)
        os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
        assert [future.result() for future in [pool.submit(abs, -n) for n in range(4)]] == [0, 1, 2, 3]


def test_errors_come_back_and_leave_the_pool_working():
    with open_executor(2) as pool:
        assert isinstance(pool.submit(int, "x").exception(), ValueError)
        assert "pickle" in str(pool.submit(threading.Lock).exception())
        assert "pickle" in str(pool.submit(abs, threading.Lock()).exception())
        assert pool.submit(abs, -1).result() == 1


def test_leaving_the_pool_abandons_its_work():
    before = set(active_children())
    with open_executor(2) as pool:
        pool.submit(abs, 1).result()
        futures = [pool.submit(time.sleep, 1000) for _ in range(4)]
    assert all(future.done() for future in futures)
    assert set(active_children()) <= before


def test_more_workers_than_windows_can_wait_for_at_once(monkeypatch):
    monkeypatch.setattr("concurrent.futures.process.sys", SimpleNamespace(platform="win32"))
    with open_executor(64) as pool:
        assert list(map_in_order(dying.echo, ["a"], pool)) == ["a"]
