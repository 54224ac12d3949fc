"""Runs one job again and again, each time in a new process that is stopped at a later point.

    python -m tests.library.indexing.interrupting kill|quota ENGINE FOLDER

`kill` sends SIGKILL at the nth call that changes the disk. `quota` has the system refuse to let a file grow.
"""

import os
import resource
import signal
import sys
from itertools import count
from pathlib import Path

from ritornello.errors import LibraryError
from ritornello.library.library import Library

_CHANGES = {"write", "pwrite", "replace", "unlink", "mkdir", "rmdir", "truncate", "executescript", "rollback"}
_ATTEMPTS = 30


def job(folder, engine, files):
    library = Library(folder / "library", engine=engine)
    with (folder / "committed").open("ab", buffering=0) as log:
        for first in range(0, len(files), 2):
            library.add(files[first : first + 2], jobs=1)
            log.write(b"..")
    library.compact(jobs=1)


def prepare(folder):
    folder.mkdir()
    (folder / "committed").touch()
    return folder


def on_each_change(action):
    def watch(frame, event, function):
        if (event == "c_call" and function.__name__ in _CHANGES) or (
            event == "call" and frame.f_code.co_name == "run" and frame.f_locals.get("statement") == "COMMIT"
        ):
            action()

    sys.setprofile(watch)


def kill_at(moment):
    changes = count()
    on_each_change(lambda: next(changes) == moment and os.kill(os.getpid(), signal.SIGKILL))


def main(trouble, engine, folder):
    files = sorted(Path(folder, "tunes").iterdir())
    os.fsync = lambda descriptor: None
    job(prepare(Path(folder, "warming")), engine, files)
    changes = count()
    on_each_change(changes.__next__)
    job(prepare(Path(folder, "counting")), engine, files)
    sys.setprofile(None)
    total = next(changes)
    for moment in range(0, total, max(total // _ATTEMPTS, 1)) if trouble == "kill" else range(1, 16, 2):
        attempt = prepare(Path(folder, f"attempt-{moment}"))
        if trouble == "quota" and moment > 1:
            job(attempt, engine, files[:2])
            (attempt / "committed").write_text("..")
        if child := os.fork():
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            assert status in ((-signal.SIGKILL, 0) if trouble == "kill" else (3, 0)), status
            continue
        if trouble == "kill":
            kill_at(moment)
        else:
            resource.setrlimit(resource.RLIMIT_FSIZE, (4096 * moment,) * 2)
        try:
            job(attempt, engine, files if trouble == "kill" or moment == 1 else files[2:])
        except LibraryError:
            os._exit(3)
        os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
