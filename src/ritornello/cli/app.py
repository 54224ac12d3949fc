"""The `ritornello` command: how it starts, and how errors end it."""

import os
import signal
import sys
from contextlib import suppress

from ritornello.cli.streams import OutputError, prepare_streams
from ritornello.cli.terminal import complain
from ritornello.errors import InputError, cause_of
from ritornello.runtime.interrupts import INTERRUPTED, exit_on_interrupt


def main(arguments: list[str] | None = None) -> None:
    """Run the command and exit: 0 for success, 1 when some input failed, 2 for wrong usage.

    Given no arguments it is the whole program, and so takes charge of Ctrl+C and the standard streams.
    """
    if arguments is None:
        arguments = sys.argv[1:]
        prepare_streams()
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # A script's background job ignores Ctrl+C.
            exit_on_interrupt()
    # Our matrices are small, so further threads would only spin, and against the processes of --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        try:
            _run(arguments)
        except SystemExit:
            sys.stdout.flush()  # Python would do so too late for a failure to be reported.
            raise
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        with suppress(OutputError):
            sys.stdout.flush()
        _report(error)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _run(arguments: list[str]) -> None:
    from ritornello.cli.quick_parse import quick_search

    if search := quick_search(arguments):  # Importing Typer would take longer than the search itself.
        search()
        sys.exit(0)
    from ritornello.cli.typer_app import COMMANDS, build_app

    named = tuple(name for name in COMMANDS if arguments[:1] == [name])
    build_app(named or COMMANDS)(arguments, prog_name="ritornello")


def _report(error: Exception) -> None:
    if isinstance(error, OutputError):
        if not error.reader_left:  # As `head` does, which is no fault.
            complain(str(error))
    elif isinstance(error, OSError):
        cause = error.strerror or str(error)
        complain(f"{error.filename}: {cause}" if error.filename else cause)
    else:
        complain(cause_of(error))
