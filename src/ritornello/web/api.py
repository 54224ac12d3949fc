"""The JSON API. Results have the shapes that the commands' `--json` prints."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from ritornello.errors import InputError
from ritornello.library.query.parse import Typed
from ritornello.library.query.syntaxes import SYNTAXES
from ritornello.melody.extract import METHODS
from ritornello.music.recording import Recording
from ritornello.music.results import Result
from ritornello.themes.queries.options import Strictness
from ritornello.themes.queries.options import Syntax as MotifSyntax
from ritornello.themes.results import Kind
from ritornello.views.result_html import FULL, ViewLimits
from ritornello.web.responses import AppState, Wanted, ascii_json, body_of, documented, run_in
from ritornello.web.workspace import Scope, describe

MAX_QUERY_LENGTH = 600
MAX_ERRORS, MAX_HITS = 3, 100
MAX_PROTOTYPE_LENGTH = 60
MAX_SELECTED_NOTES = 1_000
_PROTOTYPE_SECONDS = 10.0
_SLIDER_LIMITS = ViewLimits(patterns=5, listed=9, engraved=0, line_systems=2, score_notes=0)
_HITS_LIMITS = ViewLimits(patterns=MAX_HITS, listed=1, engraved=0, line_systems=2, score_notes=0)
_SIMILAR_LIMITS = replace(_HITS_LIMITS, listed=2, engraved=10)

_ABOUT = {"file": "fugue.krn", "title": "Fugue", "movement": "", "catalogue": "BWV 847"}
_PIECE = {
    "id": "demo",
    **_ABOUT,
    "heading": "Fugue, BWV 847",
    "parts": [{"name": "Alto", "channel": None, "drums": False}],
    "warnings": [],
}
_NOTES = {"notes": [{"onset": 0.5, "duration": 0.25, "pitch": 72, "part": 0}]}
_OCCURRENCE = {"bar": 1, "beat": 1.5, "transformation": "exact", "similarity": 1, **_NOTES}
_PROTOTYPE = {
    "intervals": [-1, 1, -5],
    "support": 5,
    "occurrences": [{"start": 0, "length": 3, "distance": 0}],
}
_HIT = {**_ABOUT, "part": 0, "onset": 0.5, "bar": 1, "beat": 1.5, "score": 1, "piece_id": 1}
_RAW_BODY = {
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}

Id = Annotated[
    str, Path(alias="id", description="From an upload; `demo`; or `library-` and a hit's `piece_id`.")
]
Method = Annotated[Literal[METHODS], Query(description="How to find the melody.")]  # type: ignore[valid-type]
Part = Annotated[int | None, Query(ge=0, description="Take this part's top line in place of the melody.")]
Length = Annotated[int, Query(ge=1, le=MAX_PROTOTYPE_LENGTH, description="In intervals.")]
Share = Annotated[str, Query(max_length=20, description="From 0 to 1, as in 0.75 or 2/3.")]
QueryText = Annotated[str, Query(max_length=MAX_QUERY_LENGTH, description="Never the name of a file.")]
Syntax = Annotated[Literal[SYNTAXES], Query(alias="as")]  # type: ignore[valid-type]

OnlyPart = Annotated[int | None, Query(ge=0, description="Only this part, counted from 0.")]
Rows = Annotated[
    str,
    Query(
        max_length=8 * MAX_SELECTED_NOTES,
        pattern=r"^(\d{1,7}(,\d{1,7})*)?$",
        description="A motif made of the piece's own notes, by their places in `notes`, as in 0,1,2.",
    ),
]


async def _scope(
    unfold: Annotated[bool, Query(description="Work in playing order, with repeats written out.")] = False,
    bars: Annotated[str, Query(max_length=20, description="Only these bars, as in 9-16.")] = "",
) -> Scope:
    return Scope(unfold, bars.strip() or None)


Chosen = Annotated[Scope, Depends(_scope)]

router = APIRouter(prefix="/api")


@router.post(
    "/pieces",
    responses=documented(
        "The file's pieces, and a line for each that could not be read.", {"pieces": [_PIECE], "errors": []}
    ),
    openapi_extra={"requestBody": _RAW_BODY},
)
async def upload(
    state: AppState,
    request: Request,
    name: Annotated[str, Query(max_length=255, description="A label, and a hint of the format.")] = "upload",
) -> Response:
    """Read a music file, sent as the whole body. Its pieces stay in memory until newer ones displace them."""
    data = await body_of(request)
    return ascii_json(await run_in(state.analysis_threads, lambda: state.workspace.add(data, name)))


@router.get("/pieces/{id}", responses=documented("The piece, as an upload lists it.", _PIECE))
async def piece(state: AppState, key: Id) -> Response:
    """A piece's title and parts."""
    return ascii_json(
        await run_in(state.analysis_threads, lambda: describe(key, state.workspace.analyses(key).piece))
    )


@router.get(
    "/pieces/{id}/themes",
    responses=documented(
        "As `ritornello themes --json`.",
        {**_ABOUT, "themes": [{"kind": "theme", "score": 0.4, "occurrences": [_OCCURRENCE]}]},
    ),
)
async def themes(
    state: AppState,
    key: Id,
    scope: Chosen,
    kind: Kind | None = None,
    part: OnlyPart = None,
    *,
    wanted: Wanted,
) -> Response:
    """The themes, most important first, and the form."""
    scope = scope._replace(part=part)
    return await state.respond(
        state.analysis_threads, lambda: state.workspace.analyses(key, scope).themes(kind), wanted, FULL
    )


@router.get("/pieces/{id}/notes", responses=documented("As `ritornello notes --json`.", {**_ABOUT, **_NOTES}))
async def notes(
    state: AppState, key: Id, scope: Chosen, part: OnlyPart = None, *, wanted: Wanted
) -> Response:
    """The piece itself."""
    scope = scope._replace(part=part)
    return await state.respond(
        state.analysis_threads, lambda: state.workspace.analyses(key, scope).piece, wanted, FULL
    )


@router.get(
    "/pieces/{id}/find",
    responses=documented(
        "As `ritornello find --json`.",
        {**_ABOUT, "themes": [{"kind": "motif", "query": "bar 1", "occurrences": [_OCCURRENCE]}]},
    ),
)
async def find_motif(
    state: AppState,
    key: Id,
    scope: Chosen,
    query: QueryText = "",
    rows: Rows = "",
    syntax: Annotated[MotifSyntax, Query(alias="as")] = "notes",
    strictness: Strictness = "normal",
    part: OnlyPart = None,
    *,
    wanted: Wanted,
) -> Response:
    """Every occurrence of one motif: typed notes, a place such as `bars 1-2`, or the piece's own notes."""

    def find() -> Result:
        if bool(query) == bool(rows):
            raise InputError("give either a query or rows")
        analyses = state.workspace.analyses(key, scope._replace(part=part))
        if rows:
            return analyses.occurrences_of_rows([int(row) for row in rows.split(",")], strictness)
        return analyses.occurrences_of_text(query, syntax, strictness)

    return await state.respond(state.analysis_threads, find, wanted, FULL)


@router.get(
    "/pieces/{id}/melody", responses=documented("As `ritornello melody --json`.", {**_ABOUT, **_NOTES})
)
async def melody(
    state: AppState, key: Id, scope: Chosen, method: Method = "auto", part: Part = None, *, wanted: Wanted
) -> Response:
    """The tune, or a part's top line."""
    limits = replace(FULL, score_notes=FULL.score_notes // 2)
    return await state.respond(
        state.analysis_threads,
        lambda: state.workspace.analyses(key, scope).line(method, part),
        wanted,
        limits,
    )


@router.get(
    "/pieces/{id}/prototypes",
    responses=documented("As `ritornello prototypes --json`.", {**_ABOUT, "prototypes": [_PROTOTYPE]}),
)
async def prototypes(
    state: AppState,
    key: Id,
    scope: Chosen,
    method: Method = "auto",
    part: Part = None,
    min_length: Length = 4,
    max_length: Length = 30,
    similarity: Share = "0.75",
    overlap: Share = "0",
    min_support: Annotated[int, Query(ge=1)] = 5,
    *,
    wanted: Wanted,
) -> Response:
    """The representative figures that recur approximately in the melody. Work is kept between requests."""

    def find() -> Result:
        finder = state.workspace.analyses(key, scope).finder(method, part)
        return finder.find(
            min_length=min_length,
            max_length=max_length,
            similarity=similarity,
            overlap=overlap,
            min_support=min_support,
            representative=True,
            timeout=_PROTOTYPE_SECONDS,
        )

    return await state.respond(state.analysis_threads, find, wanted, _SLIDER_LIMITS)


@router.get(
    "/pieces/{id}/similar",
    responses=documented(
        "As `ritornello similar --json`.", {"query": "fugue.krn", "total": 1, "hits": [_HIT]}
    ),
)
async def similar(
    state: AppState, key: Id, limit: Annotated[int, Query(ge=1, le=MAX_HITS)] = 20, *, wanted: Wanted
) -> Response:
    """The library's pieces that are most like this one; or for a recording, that hold what was sung."""

    def find() -> Result:
        library, piece = state.workspace.library, state.workspace.analyses(key).piece
        if isinstance(piece, Recording):
            return library.search(piece, limit=limit)
        return library.similar(piece, limit=limit)

    return await state.respond(state.search_threads, find, wanted, _SIMILAR_LIMITS)


@router.get(
    "/search",
    responses=documented(
        "As `ritornello search --json`.", {"query": "C5 B4 C5 G4", "total": 1, "hits": [_HIT]}
    ),
)
async def search(
    state: AppState,
    query: QueryText,
    syntax: Syntax = "notes",
    errors: Annotated[int, Query(ge=0, le=MAX_ERRORS)] = 0,
    limit: Annotated[int, Query(ge=1, le=MAX_HITS)] = 20,
    same_key: bool = False,
    *,
    wanted: Wanted,
) -> Response:
    """Find a melody in the library."""

    def find() -> Result:
        library = state.workspace.library
        return library.search(Typed(query), syntax=syntax, errors=errors, limit=limit, same_key=same_key)

    return await state.respond(state.search_threads, find, wanted, _HITS_LIMITS)
