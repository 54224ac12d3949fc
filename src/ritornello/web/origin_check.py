"""Who may ask: this machine's own programs, and in a browser only our own page.

Binding to loopback is not enough, because any site can make its visitors' browsers call a local port, by
address (CSRF) or under a name of its own that resolves to one (DNS rebinding).
"""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOCAL_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def _reason_to_refuse(headers: Headers, path: str) -> str | None:
    host = headers.get("host", "")
    if not _LOCAL_HOST.fullmatch(host):
        return "this server answers only as localhost or 127.0.0.1"
    other_origin = headers.get("origin", f"http://{host}") != f"http://{host}"
    cross_site = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    if other_origin or (cross_site and path != "/"):
        return "this server does not answer other sites' pages"
    return None


class OriginCheckMiddleware:
    """Refuses cross-origin requests, and sets a content security policy that keeps the page local."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        reason = _reason_to_refuse(Headers(scope=scope), scope["path"]) if scope["type"] == "http" else None
        app = JSONResponse({"error": reason}, 403) if reason else self._app
        await app(scope, receive, send_with_headers)
