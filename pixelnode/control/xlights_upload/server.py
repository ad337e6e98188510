"""Port 80's life: it is open while the config asks for it, and its trouble never stops the lights."""

import asyncio
import errno
import logging
import uuid
from contextlib import suppress

from aiohttp import web

from pixelnode.control.web.connections import mark_busy
from pixelnode.control.web.listener import Listener
from pixelnode.control.web.replies import NODE, explain_failures
from pixelnode.control.xlights_upload.files import Transfers
from pixelnode.control.xlights_upload.gate import UploadGate
from pixelnode.control.xlights_upload.routes import Routes
from pixelnode.control.xlights_upload.uploader import Uploader
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.state.last_upload import LastUpload
from pixelnode.inputs.net.interfaces import list_interfaces
from pixelnode.node.edits.losses import FileLosses
from pixelnode.node.node import Node

log = logging.getLogger(__name__)

_FIXES = {
    errno.EADDRINUSE: "stop the program that has the port, which `sudo ss -ltnp` names",
    errno.EACCES: (
        "run install.sh again, in a container add compose.xlights.yaml, or else run "
        "`sudo sysctl net.ipv4.ip_unprivileged_port_start=80`"
    ),
}


class FppServer:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._gate, self._transfers = (
            UploadGate(node),
            Transfers(node.clock, lambda: FileLosses(node).begin_upload),
        )

    async def run(self) -> None:
        """Follows the config until it is cancelled."""
        node = self._node
        last = await asyncio.to_thread(LastUpload.read, node.reloader.file)
        routes = Routes(
            node, self._gate, Uploader(node, last), self._transfers, await asyncio.to_thread(self._uuid)
        )
        app = web.Application(middlewares=[explain_failures, self._gate.check, mark_busy])
        app[NODE] = node
        app.add_routes(routes.table)
        app.on_response_prepare.append(_add_headers)
        self._listener = Listener(node, app, _FIXES, self._left)
        await self._listener.open()
        try:
            await self._listener.follow(self._settle, await self._settle())
        finally:
            await self._listener.close()

    async def _settle(self) -> bool:
        config, listener, notices = self._node.plan.config, self._listener, []
        host, port = wanted = config.web.host, config.xlights.port
        shared = config.web.enabled and config.web.port == port
        if not config.xlights.enabled or shared or wanted != listener.address:
            listener.leave()
        if config.xlights.enabled and shared:
            notices.append(_cannot_upload(f"the page has port {port}", "set web.port to 8080"))
        elif config.xlights.enabled and not listener.address:
            try:
                await listener.listen(host, port)
                log.info("xLights can upload to %s port %s", host, port)
            except PixelnodeError as error:
                notices.append(_cannot_upload(f"the node {error.cause}", error.fix))
        self._node.notices.post("xlights port", notices)
        return not notices

    def _left(self) -> None:
        self._transfers.drop_waiting()
        self._gate.clear()

    def _uuid(self) -> str:
        """xLights keeps its choices under this. It comes from the hardware, so a cloned card differs."""
        macs = []
        with suppress(OSError):
            macs = sorted((each.name, each.mac) for each in list_interfaces() if each.name[0] in "ew")
        machine = macs[0][1].hex() if macs else self._node.plan.config.name
        config = self._node.reloader
        return str(uuid.uuid5(uuid.NAMESPACE_URL, f"{machine}/{config.node_name}/{config.file.mark}"))


def _cannot_upload(cause: str, fix: str) -> Notice:
    return Notice(f"xLights cannot upload, since {cause}", fix, Severity.ERROR, "xlights")


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(
        {"Server": "pixelnode", "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
    )
