"""Port 80 of a card from our image. It sends every visitor on to the page.

So the node's bare name or address works, and a phone that joins the hotspot and checks for the internet
opens the page. While xLights' uploads are on, their server has the port, and does the same for `/`.
"""

import asyncio
from contextlib import suppress
from urllib.parse import urlsplit

from aiohttp import web

from pixelnode.control.web import access
from pixelnode.control.web.listener import Listener
from pixelnode.core.errors import PixelnodeError
from pixelnode.node.node import Node

PORT = 80


def page_address(host_header: str, own_address: str, port: int) -> str:
    """A phone's check asks for a stranger's name, and the page takes no orders under such a name."""
    origin = access.origin_of(f"http://{host_header}")
    is_ours = access.is_own_page(origin, host_header, ())
    host = (urlsplit(origin).hostname if is_ours else None) or own_address
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


class Signpost:
    def __init__(self, node: Node) -> None:
        self._node = node
        app = web.Application()
        app.add_routes([web.get("/{path:.*}", self._to_page)])
        self._listener = Listener(node, app, {}, lambda: None)

    async def run(self) -> None:
        await self._listener.open()
        try:
            await self._listener.follow(self._settle, await self._settle())
        finally:
            await asyncio.shield(self._listener.close())

    async def _settle(self) -> bool:
        config = self._node.plan.config
        is_free = config.web.port != PORT and not (config.xlights.enabled and config.xlights.port == PORT)
        wanted = (config.web.host, PORT) if config.web.enabled and is_free else None
        if wanted != self._listener.address:
            self._listener.leave()
            if wanted:
                with suppress(PixelnodeError):  # another program has it, and the page's own port still works
                    await self._listener.listen(*wanted)
        return wanted == self._listener.address

    async def _to_page(self, request: web.Request) -> web.Response:
        own = request.transport.get_extra_info("sockname")[0] if request.transport else ""
        address = page_address(request.host, own, self._node.plan.config.web.port)
        return web.Response(status=302, headers={"Location": address, "Cache-Control": "no-store"})
