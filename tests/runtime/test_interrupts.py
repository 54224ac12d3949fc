"""Ctrl+C, sent as a terminal sends it: to the command and all its workers."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import PIPE

import pytest

from ritornello.runtime.pool import Pool
from tests.library.tunes import FATE, write_pitches

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")


@contextmanager
def started(*arguments, **environment):
    with subprocess.Popen(
        [sys.executable, "-m", *arguments],
        cwd=Path(__file__).parents[2],
        env=os.environ | environment,
        stdout=PIPE,
        stderr=PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job's is ignored.
    ) as process:
        try:
            yield process
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def interrupt(process):
    """The status, and what was printed. The pipes close only when the workers have gone too."""
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate()
    return process.returncode, out, err


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_work_that_never_returns_to_python_is_stopped_and_what_was_printed_is_kept(tmp_path, jobs):
    files = [write_pitches(tmp_path / name, FATE) for name in ("first.csv", "stall.csv")]
    with started("tests.runtime.stalling", "notes", *files, "--jobs", jobs) as process:
        wait_for(tmp_path / "stall.pid", process)
        status, out, err = interrupt(process)
    assert (status, err, out.split()[0]) == (130, "", "first")


def test_a_temporary_library_is_deleted(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    tune, query = (write_pitches(tmp_path / name, FATE) for name in ("tune.csv", "stall.csv"))
    with started("tests.runtime.stalling", "search", tune, query, TMPDIR=str(temporary)) as process:
        wait_for(tmp_path / "stall.pid", process)
        assert list(temporary.iterdir())
        assert interrupt(process)[0] == 130
    assert not list(temporary.iterdir())


def test_a_worker_is_deaf_from_its_first_instruction():
    """A mask is inherited, whereas a handler can be set only once Python has started."""
    with Pool(1) as pool:
        assert signal.SIGINT in pool.submit(signal.pthread_sigmask, signal.SIG_BLOCK, []).result()
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])
