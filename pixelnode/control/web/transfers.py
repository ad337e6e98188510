"""Bodies of any size, from the disk to a client and back."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aiohttp import web

from pixelnode.control.web.replies import BODY_SECONDS, Refusal, upload_pieces
from pixelnode.host.state.disk_thread import DiskThread


class Turns:
    """Bounds how many transfers of one kind run at a time."""

    def __init__(self, most: int, what: str) -> None:
        self._free, self._cause = most, f"{most} {what} are under way"

    @contextmanager
    def take(self) -> Iterator[None]:
        if not self._free:
            raise Refusal(429, self._cause, "wait for one to end", {"Retry-After": "1"})
        self._free -= 1
        try:
            yield
        finally:
            self._free += 1


def require_bare_body(request: web.Request, what: str) -> None:
    if request.content_type.startswith("multipart/"):
        raise Refusal(415, "this route takes no form", f"send the {what} itself as the body, as curl -T does")


async def receive(request: web.Request, disk: DiskThread, write: Callable[[bytes], None]) -> None:
    async for piece in upload_pieces(request.content):
        await disk.run(write, piece)


async def send(
    request: web.Request, response: web.StreamResponse, disk: DiskThread, read: Callable[[], bytes | None]
) -> OSError | None:
    """Send pieces until `read` returns None. Returns the error that cut the download off, if one did.

    Not aiohttp's FileResponse, which is sent late, when the connection already counts as idle.
    """
    await response.prepare(request)
    try:
        while request.method == "GET" and (piece := await disk.run(read)) is not None:
            await asyncio.wait_for(response.write(piece), BODY_SECONDS)
    except OSError as error:
        # The status is sent already. A broken connection tells the client that the file is not whole.
        if request.transport:
            request.transport.abort()
        return error
    return None
