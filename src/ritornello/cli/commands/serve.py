"""`ritornello serve`: the web page."""

import sys
from pathlib import Path
from typing import Annotated

from ritornello.cli.parameters import Argument, Option
from ritornello.cli.terminal import say


def command(
    library: Annotated[
        Path | None, Argument(metavar="[LIBRARY]", help="A library to search, made by index.")
    ] = None,
    port: Annotated[
        int | None,
        Option(min=0, max=65535, metavar="N", help="By default 8440, or any free port if that is taken."),
    ] = None,
    open_browser: Annotated[bool, Option("--open", help="Show the page in your browser.")] = False,
) -> None:
    """Serve a page, to this machine only, on which to analyse files and search a library."""
    import webbrowser
    from threading import Thread

    from ritornello.library.library import Library
    from ritornello.web.server import address_of, listen, serve

    opened = None if library is None else Library(library)
    if opened is not None:
        opened.info()  # A missing or damaged library is better reported now than on the page.
    listener = listen(port)
    say(f"Ritornello is at {address_of(listener)} (Ctrl+C stops it)")
    sys.stdout.flush()
    if open_browser:
        Thread(target=webbrowser.open, args=[address_of(listener)], daemon=True).start()
    serve(listener, opened)
