"""Clients that leave, on a real socket."""

import socket
import threading
import time

import pytest

from ritornello.runtime.cancellation import Cancelled, stop_if_cancelled
from ritornello.web.server import listen, make_server

PATIENCE = 60


@pytest.fixture
def ask():
    """Send the start of a request to a server of our own, and give the open connection."""
    with listen(0) as listener:
        server, address = make_server(None), listener.getsockname()
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()

        def ask(line, more="\r\n"):
            client = socket.create_connection(address, PATIENCE)
            client.sendall(f"{line} HTTP/1.1\r\nHost: {address[0]}:{address[1]}\r\n{more}".encode())
            return client

        yield ask
        server.should_exit = True
        thread.join()


def test_work_stops_when_its_client_leaves(ask, monkeypatch):
    began, stopped = threading.Event(), threading.Event()

    def endless(*_):
        began.set()
        try:
            for _ in range(100 * PATIENCE):
                stop_if_cancelled()
                time.sleep(0.01)
        except Cancelled:
            stopped.set()
            raise

    monkeypatch.setattr("ritornello.web.workspace.find_themes", endless)
    with ask("GET /api/pieces/demo/themes"):
        assert began.wait(PATIENCE)
    assert stopped.wait(PATIENCE)


def test_an_aborted_upload_is_passed_over_in_silence(capfd, ask):
    with ask("POST /api/pieces", "Content-Length: 1000\r\nExpect: 100-continue\r\n\r\n") as client:
        assert b"100 Continue" in client.recv(100)
        client.sendall(b"X:1")
    with ask("GET /api/pieces/demo") as client:
        assert b"200 OK" in client.recv(100)
    assert capfd.readouterr().err == ""
