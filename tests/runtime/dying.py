"""Work that kills the process doing it, in a module light enough for workers to import quickly."""

import os
import signal
from pathlib import Path


def _die_if_told(item):
    """Always for "fatal", and the first time for a path named "once"."""
    path = Path(item)
    mark = path.with_suffix(".log")
    if path.stem.endswith("once") and not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    if path.stem == "fatal":
        os.kill(os.getpid(), signal.SIGKILL)


def echo(item):
    _die_if_told(item)
    return item


def prepare(sources):
    for source in sources:
        _die_if_told(source.path)
    from ritornello.library.indexing import worker

    return worker.prepare(sources)
