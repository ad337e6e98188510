"""`POST /api/fpp/import`: what `import fpp` does, for this node."""

import asyncio
from importlib import import_module
from urllib.parse import unquote

from aiohttp import web

from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import seen_by, tag_of
from pixelnode.control.web.forms import read_form
from pixelnode.control.web.replies import NODE, Refusal, execute, problems_json
from pixelnode.core.errors import InputError
from pixelnode.core.text import printable
from pixelnode.node.commands.playback import FilesChanged

MOST_LISTED = 20_000  # paths
_SEND = "send a form with FPP's backup as `backup`, or with its media folder's files, each named by its path"

routes = web.RouteTableDef()
_turn = asyncio.Lock()


@routes.post("/api/fpp/import")
@About("Take in the setup of a Falcon Player.", "multipart/form-data", dict, query=("dry_run",))
async def take_in(request: web.Request) -> web.Response:
    if _turn.locked():
        raise Refusal(429, "another import is being read", "try again in a moment", {"Retry-After": "2"})
    async with _turn:
        # Only a node that is given a setup pays for the importer.
        await asyncio.to_thread(import_module, "pixelnode.node.edits.fpp")
        return await _take_in(request)


async def _take_in(request: web.Request) -> web.Response:
    from pixelnode.exchange.fpp.media import LARGEST_INPUT, from_backup, from_files
    from pixelnode.node.edits import fpp

    node = request.app[NODE]
    parts = await read_form(request, LARGEST_INPUT, _SEND, "leave out the sequences and the music")
    files = {unquote(part.name): part.data for part in parts}
    if "backup" in files:
        media = await asyncio.to_thread(from_backup, files["backup"])
    else:
        listing = files.pop("listing", b"")
        media = await asyncio.to_thread(lambda: from_files(files, _paths(listing)))
        if not (media.files or "settings" in files):
            raise InputError("none of the files is one of FPP's settings, config and playlists", _SEND)
    previewed = await fpp.preview(node, media)
    text, plan = previewed.before, previewed.plan
    if request.query.get("dry_run", "0") in ("0", "false"):
        await fpp.apply(node, previewed, seen_by(request))
        execute(request, FilesChanged())
        text, plan = node.reloader.text, node.plan
    return web.json_response(
        {
            "changes": list(map(printable, previewed.changes)),
            "report": list(previewed.report.lines()),
            "files": list(map(printable, previewed.imported.about_files)),
            "warnings": problems_json(node.reloader.warnings(plan)),
        },
        headers={"ETag": tag_of(text)},
    )


def _paths(listing: bytes) -> list[str]:
    lines = listing.decode(errors="replace").split("\n", MOST_LISTED)[:MOST_LISTED]
    return [*filter(None, map(str.strip, lines))]
