"""Running the application on this machine's loopback address."""

import errno
import gc
import socket
from contextlib import suppress
from threading import Thread

import uvicorn

from ritornello.demo import example
from ritornello.errors import RitornelloError
from ritornello.library.library import Library
from ritornello.library.query.parse import Typed
from ritornello.web.app import create_app
from ritornello.web.workspace import CachedAnalyses

HOST = "127.0.0.1"
DEFAULT_PORT = 8440
_MAX_CONNECTIONS = 128


def listen(port: int | None) -> socket.socket:
    """A listening socket. With no port named, the usual one, or any if that is taken."""
    try:
        listener = socket.create_server((HOST, DEFAULT_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        cause = "it is in use" if error.errno == errno.EADDRINUSE else "it is not allowed"
        raise RitornelloError(f"cannot listen on port {port}: {cause}; choose another with --port") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Else each answer waits 40 ms for an ACK.
    return listener


def address_of(listener: socket.socket) -> str:
    return f"http://{HOST}:{listener.getsockname()[1]}/"


def make_server(library: Library | None) -> uvicorn.Server:
    """A server, to be run with `run([listener])`."""
    config = uvicorn.Config(
        create_app(library),
        log_level="warning",
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_graceful_shutdown=1,
        proxy_headers=False,
        ws="none",
    )
    return uvicorn.Server(config)


def serve(listener: socket.socket, library: Library | None) -> None:
    """Answer until interrupted."""
    server = make_server(library)
    Thread(target=_warm_up, args=[library], daemon=True).start()
    with listener, suppress(KeyboardInterrupt):
        server.run([listener])


def _warm_up(library: Library | None) -> None:
    """Load or compile the kernels while the user is still looking for a file."""
    analyses = CachedAnalyses(example())
    analyses.themes(None)
    next(analyses.finder("auto", None).find(representative=True).patterns(), None)
    if library is not None:
        with suppress(RitornelloError):  # A real search will report it.
            library.search(Typed("C4 D4 E4 F4 D4 E4 C4 G4"), errors=1, limit=1)
    gc.freeze()  # Else every few slider moves pay 70 ms for garbage collection of Numba's objects.
