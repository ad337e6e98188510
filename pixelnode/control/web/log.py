"""The route for the recent log."""

import re

from aiohttp import web

from pixelnode.control.web.about import About
from pixelnode.control.web.json_pieces import json_pieces
from pixelnode.core.errors import InputError
from pixelnode.core.steps import join_in_slices
from pixelnode.host.recent_log import RECENT_LOG

routes = web.RouteTableDef()


@routes.get("/api/log")
@About("The last lines of the log.", answer=dict, query=("after",))
async def read(request: web.Request) -> web.Response:
    after = request.query.get("after") or "0"
    if not re.fullmatch(r"[0-9]{1,18}", after):
        raise InputError("after: this is not a line's id", "give the id of the last line that you have")
    lines = await join_in_slices(json_pieces(RECENT_LOG.after(int(after))))
    return web.Response(body=b'{"lines":' + lines + b"}", content_type="application/json")
