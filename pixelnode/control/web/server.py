"""The web server's life: it listens where the config says, follows reloads, and never stops the lights."""

import asyncio
import errno
import ipaddress
import logging
import os
import socket
from contextlib import suppress

from aiohttp import web

from pixelnode.control.web.app import PREVIEWS, READINGS, build_app
from pixelnode.control.web.connections import Connections
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.state.password import node_password
from pixelnode.inputs.net.mdns import Announcer, lan_addresses
from pixelnode.node.node import Node

log = logging.getLogger(__name__)

RETRY_SECONDS = 2.0

_FIXES = {
    errno.EADDRINUSE: "stop the program that has the port, or set web.port to a free one",
    errno.EACCES: "set web.port to 1024 or more",
    errno.EADDRNOTAVAIL: "set web.host to one of this machine's addresses, or to 0.0.0.0",
}

# aiohttp would log a traceback for each malformed request. Faults in routes are logged in `replies`.
_parser_log = logging.getLogger(f"{__name__}.http")
_parser_log.setLevel(logging.CRITICAL)


def app_runner(app: web.Application) -> web.AppRunner:
    return web.AppRunner(app, access_log=None, logger=_parser_log, auto_decompress=False, shutdown_timeout=1)


class WebServer:
    """Owns the listening socket and the mDNS announcement. It keeps trying if the port is taken."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._app = build_app(node)
        self._runner = app_runner(self._app)
        self._connections = Connections(self._speak_http)
        self._announcer = Announcer()
        self._listener: asyncio.Server | None = None
        self._address: tuple[str, int] | None = None
        self._readings = self._app[READINGS]
        self._reconfigured = asyncio.Event()
        self._follower: asyncio.Task[None] | None = None
        self.url: str | None = None

    async def start(self) -> None:
        """Listen if that is possible now, and keep trying if not."""
        await self._runner.setup()
        self._node.reloader.on_change.append(self._reconfigured.set)
        settled = await self._settle()
        self._follower = asyncio.create_task(self._follow(settled))

    async def stop(self) -> None:
        if not self._follower:
            return
        self._follower.cancel()
        await asyncio.wait([self._follower])
        self._follower = None
        self._node.reloader.on_change.remove(self._reconfigured.set)
        self._leave()
        await self._announcer.stop()
        await self._runner.cleanup()
        self._connections.abort()

    def _speak_http(self) -> asyncio.Protocol:
        assert self._runner.server
        return self._runner.server()

    async def _follow(self, settled: bool) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(None if settled else RETRY_SECONDS):
                    await self._reconfigured.wait()
            self._reconfigured.clear()
            settled = await self._settle()

    async def _settle(self) -> bool:
        """Bring the listener and the announcement in line with the config. False: try again later."""
        config = self._node.plan.config
        wanted = (config.web.host, config.web.port) if config.web.enabled else None
        # A move that fails keeps the old address, so that the user can take it back.
        if not wanted or self._is_in_the_way(*wanted):
            self._leave()
        if wanted and wanted != self._address:
            await self._listen(*wanted)
        else:
            self._node.notices.post("web", [])
        if self._address and config.web.mdns and not ipaddress.ip_address(self._address[0]).is_loopback:
            self._announcer.announce(config.name, *self._address)
        else:
            await self._announcer.stop()
        return wanted == self._address

    def _is_in_the_way(self, host: str, port: int) -> bool:
        """Two addresses may overlap on one port, so there the old one has to go first."""
        if not self._address or self._address[0] == host or self._address[1] != port:
            return False
        try:
            with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
                probe.bind((host, 0))
        except OSError:
            return False
        return True

    async def _listen(self, host: str, port: int) -> None:
        try:
            # A short backlog also bounds how many connections one turn of the loop accepts.
            listener = await asyncio.get_running_loop().create_server(
                self._connections.accept, ("0.0.0.0", "::") if host == "::" else host, port, backlog=64
            )
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
            fix = _FIXES.get(error.errno or errno.EADDRNOTAVAIL, "check web.host and web.port")
            cause = f"the web page cannot listen on {host} port {port} ({reason}), and keeps trying"
            if self._node.notices.post("web", [Notice(cause, fix, Severity.ERROR, "web")]):
                self._readings.forget()
            return
        self._leave()
        self._listener, self._address = listener, (host, port)
        self._node.notices.post("web", [])
        try:
            await asyncio.to_thread(node_password)
        except PixelnodeError as error:
            log.warning("the web page is for reading only: %s: %s", error.cause, error.fix)
        self.url = await asyncio.to_thread(_url, host, port)
        log.info("the web page is at %s", self.url)

    def _leave(self) -> None:
        if self._listener:
            self._listener.close()
            self._connections.retire()
            self._app[PREVIEWS].hang_up()
        self._listener = self._address = self.url = None


def _url(host: str, port: int) -> str:
    if ipaddress.ip_address(host).is_unspecified:
        host = "127.0.0.1"
        with suppress(OSError):  # a sandbox may forbid listing the interfaces
            host = next((addresses[0] for addresses in lan_addresses()), host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
