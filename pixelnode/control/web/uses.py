"""`GET /api/uses`: what a client shows before it replaces or deletes something."""

import asyncio
from collections.abc import Iterable

from aiohttp import web

from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import tag_of
from pixelnode.control.web.replies import NODE
from pixelnode.core.errors import InputError
from pixelnode.node.commands.command import Role
from pixelnode.node.edits import losses

_KINDS = ("upload", "file", "look", "playlist")

routes = web.RouteTableDef()


@routes.get("/api/uses")
@About(
    "What a change would replace or delete, and all that uses it.", None, dict, role=Role.OWNER, query=_KINDS
)
async def read(request: web.Request) -> web.Response:
    node = request.app[NODE]
    match list(request.query.items()):
        case [("upload", name)]:
            found = await asyncio.to_thread(losses.FileLosses(node).by_upload, name)
        case [("file", name)]:
            found = await asyncio.to_thread(losses.FileLosses(node).by_deleting, name)
        case [("look", name)]:
            found = await losses.of_look(node, name)
        case [("playlist", name)]:
            found = losses.of_playlist(node, name)
        case _:
            raise InputError("this does not name one thing", f"ask with one of {'=, '.join(_KINDS)}=")
    body = {"losses": losses_json(found.each), "in_config": found.config is not None}
    return web.json_response(body, headers={"ETag": tag_of(found.version)})


def losses_json(each: Iterable[losses.Loss]) -> list[dict[str, object]]:
    return [
        {
            "kind": loss.target,
            "name": loss.name,
            "used_by": [user._asdict() for user in loss.users],
            "words": loss.used_by,
        }
        for loss in each
    ]
