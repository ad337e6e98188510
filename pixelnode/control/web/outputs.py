"""The routes that add, change and remove one output."""

import asyncio
from functools import lru_cache

from aiohttp import web

from pixelnode.config.edit import splice
from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import applied, moves_json, read_keys, seen_by, tag_of
from pixelnode.control.web.replies import NODE, problems_json
from pixelnode.core.errors import InputError
from pixelnode.node.edits.outputs import OutputEdit

routes = web.RouteTableDef()

_written_outputs = lru_cache(1)(splice.written_outputs)


@routes.get("/api/config/outputs")
@About("The keys of each output, as they are written.", answer=dict)
async def read_outputs(request: web.Request) -> web.Response:
    node = request.app[NODE]
    text, names = node.reloader.text, [output.name for output in node.plan.outputs]
    outputs = await asyncio.to_thread(_written_outputs, text, node.reloader.node_name)
    return web.json_response({"names": names, "outputs": outputs}, headers={"ETag": tag_of(text)})


@routes.post("/api/config/outputs")
@routes.patch(r"/api/config/outputs/{index:[0-9]{1,6}}")
@routes.delete(r"/api/config/outputs/{index:[0-9]{1,6}}")
@About("Add an output, set keys of one, or remove it.", dict, dict, query=("preview", "keep"))
async def edit_output(request: web.Request) -> web.Response:
    node, index, keep = request.app[NODE], request.match_info.get("index"), request.query.get("keep")
    keys = None if request.method == "DELETE" else await read_keys(request)
    if keep not in (None, "others", "apart"):
        raise InputError("there is no such way to keep the other outputs", "use keep=others or keep=apart")
    edit = OutputEdit(node, int(index) if index else None, keys, seen_by(request))
    if "preview" not in request.query:
        await edit.save(keep)
        return applied(node)
    preview = await edit.preview()
    ways = {
        name: {"warnings": problems_json(way.warnings)} | ({"start": way.start} if way.start else {})
        for name, way in preview.keep.items()
    }
    return web.json_response(
        {"moves": moves_json(preview.moves), "warnings": problems_json(preview.warnings), "keep": ways}
    )
