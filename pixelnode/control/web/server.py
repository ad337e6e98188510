"""The web server's life: it listens where the config says, follows reloads, and never stops the lights."""

import asyncio
import errno
import ipaddress
import logging
from contextlib import suppress

from pixelnode.control.web.app import PREVIEWS, build_app
from pixelnode.control.web.listener import Listener
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.socket_table import is_own_address
from pixelnode.host.state.password import node_password
from pixelnode.inputs.net.mdns import Announcer, lan_addresses
from pixelnode.node.node import Node

log = logging.getLogger(__name__)

_FIXES = {
    errno.EADDRINUSE: "stop the program that has the port, or set web.port to a free one",
    errno.EACCES: "set web.port to 1024 or more",
}


class WebServer:
    """Owns the listening socket and the mDNS announcement. It keeps trying if the port is taken."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._app = build_app(node)
        self._listener = Listener(node, self._app, _FIXES, self._left)
        self._announcer = Announcer()
        self._follower: asyncio.Task[None] | None = None
        self.url: str | None = None

    async def start(self) -> None:
        """Listen if that is possible now, and keep trying if not."""
        await self._listener.open()
        self._follower = asyncio.create_task(self._listener.follow(self._settle, await self._settle()))

    async def stop(self) -> None:
        if self._follower:
            self._follower.cancel()
            await asyncio.wait([self._follower])
            self._follower = None
            await self._listener.close()
            await self._announcer.stop()

    async def _settle(self) -> bool:
        """Bring the listener and the announcement in line with the config. False: try again later."""
        config = self._node.plan.config
        wanted = (config.web.host, config.web.port) if config.web.enabled else None
        # A move that fails keeps the old address, so that the user can take it back.
        if not wanted or self._is_in_the_way(*wanted):
            self._listener.leave()
        if wanted and wanted != self._listener.address:
            await self._listen(*wanted)
        else:
            self._node.notices.post("web", [])
        address = self._listener.address
        if address and config.web.mdns and not ipaddress.ip_address(address[0]).is_loopback:
            self._announcer.announce(config.name, *address)
        else:
            await self._announcer.stop()
        return wanted == address

    def _is_in_the_way(self, host: str, port: int) -> bool:
        """Two addresses may overlap on one port, so there the old one has to go first."""
        old = self._listener.address
        return old is not None and old[0] != host and old[1] == port and is_own_address(host)

    async def _listen(self, host: str, port: int) -> None:
        try:
            await self._listener.listen(host, port)
        except PixelnodeError as error:
            notice = Notice(f"the web page {error.cause}, and keeps trying", error.fix, Severity.ERROR, "web")
            if self._node.notices.post("web", [notice]):
                self._node.snapshot.forget()
            return
        self._node.notices.post("web", [])
        try:
            await asyncio.to_thread(node_password)
        except PixelnodeError as error:
            log.warning("the web page is for reading only: %s: %s", error.cause, error.fix)
        self.url = await asyncio.to_thread(_url, host, port)
        log.info("the web page is at %s", self.url)

    def _left(self) -> None:
        self._app[PREVIEWS].hang_up()
        self.url = None


def _url(host: str, port: int) -> str:
    if ipaddress.ip_address(host).is_unspecified:
        host = "127.0.0.1"
        with suppress(OSError):  # a sandbox may forbid listing the interfaces
            host = next((addresses[0] for addresses in lan_addresses()), host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
