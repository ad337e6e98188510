"""The page's routes for xLights: a show's two files as an update, and taking an upload back."""

import asyncio
from importlib import import_module

from aiohttp import web

from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import applied
from pixelnode.control.web.replies import NODE
from pixelnode.host.state.last_upload import LastUpload
from pixelnode.node.edits.text import save
from pixelnode.shows.files.show_files import NotFound

routes = web.RouteTableDef()


async def _before(request: web.Request) -> str:
    last = await asyncio.to_thread(LastUpload.read, request.app[NODE].reloader.file)
    if last.before is None:
        raise NotFound("no upload from xLights has changed the config")
    return last.before


@routes.get("/api/xlights")
@About("What the last upload from xLights changed.", answer=dict)
async def read(request: web.Request) -> web.Response:
    node = request.app[NODE]
    last = await asyncio.to_thread(LastUpload.read, node.reloader.file)
    restorable = last.before not in (None, node.reloader.text)
    enabled = node.plan.config.xlights.enabled
    return web.json_response(
        {"enabled": enabled, "restorable": restorable, "time": last.time, "changes": last.changes}
    )


@routes.get("/api/xlights/previous")
@About("The config before that upload.", answer="text/yaml")
async def read_previous(request: web.Request) -> web.Response:
    return web.Response(text=await _before(request), content_type="text/yaml")


@routes.post("/api/xlights/restore")
@About("Take that upload back.", answer=dict)
async def restore(request: web.Request) -> web.Response:
    node, before = request.app[NODE], await _before(request)
    await save(node, lambda text, key: before)
    node.notices.withdraw("xlights upload")
    return applied(node)


@routes.post("/api/xlights/show")
@About("Update the outputs from a show's two files.", "multipart/form-data", dict, query=("dry_run",))
async def update(request: web.Request) -> web.Response:
    # Only a node that is given a show pays for the importer.
    module = await asyncio.to_thread(import_module, "pixelnode.control.web.xlights_show")
    response: web.Response = await module.update(request)
    return response
