"""The command, but the work on a file named "stall" never ends, and cannot be interrupted from Python.

python -m tests.runtime.stalling COMMAND...
"""

import hashlib
import os
from pathlib import Path

from ritornello.cli import app, batch

_analyse_file = batch._analyse_file


def analyse_file(*arguments):
    """The process that stalls says so in stall.pid."""
    path = Path(arguments[-1].name)
    if path.stem == "stall":
        path.with_suffix(".draft").write_text(str(os.getpid()))
        path.with_suffix(".draft").replace(path.with_suffix(".pid"))
        hashlib.pbkdf2_hmac(
            "sha256", b"", b"", 2**31 - 1
        )  # Like a kernel, it returns to Python only when done.
    return _analyse_file(*arguments)


if __name__ == "__main__":
    from tests.runtime import stalling  # Under the name by which workers can import it.

    batch._analyse_file = stalling.analyse_file
    app.main()
