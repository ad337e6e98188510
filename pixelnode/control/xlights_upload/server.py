"""Port 80's life: it is open while the config asks for it, and its trouble never stops the lights."""

import asyncio
import errno
import logging
import os
import uuid
from contextlib import suppress

from aiohttp import web

from pixelnode.control.web.connections import Connections, mark_busy
from pixelnode.control.web.replies import explain_failures
from pixelnode.control.web.server import RETRY_SECONDS, app_runner
from pixelnode.control.xlights_upload.files import Transfers
from pixelnode.control.xlights_upload.gate import UploadGate
from pixelnode.control.xlights_upload.last_upload import LastUpload
from pixelnode.control.xlights_upload.routes import Routes
from pixelnode.control.xlights_upload.uploader import Uploader
from pixelnode.core.notices import Notice, Severity
from pixelnode.inputs.net.interfaces import list_interfaces
from pixelnode.node.node import Node

log = logging.getLogger(__name__)

_FIXES = {
    errno.EADDRINUSE: "stop the program that has the port, which `sudo ss -ltnp` names",
    errno.EACCES: (
        "run install.sh again, in a container add compose.xlights.yaml, or else run "
        "`sudo sysctl net.ipv4.ip_unprivileged_port_start=80`"
    ),
    errno.EADDRNOTAVAIL: "set web.host to one of this machine's addresses, or to 0.0.0.0",
}


class FppServer:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._gate, self._transfers = UploadGate(node), Transfers(node.clock)
        self._listener: asyncio.Server | None = None
        self._address: tuple[str, int] | None = None
        self._failing = False

    async def run(self) -> None:
        """Follows the config until it is cancelled."""
        node, reconfigured = self._node, asyncio.Event()
        last = await asyncio.to_thread(LastUpload.read, node.reloader.file)
        routes = Routes(
            node, self._gate, Uploader(node, last), self._transfers, await asyncio.to_thread(self._uuid)
        )
        app = web.Application(middlewares=[explain_failures, self._gate.check, mark_busy])
        app.add_routes(routes.table)
        app.on_response_prepare.append(_add_headers)
        await (runner := app_runner(app)).setup()
        assert runner.server
        connections = Connections(runner.server)
        node.reloader.on_change.append(reconfigured.set)
        try:
            while True:
                reconfigured.clear()
                await self._settle(connections)
                with suppress(TimeoutError):
                    async with asyncio.timeout(RETRY_SECONDS if self._failing else None):
                        await reconfigured.wait()
        finally:
            node.reloader.on_change.remove(reconfigured.set)
            self._leave(connections)
            await runner.cleanup()
            connections.abort()

    async def _settle(self, connections: Connections) -> None:
        config = self._node.plan.config
        host, port = wanted = config.web.host, config.xlights.port
        shared = config.web.enabled and config.web.port == port
        if not config.xlights.enabled or shared or wanted != self._address:
            self._leave(connections)
        complaint = None
        if config.xlights.enabled and shared:
            complaint = Notice(
                f"xLights cannot upload, since the page has port {port}", "set web.port to 8080"
            )
        elif config.xlights.enabled and not self._listener:
            try:
                self._listener = await asyncio.get_running_loop().create_server(
                    connections.accept, ("0.0.0.0", "::") if host == "::" else host, port, backlog=64
                )
            except OSError as error:
                reason = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
                cause = (
                    f"xLights cannot upload, since the node cannot listen on {host} port {port} ({reason})"
                )
                complaint = Notice(cause, _FIXES.get(error.errno or errno.EADDRNOTAVAIL, "check web.host"))
            else:
                self._address = wanted
                log.info("xLights can upload to %s port %s", host, port)
        self._failing = complaint is not None
        self._node.notices.post(
            "xlights port",
            [Notice(complaint.cause, complaint.fix, Severity.ERROR, "xlights")] if complaint else [],
        )

    def _leave(self, connections: Connections) -> None:
        if self._listener:
            self._listener.close()
            connections.retire()
            self._transfers.drop_waiting()
            self._gate.clear()
        self._listener = self._address = None

    def _uuid(self) -> str:
        """xLights keeps its choices under this. It comes from the hardware, so a cloned card differs."""
        macs = []
        with suppress(OSError):
            macs = sorted((each.name, each.mac) for each in list_interfaces() if each.name[0] in "ew")
        machine = macs[0][1].hex() if macs else self._node.plan.config.name
        config = self._node.reloader
        return str(uuid.uuid5(uuid.NAMESPACE_URL, f"{machine}/{config.node_name}/{config.file.mark}"))


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(
        {"Server": "pixelnode", "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
    )
