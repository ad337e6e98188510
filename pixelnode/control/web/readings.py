"""The routes that tell how the node is."""

import asyncio
import re
from dataclasses import replace
from importlib import import_module

from aiohttp import web

from pixelnode.config.plan.pins import driver_choices, port_choices
from pixelnode.config.schema.quantities import parse_whole
from pixelnode.control.web.about import About
from pixelnode.control.web.guard import guard_of
from pixelnode.control.web.json_pieces import json_pieces
from pixelnode.control.web.replies import NODE, Refusal
from pixelnode.core.errors import InputError, Mistake
from pixelnode.core.feed import LAST_UNIVERSE
from pixelnode.core.live_protocols import BY_UNIVERSE
from pixelnode.core.steps import join_in_slices
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.host.recent_log import RECENT_LOG
from pixelnode.node.reloader import Reloader
from pixelnode.node.status import NodeStatus
from pixelnode.outputs.generators.patterns import PATTERNS

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


routes = web.RouteTableDef()


@routes.get("/livez")
@About("503 when the receiver or a device thread has failed.", answer="text/plain")
async def livez(request: web.Request) -> web.Response:
    if request.app[NODE].alive:
        return web.Response(text="ok\n")
    return web.Response(status=503, text="the receiver or a device thread has failed: see the log\n")


@routes.get("/healthz")
@About("503 while an output is failing.", answer="text/plain")
async def healthz(request: web.Request) -> web.StreamResponse:
    if request.app[NODE].healthy:
        return web.Response(text="ok\n")
    if not request.app[NODE].alive:
        return await livez(request)
    return web.Response(status=503, text="an output is failing: /api/status says which, and why\n")


@routes.get("/metrics")
@About("The status, for Prometheus.", answer="text/plain")
async def metrics(request: web.Request) -> web.Response:
    # Only a node that is scraped pays for prometheus_client.
    metrics = await asyncio.to_thread(import_module, "pixelnode.control.web.metrics")
    body = await request.app[NODE].snapshot.written(metrics.exposition)
    return web.Response(body=body, headers={"Content-Type": _METRICS_TYPE})


@routes.get("/api/status")
@About("How the node is. With the password, it quotes the mistakes of a refused config.", answer=NodeStatus)
async def status(request: web.Request) -> web.Response:
    node = request.app[NODE]
    has_more = "Authorization" in request.headers and (await node.snapshot.read()).config.error
    if has_more and await guard_of(node).is_owner(request):
        body = await join_in_slices(json_pieces(_for_owner(await node.snapshot.read(), node.reloader)))
    else:
        body = await node.snapshot.written(json_pieces)
    return web.Response(body=body, content_type="application/json")


def _for_owner(status: NodeStatus, reloader: Reloader) -> NodeStatus:
    fuller = dict(zip(reloader.hints(), reloader.hints(owner=True), strict=True))
    hints = tuple(fuller.get(hint, hint) for hint in status.hints)
    return replace(status, config=reloader.status(owner=True), hints=hints)


@routes.get("/api/levels")
@About("A patched universe's levels, after merging.", answer=dict, query=("protocol", "universe"))
async def levels(request: web.Request) -> web.Response:
    protocol = request.query.get("protocol", "sacn")
    if protocol not in BY_UNIVERSE:
        raise InputError(
            "this protocol has no universes", f"use protocol={' or protocol='.join(BY_UNIVERSE)}"
        )
    try:
        universe = parse_whole(request.query.get("universe", ""), 0, LAST_UNIVERSE)
    except Mistake as mistake:
        raise InputError(f"universe: {mistake.cause}", mistake.fix) from None
    levels = request.app[NODE].view.levels(protocol, universe)
    if levels is None:
        cause = f"universe {universe} has had no data in {protocol}, or no output reads it"
        raise Refusal(404, cause, "/api/status lists the universes under inputs")
    return web.json_response({"protocol": protocol, "universe": universe, "levels": list(levels)})


@routes.get("/api/choices")
@About("The patterns, chips, supplies, drivers and hat's ports that a form can offer.", answer=dict)
async def choices(request: web.Request) -> web.Response:
    node = request.app[NODE]
    config = node.plan.config
    chips = [*(chip.name for chip in CHIPS), *config.chips]
    drivers = driver_choices(node.reloader.options.board_for_pins(node.plan))
    body = {"patterns": PATTERNS, "chips": chips, "supplies": list(config.supplies), "drivers": drivers}
    return web.json_response(body | {"ports": port_choices(config)})


@routes.get("/api/log")
@About("The last lines of the log.", answer=dict, query=("after",))
async def recent_log(request: web.Request) -> web.Response:
    after = request.query.get("after") or "0"
    if not re.fullmatch(r"[0-9]{1,18}", after):
        raise InputError("after: this is not a line's id", "give the id of the last line that you have")
    lines = await join_in_slices(json_pieces(RECENT_LOG.after(int(after))))
    return web.Response(body=b'{"lines":' + lines + b"}", content_type="application/json")
