"""Adds a file to copies of the version 1 library, and kills each attempt after one more statement.

python -m tests.library.storage.killed_upgrades FILE FOLDER
"""

import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

from ritornello.library.library import Library
from ritornello.library.storage.catalogue import Catalogue
from tests.library.tunes import VERSION_1

_CHANGES = ("ALTER", "PRAGMA user_version =", "UPDATE", "COMMIT")


def kill_after(moment):
    run, changes = Catalogue.run, count()

    def run_and_die(catalogue, statement, *values):
        rows = run(catalogue, statement, *values)
        if statement.startswith(_CHANGES) and next(changes) == moment:
            os.kill(os.getpid(), signal.SIGKILL)
        return rows

    Catalogue.run = run_and_die


def main(file, folder):
    os.fsync = lambda descriptor: None
    Library(Path(folder, "warming")).add(file, jobs=1)
    for moment in count():
        attempt = shutil.copytree(VERSION_1, Path(folder, f"attempt-{moment}"))
        if not (child := os.fork()):
            kill_after(moment)
            Library(attempt).add(file, jobs=1)
            os._exit(0)
        if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != -signal.SIGKILL:
            return


if __name__ == "__main__":
    main(*sys.argv[1:])
