"""The routes that browse the library."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse

from ritornello.views.result_html import FULL
from ritornello.web.collection import PieceFilters
from ritornello.web.responses import TEMPLATES, AppState, Wanted, ascii_json, documented, run_in

MAX_LISTED = 1_000

_Filter = Annotated[str, Query(max_length=200, description="As the option of `ritornello search`.")]


async def _filters(
    title: _Filter = "",
    composer: _Filter = "",
    key: _Filter = "",
    metre: _Filter = "",
    instrument: _Filter = "",
) -> PieceFilters:
    return PieceFilters(*(text.strip() or None for text in (title, composer, key, metre, instrument)))


Filters = Annotated[PieceFilters, Depends(_filters)]
Limit = Annotated[int, Query(ge=1, le=MAX_LISTED)]
ListFormat = Annotated[Literal["json", "view"], Query(alias="format", description="`view` is for the page.")]

_MEMBER = {"file": "reels.abc", "title": "Reel", "piece_id": 1}
_FAMILY = {"size": 2, "typical": 1, "pieces": [_MEMBER]}

router = APIRouter(prefix="/api/library")


@router.get(
    "/pieces",
    responses=documented("Each as `ritornello library list --json`.", {"pieces": [_MEMBER], "more": False}),
)
async def pieces(
    state: AppState,
    filters: Filters,
    limit: Limit = 50,
    offset: Annotated[int, Query(ge=0, le=10**9, description="How many to pass over.")] = 0,
    format_: ListFormat = "json",
) -> Response:
    """What the library holds, in the order of adding."""

    def answer() -> Response:
        found = state.workspace.collection.pieces(filters, offset + limit + 1)[offset:]
        shown, more = found[:limit], len(found) > limit
        if format_ == "view":
            return HTMLResponse(TEMPLATES.get_template("pieces.html").render(pieces=shown, more=more))
        return ascii_json({"pieces": [piece.to_dict() for piece in shown], "more": more})

    return await run_in(state.search_threads, answer)


@router.get(
    "/families", responses=documented("As `ritornello families --json`.", {"total": 1, "families": [_FAMILY]})
)
async def families(
    state: AppState, filters: Filters, limit: Limit = 20, format_: ListFormat = "json"
) -> Response:
    """The groups of variants, the largest first."""

    def answer() -> Response:
        found = state.workspace.collection.families(filters)
        shown = replace(found, _families=found[:limit])
        if format_ == "view":
            return HTMLResponse(TEMPLATES.get_template("families.html").render(families=shown))
        return ascii_json(shown.to_dict())

    return await run_in(state.analysis_threads, answer)


@router.get("/families/{piece_id}", responses=documented("One family of that list.", _FAMILY))
async def family(state: AppState, piece_id: int, filters: Filters, wanted: Wanted) -> Response:
    """The family that a piece is in."""
    return await state.respond(
        state.analysis_threads, lambda: state.workspace.collection.family(filters, piece_id), wanted, FULL
    )
