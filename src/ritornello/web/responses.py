"""How a route answers: away from the event loop, and in the format that was asked for."""

import asyncio
import json
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from threading import Event
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from fastapi import Depends, Query, Request, Response

from ritornello.errors import InputError, LimitError
from ritornello.export.labels import split_by_pattern
from ritornello.music.results import Json, Result
from ritornello.output import FORMATS, encode
from ritornello.runtime.cancellation import run_cancellable
from ritornello.views import captions
from ritornello.views.result_html import ViewLimits, make_templates, render
from ritornello.web.workspace import Workspace

MAX_UPLOAD_BYTES = 16 * 2**20
_MAX_FILE_NAME_LENGTH = 80
_THREADS_PER_POOL = 2

_Value = TypeVar("_Value")

TEMPLATES = make_templates(__package__)
TEMPLATES.globals["captions"] = captions

_Format = Annotated[
    Literal[
        "json", "html", "svg", "mid", "musicxml", "csv", "txt", "jams", "dez", "abc", "krn", "pae",
        "excerpt.svg", "view",
    ],
    Query(alias="format", description="A file to download, by its extension. `view` is for the page alone."),
]  # fmt: skip
_Pattern = Annotated[
    int | None, Query(ge=0, le=10**6, description="Give only this theme, hit or pattern, counted from 0.")
]


class Output(NamedTuple):
    """What a request wants of a result."""

    format: str
    pattern: int | None


async def _output(format_: _Format = "json", pattern: _Pattern = None) -> Output:
    return Output(format_, pattern)


Wanted = Annotated[Output, Depends(_output)]


class ServerState:
    """What the routes share. Searches have their own threads, so that they never wait for an analysis."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.analysis_threads = ThreadPoolExecutor(_THREADS_PER_POOL, thread_name_prefix="analysis")
        self.search_threads = ThreadPoolExecutor(_THREADS_PER_POOL, thread_name_prefix="search")

    async def respond(
        self, threads: ThreadPoolExecutor, find: Callable[[], Result], wanted: Output, limits: ViewLimits
    ) -> Response:
        """Find a result and write it out. `limits` are for the page's view of it."""
        return await run_in(threads, lambda: self._write(find(), wanted, limits))

    def _write(self, result: Result, wanted: Output, limits: ViewLimits) -> Response:
        format_ = wanted.format
        if wanted.pattern is not None:
            result = _one_pattern(result, wanted.pattern)
        if format_ == "view":
            view = render(result, limits, served=True, searchable=self.workspace.has_library)
            return Response(view, media_type="text/html")
        suffix = f".{format_}"
        headers = {}
        if format_ != "json":
            words = re.findall("[A-Za-z0-9]+", result.heading)
            name = "-".join(words)[:_MAX_FILE_NAME_LENGTH] or "result"
            headers["Content-Disposition"] = f'attachment; filename="{name}{suffix}"'
        return Response(encode([result], suffix), media_type=FORMATS[suffix].media_type, headers=headers)

    def close(self) -> None:
        for threads in (self.analysis_threads, self.search_threads):
            threads.shutdown(wait=False, cancel_futures=True)


def _one_pattern(result: Result, index: int) -> Result:
    for pattern in islice(split_by_pattern(result), index, None):
        return pattern
    raise InputError(f"pattern: this result has no pattern {index}")


def _json_body(description: str, example: dict[str, Any]) -> dict[str, Any]:
    return {"description": description, "content": {"application/json": {"example": example}}}


def documented(description: str, example: dict[str, Any]) -> dict[int | str, dict[str, Any]]:
    """A route's responses, for OpenAPI."""
    refusal = _json_body("The request was refused, or a file could not be read.", {"error": "One line."})
    return {200: _json_body(description, example), "4XX": refusal}


async def _state_of(request: Request) -> ServerState:
    state: ServerState = request.app.state.shared
    return state


AppState = Annotated[ServerState, Depends(_state_of)]


async def run_in(threads: ThreadPoolExecutor, work: Callable[[], _Value]) -> _Value:
    """Wait for work in another thread. It is given up if the request is."""
    cancelled = Event()
    try:
        return await asyncio.get_running_loop().run_in_executor(threads, run_cancellable, work, cancelled)
    finally:
        cancelled.set()


class UploadTooLargeError(LimitError):
    """A request's body is past the limit."""


async def body_of(request: Request) -> bytes:
    """An upload, refused as soon as it is known to be too large."""
    refusal = UploadTooLargeError(
        f"the page takes files up to {MAX_UPLOAD_BYTES >> 20} MiB; the command takes more"
    )
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > MAX_UPLOAD_BYTES:
        raise refusal
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > MAX_UPLOAD_BYTES:
            raise refusal
    return bytes(data)


def ascii_json(value: Json, status: int = 200) -> Response:
    """JSON that survives whatever characters a file's title holds."""
    return Response(json.dumps(value), status, media_type="application/json")
