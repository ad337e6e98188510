"""Puts the routes together behind the guard."""

import asyncio
import json
from functools import lru_cache

from aiohttp import web
from aiohttp.typedefs import Handler

from pixelnode.control.web import (
    broker_password,
    configuration,
    controls,
    fpp,
    hat,
    layout,
    looks,
    page,
    push,
    readings,
    season,
    show_files,
    staff,
    system,
    uses,
    xlights,
)
from pixelnode.control.web.about import About
from pixelnode.control.web.backup import Backups
from pixelnode.control.web.connections import mark_busy
from pixelnode.control.web.first_visit import FirstVisit
from pixelnode.control.web.guard import guard_of
from pixelnode.control.web.guide import Guide
from pixelnode.control.web.nodes import Nodes
from pixelnode.control.web.preview import Previews
from pixelnode.control.web.repeats import Repeats
from pixelnode.control.web.replies import LARGEST_COMMAND, NODE, explain_failures
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart

PREVIEWS = web.AppKey("previews", Previews)


def build_app(node: Node) -> web.Application:
    previews = Previews(node)

    @web.middleware
    async def show_changes_at_once(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            return await handler(request)
        finally:
            if request.method not in ("GET", "HEAD"):
                node.snapshot.forget()
                previews.forget()

    app = web.Application(
        middlewares=[
            explain_failures,
            guard_of(node).check,
            mark_busy,
            Repeats().answer_once,
            show_changes_at_once,
        ],
        client_max_size=LARGEST_COMMAND,
    )
    app[NODE], app[PREVIEWS] = node, previews
    app.on_response_prepare.append(_add_headers)
    node.parts.append(NodePart(reloaded=previews.forget))
    for module in (
        page,
        readings,
        controls,
        configuration,
        fpp,
        hat,
        layout,
        looks,
        show_files,
        season,
        uses,
        xlights,
        push,
        staff,
        broker_password,
    ):
        app.add_routes(module.routes)
    for part in Guide(node), configuration.FileState(node), Nodes(node), Backups(node), FirstVisit(node):
        app.add_routes(part.routes)
    app.add_routes([*system.routes, *system.CheckRoutes(node).routes])
    app.add_routes([web.get("/api/pixels", previews.pixels), web.get("/api/preview", previews.watch)])
    app.add_routes([web.get("/api/openapi.json", _openapi)])
    return app


@About("This API, as an OpenAPI file.", answer=dict)
async def _openapi(request: web.Request) -> web.Response:
    return web.json_response(text=await asyncio.to_thread(_openapi_text, tuple(request.app.router.routes())))


@lru_cache(1)
def _openapi_text(routes: tuple[web.AbstractRoute, ...]) -> str:
    from pixelnode.control.web.openapi import openapi

    return json.dumps(openapi(routes))


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(page.HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    response.headers["Server"] = "pixelnode"
