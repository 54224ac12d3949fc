"""The application: the page, its static files and the API, behind the origin check."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from ritornello.errors import InputError, LibraryError, RitornelloError
from ritornello.library.library import Library
from ritornello.melody.extract import METHODS
from ritornello.themes.queries.options import STRICTNESSES
from ritornello.web import api, library_api
from ritornello.web.disconnect import CancelOnDisconnectMiddleware
from ritornello.web.origin_check import OriginCheckMiddleware
from ritornello.web.query_preview import sketch
from ritornello.web.responses import (
    MAX_UPLOAD_BYTES,
    TEMPLATES,
    AppState,
    ServerState,
    UploadTooLargeError,
    ascii_json,
    run_in,
)
from ritornello.web.workspace import UnknownPieceError, Workspace

_STATUSES: dict[type, int] = {
    InputError: 400,
    UnknownPieceError: 404,
    UploadTooLargeError: 413,
    LibraryError: 503,
}
_UNPROCESSABLE = 422
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css"}
"""The Windows registry may say otherwise, and a browser then refuses the file."""

_page = APIRouter(include_in_schema=False)


def create_app(library: Library | None = None) -> FastAPI:
    """The server's application. Without a library, it only analyses."""
    state = ServerState(Workspace(library))

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        state.close()

    app = FastAPI(
        title="Ritornello",
        summary="Find the melody, the themes that recur, and where else a tune occurs.",
        version=version("ritornello"),
        lifespan=lifespan,
        docs_url=None,  # Both of these pages would load scripts from the network.
        redoc_url=None,
        exception_handlers=dict.fromkeys(
            (RitornelloError, RequestValidationError, HTTPException), _error_response
        ),
    )
    app.state.shared = state
    app.add_middleware(CancelOnDisconnectMiddleware)
    app.add_middleware(OriginCheckMiddleware)
    app.include_router(api.router)
    app.include_router(library_api.router)
    app.include_router(_page)
    for suffix, media_type in _STATIC_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", StaticFiles(packages=[("ritornello.web", "static"), ("ritornello.views", "static")]))
    return app


async def _error_response(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        status, message = _STATUSES[InputError], f"{first['loc'][-1]}: {first['msg']}"
    elif isinstance(error, HTTPException):
        status, message = error.status_code, error.detail.lower()
    else:
        status, message = _STATUSES.get(type(error), _UNPROCESSABLE), str(error)
    if request.query_params.get("format") == "view":
        status = 200  # A half-typed query is no fault, and a browser would log it as one.
    return ascii_json({"error": message}, status)


@_page.get("/")
async def index(state: AppState) -> Response:
    workspace = state.workspace
    info = await run_in(state.search_threads, workspace.library.info) if workspace.has_library else None
    page = TEMPLATES.get_template("index.html").render(
        library=info,
        methods=METHODS,
        strictnesses=STRICTNESSES,
        api=api,
        max_listed=library_api.MAX_LISTED,
        max_upload_bytes=MAX_UPLOAD_BYTES,
    )
    return HTMLResponse(page)


@_page.get("/sketch")
async def sketch_query(state: AppState, query: api.QueryText, syntax: api.Syntax = "notes") -> Response:
    return HTMLResponse(await run_in(state.search_threads, lambda: sketch(query, syntax)))
