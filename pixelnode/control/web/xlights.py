"""The page's routes for xLights: a show's two files as an update, and taking an upload back."""

import asyncio
from importlib import import_module

from aiohttp import web

from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import applied, seen_by
from pixelnode.control.web.replies import NODE
from pixelnode.node.edits.xlights_undo import can_take_back, last_upload, take_back
from pixelnode.shows.files.show_files import NotFound

routes = web.RouteTableDef()


@routes.get("/api/xlights")
@About("What the last upload from xLights changed.", answer=dict)
async def read(request: web.Request) -> web.Response:
    node = request.app[NODE]
    last = await last_upload(node)
    restorable = can_take_back(last, node.reloader.text)
    config = node.plan.config
    port, ports = config.xlights.port, [part.port() for part in node.parts if part.port]
    return web.json_response(
        {
            "enabled": config.xlights.enabled,
            "listening": config.xlights.enabled and port in ports and port != config.web.port,
            "host": config.web.host,
            "port": port,
            "restorable": restorable,
            "undone": last.undone,
            "whole": restorable and last.after is None,
            "time": last.time,
            "changes": last.changes,
        }
    )


@routes.get("/api/xlights/previous")
@About("The config before that upload.", answer="text/yaml")
async def read_previous(request: web.Request) -> web.Response:
    if (text := (await last_upload(request.app[NODE])).before) is None:
        raise NotFound("no upload from xLights has changed the config")
    return web.Response(text=text, content_type="text/yaml")


@routes.post("/api/xlights/restore")
@About("Take that upload back.", answer=dict)
async def restore(request: web.Request) -> web.Response:
    return applied(request.app[NODE], stays=await take_back(request.app[NODE], seen_by(request)))


@routes.post("/api/xlights/show")
@About("Update the outputs from a show's two files.", "multipart/form-data", dict, query=("dry_run",))
async def update(request: web.Request) -> web.Response:
    # Only a node that is given a show pays for the importer.
    module = await asyncio.to_thread(import_module, "pixelnode.control.web.xlights_show")
    response: web.Response = await module.update(request)
    return response
