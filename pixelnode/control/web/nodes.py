"""The routes by which nodes see each other. They import the HTTP client only when they are asked."""

import asyncio
import ipaddress
import json
import time
from collections.abc import Iterator
from dataclasses import asdict
from functools import lru_cache
from importlib import import_module

from aiohttp import web

from pixelnode.config.read.loader import ConfigText
from pixelnode.control.rig.members import Member, member
from pixelnode.control.web.about import About
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart
from pixelnode.node.status import NodeStatus

KEPT_SECONDS = 5.0  # however many ask, the other nodes are asked this often at most
MOST_MEMBERS = 256


class Nodes:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._lock = asyncio.Lock()
        self._body, self._good_until = b"", 0.0
        self.routes = [web.get("/api/summary", self.summary), web.get("/api/nodes", self.nodes)]
        node.parts.append(NodePart(reloaded=self._forget))

    def _forget(self) -> None:
        self._good_until = 0.0

    @About("The few fields of the status that the overview of a rig shows.", answer=dict)
    async def summary(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(import_module, "pixelnode.control.rig.summary")
        return web.Response(
            body=await self._node.snapshot.written(_summary_json), content_type="application/json"
        )

    @About("This node and the others, a row for each.", answer=dict)
    async def nodes(self, request: web.Request) -> web.Response:
        async with self._lock:
            if time.monotonic() >= self._good_until:
                self._body = await self._ask_the_others()
                self._good_until = time.monotonic() + KEPT_SECONDS
        return web.Response(body=self._body, content_type="application/json")

    async def _ask_the_others(self) -> bytes:
        await asyncio.to_thread(import_module, "pixelnode.control.rig.overview")
        from pixelnode.control.rig.client import open_network
        from pixelnode.control.rig.overview import Overview, own_row
        from pixelnode.control.rig.summary import Summary

        reloader, plan = self._node.reloader, self._node.plan
        others = await asyncio.to_thread(_other_members, reloader.text, reloader.node_name)
        own = Summary.of(await self._node.snapshot.read())
        mdns = plan.config.web.mdns and not ipaddress.ip_address(plan.config.web.host).is_loopback
        me = member(plan.part)
        async with open_network() as network:
            rows = await Overview(network, mdns).rows(others, own.config.hash, (me, own))
        return json.dumps({"here": asdict(own_row(me, own)), "nodes": [asdict(row) for row in rows]}).encode()


@lru_cache(1)
def _other_members(text: str, own_key: str | None) -> list[Member]:
    file = ConfigText(text)
    return [member(file.part(key)) for key in file.nodes[:MOST_MEMBERS] if key != own_key]


def _summary_json(status: NodeStatus) -> Iterator[bytes]:
    from pixelnode.control.rig.summary import Summary

    yield Summary.of(status).model_dump_json().encode()
