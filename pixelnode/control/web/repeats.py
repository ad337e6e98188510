"""A change that is sent again with its `Idempotency-Key` gets its first answer, and is not made twice.

A client cannot tell a lost request from a lost reply, and a browser resends by itself when a connection
breaks. The keys are in memory, so only `If-Match` protects a change across a restart.
"""

import asyncio

from aiohttp import web
from aiohttp.typedefs import Handler

MOST_KEYS = 128
LONGEST_KEY = 100
LARGEST_REPLY = 1 << 16


class Repeats:
    """It stands behind the guard, so only those who may make a change can fill it or read from it."""

    def __init__(self) -> None:
        # None for a request that has failed: it has changed nothing, so it may run again.
        self._replies: dict[tuple[str, str, str], asyncio.Future[web.Response | None]] = {}

    @web.middleware
    async def answer_once(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        given = request.headers.get("Idempotency-Key")
        if not given or request.method in ("GET", "HEAD"):
            return await handler(request)
        key = given[:LONGEST_KEY], request.method, request.path_qs
        while earlier := self._replies.get(key):
            if first := await asyncio.shield(earlier):
                return _copy(first)
        reply = self._replies[key] = asyncio.get_running_loop().create_future()
        if len(self._replies) > MOST_KEYS:
            del self._replies[next(iter(self._replies))]

        async def run() -> web.StreamResponse:
            kept = None
            try:
                response = await handler(request)
                if isinstance(response, web.Response) and (response.content_length or 0) <= LARGEST_REPLY:
                    kept = _copy(response)
                return response
            finally:
                if not kept:
                    self._replies.pop(key, None)
                reply.set_result(kept)

        return await asyncio.shield(run())  # a client that hangs up is the one that will ask again


def _copy(response: web.Response) -> web.Response:
    """A response can be sent only once."""
    return web.Response(status=response.status, headers=response.headers.copy(), body=response.body)
