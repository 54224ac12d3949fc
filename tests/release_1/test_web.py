"""Release 1's web routes, which every later release keeps."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

from tests.release_1.inputs import (
    SONG_ABC,
)
from tests.release_1.shapes import (
    ABOUT,
    COMMAND,
    HITS,
    MELODY,
    NOTE,
    PROTOTYPES,
    SIMILAR,
    THEMES,
    UPLOADED,
    fits,
    library,
    same,
)


@contextlib.contextmanager
def server():
    """Our own server on a free port. `--open` is given a stand-in browser that notes the address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    browser = Path("browser.sh").resolve()
    browser.write_text('#!/bin/sh\necho "$1" > opened.txt\n')
    browser.chmod(0o755)
    with Path("serve.log").open("w") as log:
        arguments = ["serve", str(library().path), "--port", str(port), "--open"]
        process = subprocess.Popen(
            COMMAND + arguments, stdout=log, stderr=log, env=os.environ | {"BROWSER": str(browser)}
        )
    try:
        deadline = time.monotonic() + 50
        while not (Path("opened.txt").exists() and f":{port}" in Path("opened.txt").read_text()):
            assert process.poll() is None and time.monotonic() < deadline, Path("serve.log").read_text()[
                -300:
            ]
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def test_web_api():
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with server() as base:

        def ask(route, status=200, body=None, headers=(), **options):
            request = urllib.request.Request(
                f"{base}{route}?{urllib.parse.urlencode(options)}", body, dict(headers)
            )
            try:
                answer = opener.open(request, timeout=120)
            except urllib.error.HTTPError as refusal:
                answer = refusal
            with answer:
                same((route, options, answer.status), (route, options, status))
                data = answer.read()
            if status != 200:
                return fits(json.loads(data), {"error": str})
            return json.loads(data) if options.get("format", "json") == "json" else data

        routes = {
            f"/api/pieces/{{id}}{rest}" for rest in ("", "/themes", "/melody", "/prototypes", "/similar")
        }
        same((routes | {"/api/pieces", "/api/search"}) - set(ask("/openapi.json")["paths"]), set())
        uploaded = fits(
            ask("/api/pieces", body=SONG_ABC.encode(), name="song.abc"),
            {"pieces": [UPLOADED], "errors": list},
        )
        at = f"/api/pieces/{uploaded['pieces'][0]['id']}"
        fits(ask(at), UPLOADED), fits(ask("/api/pieces/demo"), UPLOADED)
        fits(ask(f"{at}/themes"), THEMES), fits(ask(f"{at}/themes", kind="motif"), THEMES | {"themes": list})
        same(fits(ask(f"{at}/melody", method="skyline"), MELODY)["method"], "skyline")
        fits(ask(f"{at}/melody", part=0), ABOUT | {"notes": [NOTE]})
        thresholds = dict(min_length=4, max_length=8, similarity="3/4", overlap=0, min_support=3)
        fits(ask(f"{at}/prototypes", method="auto", part=0, **thresholds), PROTOTYPES)
        assert len(fits(ask(f"{at}/similar", limit=2), SIMILAR)["hits"]) <= 2
        found = fits(ask("/api/search", query="0 0 -4", errors=0, limit=5, **{"as": "intervals"}), HITS)
        same(
            (found["total"], ask(f"/api/pieces/library-{found['hits'][0]['piece_id']}")["title"]), (1, "Fate")
        )
        same(ask("/api/search", query="A4 A4 A4 F4", same_key="true")["total"], 0)
        for format_ in "json html svg mid musicxml csv txt jams dez".split():
            assert ask(f"{at}/melody", format=format_)
        ask("/api/search", 400, query="G4 H4"), ask(f"{at}/themes", 400, kind="nonsense")
        ask("/api/pieces/demo", 403, headers={"Host": "other.example"}), ask("/api/pieces/nothing", 404)
        ask("/api/pieces", 413, body=b"x", headers={"Content-Length": str(2**40)})
        ask("/api/pieces", 422, body=b"MThd\0\0", name="bad.mid")
        Path("tunes.library").rename("moved.library")
        try:
            ask("/api/search", 503, query="G4 E4")
        finally:
            Path("moved.library").rename("tunes.library")
