"""Ending a request when its client leaves."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send


class CancelOnDisconnectMiddleware:
    """A server tells of a disconnection only when asked for more of the request, so this keeps asking."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        body: asyncio.Queue[Message] = asyncio.Queue(maxsize=1)
        answering = asyncio.ensure_future(self._app(scope, body.get, send))
        listening = asyncio.create_task(_pass_on_until_disconnect(receive, body))
        try:
            await asyncio.wait([answering, listening], return_when=asyncio.FIRST_COMPLETED)
            if answering.done():
                answering.result()
        finally:
            answering.cancel()
            listening.cancel()


async def _pass_on_until_disconnect(receive: Receive, body: asyncio.Queue[Message]) -> None:
    while (message := await receive())["type"] != "http.disconnect":
        await body.put(message)
