"""An HTTP port that follows the config. If it cannot be had, that is a notice, and the node keeps trying."""

import asyncio
import errno
import logging
import os
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress

from aiohttp import web

from pixelnode.control.web.connections import Connections
from pixelnode.core.errors import PixelnodeError
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart

RETRY_SECONDS = 2.0

# aiohttp would log a traceback for each malformed request. Faults in routes are logged in `replies`.
_parser_log = logging.getLogger(f"{__name__}.http")
_parser_log.setLevel(logging.CRITICAL)


class Listener:
    """`fixes` has the advice for each errno. `on_leave` is called when an address is given up."""

    def __init__(
        self, node: Node, app: web.Application, fixes: Mapping[int, str], on_leave: Callable[[], None]
    ) -> None:
        self._node, self._fixes, self._on_leave = node, fixes, on_leave
        self._runner = web.AppRunner(
            app, access_log=None, logger=_parser_log, auto_decompress=False, shutdown_timeout=1
        )
        self._reconfigured = asyncio.Event()
        self._part = NodePart(
            reloaded=self._reconfigured.set, port=lambda: self.address[1] if self.address else None
        )
        self._socket: asyncio.Server | None = None
        self.address: tuple[str, int] | None = None

    async def open(self) -> None:
        await self._runner.setup()
        assert self._runner.server
        self._connections = Connections(self._runner.server)
        self._node.parts.append(self._part)

    async def close(self) -> None:
        self._node.parts.remove(self._part)
        self.leave()
        await self._runner.cleanup()
        self._connections.abort()

    async def follow(self, settle: Callable[[], Awaitable[bool]], settled: bool) -> None:
        """Call `settle` after each reload, and every few seconds while it returns False."""
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._reconfigured.wait(), None if settled else RETRY_SECONDS)
            self._reconfigured.clear()
            settled = await settle()

    async def listen(self, host: str, port: int) -> None:
        """Move to this address. On a PixelnodeError the old one stays."""
        try:
            # A short backlog also bounds how many connections one turn of the loop accepts.
            socket = await asyncio.get_running_loop().create_server(
                self._connections.accept, ("0.0.0.0", "::") if host == "::" else host, port, backlog=64
            )
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
            fix = self._fixes.get(error.errno or 0, "check web.host and the port")
            if error.errno in (None, errno.EADDRNOTAVAIL):
                fix = "set web.host to one of this machine's addresses, or to 0.0.0.0"
            raise PixelnodeError(f"cannot listen on {host} port {port} ({reason})", fix) from None
        self.leave()
        self._socket, self.address = socket, (host, port)

    def leave(self) -> None:
        if self._socket:
            self._socket.close()
            self._connections.retire()
            self._on_leave()
        self._socket = self.address = None
