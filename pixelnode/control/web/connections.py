"""Bounds the open connections. Idle ones make room for new ones, so a crowd cannot shut out a probe."""

import asyncio
from collections import Counter
from collections.abc import Callable
from typing import cast

from aiohttp import web
from aiohttp.typedefs import Handler

MOST_CONNECTIONS = 128
IDLE_SECONDS = 40.0  # to take a reply and to send the next request's head
PARTING_SECONDS = 1.0  # the same, on an address that the server has left


class Connections:
    def __init__(self, http: Callable[[], asyncio.Protocol]) -> None:
        self._http = http
        self._open: dict[Connection, None] = {}  # oldest first

    def __len__(self) -> int:
        return len(self._open)

    def accept(self) -> "Connection":
        """The protocol factory of a listening socket."""
        return Connection(self, self._http())

    def retire(self) -> None:
        """Close every connection once its reply is out."""
        for connection in self._open:
            connection.patience = PARTING_SECONDS
            if not connection.busy:
                connection.rest()

    def abort(self) -> None:
        for connection in list(self._open):
            connection.abort()

    def add(self, connection: "Connection") -> None:
        self._open[connection] = None
        if len(self._open) > MOST_CONNECTIONS:
            held = Counter(other.address for other in self._open)
            idle = (other for other in self._open if not other.busy)
            max(idle, key=lambda other: held[other.address]).abort()

    def discard(self, connection: "Connection") -> None:
        self._open.pop(connection, None)


class Connection(asyncio.Protocol):
    """Hands everything on to aiohttp, and hangs up on a peer that stalls."""

    def __init__(self, connections: Connections, http: asyncio.Protocol) -> None:
        self._connections = connections
        self._http = http
        self._timer: asyncio.TimerHandle | None = None
        self.address = ""
        self.patience = IDLE_SECONDS

    @property
    def busy(self) -> bool:
        return self._timer is None

    def work(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def rest(self) -> None:
        self.work()
        self._timer = asyncio.get_running_loop().call_later(self.patience, self.abort)

    def abort(self) -> None:
        self._connections.discard(self)
        self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.address = (transport.get_extra_info("peername") or ("",))[0]
        self._http.connection_made(transport)
        self.rest()
        self._connections.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self.work()
        self._connections.discard(self)
        self._http.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._http.data_received(data)

    def eof_received(self) -> bool | None:
        return self._http.eof_received()

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()


@web.middleware
async def mark_busy(request: web.Request, handler: Handler) -> web.StreamResponse:
    connection = request.transport and request.transport.get_protocol()
    if not isinstance(connection, Connection):
        return await handler(request)
    connection.work()
    try:
        return await handler(request)
    finally:
        if request.transport:
            connection.rest()
