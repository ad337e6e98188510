"""The routes that tell how the node is."""

import asyncio
from importlib import import_module

from aiohttp import web

from pixelnode.config.plan.pins import driver_choices
from pixelnode.config.schema.quantities import parse_whole
from pixelnode.control.web.about import About
from pixelnode.control.web.json_pieces import json_pieces
from pixelnode.control.web.replies import Refusal
from pixelnode.core.errors import InputError, Mistake
from pixelnode.core.feed import LAST_UNIVERSE
from pixelnode.core.live_protocols import BY_UNIVERSE
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.node.node import Node
from pixelnode.node.status import NodeStatus
from pixelnode.outputs.generators.patterns import PATTERNS

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Readings:
    def __init__(self, node: Node) -> None:
        self._node = node
        self.routes = [
            web.get("/livez", self.livez),
            web.get("/healthz", self.healthz),
            web.get("/metrics", self.metrics),
            web.get("/api/status", self.status),
            web.get("/api/levels", self.levels),
            web.get("/api/choices", self.choices),
        ]

    async def livez(self, request: web.Request) -> web.Response:
        if self._node.alive:
            return web.Response(text="ok\n")
        return web.Response(status=503, text="the receiver or a device thread has failed: see the log\n")

    @About("503 while an output is failing.", answer="text/plain")
    async def healthz(self, request: web.Request) -> web.Response:
        if self._node.healthy:
            return web.Response(text="ok\n")
        if not self._node.alive:
            return await self.livez(request)
        return web.Response(status=503, text="an output is failing: /api/status says which, and why\n")

    @About("The status, for Prometheus.", answer="text/plain")
    async def metrics(self, request: web.Request) -> web.Response:
        # Only a node that is scraped pays for prometheus_client.
        metrics = await asyncio.to_thread(import_module, "pixelnode.control.web.metrics")
        body = await self._node.snapshot.written(metrics.exposition)
        return web.Response(body=body, headers={"Content-Type": _METRICS_TYPE})

    @About("How the node is.", answer=NodeStatus)
    async def status(self, request: web.Request) -> web.Response:
        return web.Response(
            body=await self._node.snapshot.written(json_pieces), content_type="application/json"
        )

    @About("A patched universe's levels, after merging.", answer=dict, query=("protocol", "universe"))
    async def levels(self, request: web.Request) -> web.Response:
        protocol = request.query.get("protocol", "sacn")
        if protocol not in BY_UNIVERSE:
            raise InputError(
                "this protocol has no universes", f"use protocol={' or protocol='.join(BY_UNIVERSE)}"
            )
        try:
            universe = parse_whole(request.query.get("universe", ""), 0, LAST_UNIVERSE)
        except Mistake as mistake:
            raise InputError(f"universe: {mistake.cause}", mistake.fix) from None
        levels = self._node.view.levels(protocol, universe)
        if levels is None:
            cause = f"universe {universe} has had no data in {protocol}, or no output reads it"
            raise Refusal(404, cause, "/api/status lists the universes under inputs")
        return web.json_response({"protocol": protocol, "universe": universe, "levels": list(levels)})

    @About("The patterns, chips, supplies and drivers that a form can offer.", answer=dict)
    async def choices(self, request: web.Request) -> web.Response:
        config = self._node.plan.config
        chips = [*(chip.name for chip in CHIPS), *config.chips]
        return web.json_response(
            {
                "patterns": PATTERNS,
                "chips": chips,
                "supplies": list(config.supplies),
                "drivers": driver_choices(self._node.reloader.options.board_for_pins(self._node.plan)),
            }
        )
