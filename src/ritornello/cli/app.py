"""The `ritornello` command: how it starts, and how errors end it."""

import io
import os
import sys

from ritornello.cli.quick_parse import quick_search
from ritornello.cli.terminal import complain
from ritornello.errors import InputError, RitornelloError


def main(arguments: list[str] | None = None) -> None:
    """Run the command and exit: 0 for success, 1 when some input failed, 2 for wrong usage."""
    # Our matrices are small, so further threads would only spin, and against the processes of --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A title that cannot be shown is no reason to stop.
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except RitornelloError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)


def _run(arguments: list[str]) -> None:
    if search := quick_search(arguments):  # Importing Typer would take longer than the search itself.
        search()
        sys.exit(0)
    from ritornello.cli.typer_app import COMMANDS, build_app

    named = tuple(name for name in COMMANDS if arguments[:1] == [name])
    build_app(named or COMMANDS)(arguments, prog_name="ritornello")
