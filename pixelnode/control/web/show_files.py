"""The routes that list, store, send and delete sequences and music."""

import asyncio
import json
import os
from dataclasses import asdict
from urllib.parse import quote

from aiohttp import web

from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import seen_by
from pixelnode.control.web.replies import NODE, execute
from pixelnode.control.web.transfers import Turns, receive, require_bare_body, send
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.node.commands.playback import FilesChanged
from pixelnode.node.edits.losses import FileLosses
from pixelnode.shows.files import uploads
from pixelnode.shows.files.listing import listing
from pixelnode.shows.files.show_files import NotFound, open_sequence

CHUNK = 1 << 18

routes = web.RouteTableDef()

# Anybody may ask for a listing, so however many do, they take one thread and leave the others free.
_lister = DiskThread()
_uploads, _downloads = Turns(4, "uploads"), Turns(4, "downloads")


@routes.get("/api/shows")
@About("The sequences, music and playlists.", answer=dict)
async def list_shows(request: web.Request) -> web.Response:
    node = request.app[NODE]
    library, config, looks = node.view.show_files, node.plan.config, node.view.missing_looks()
    look_names = node.view.look_names()
    return web.json_response(
        text=await _lister.run(lambda: json.dumps(listing(library, config, looks, look_names)))
    )


@routes.get("/api/shows/files/{name}")
@About("A sequence or music.", answer="application/octet-stream")
async def download(request: web.Request) -> web.StreamResponse:
    library, name = request.app[NODE].view.show_files, request.match_info["name"]
    with _downloads.take():
        async with DiskThread() as disk:
            paths = await disk.run(lambda: uploads.listed_paths(library) | uploads.set_apart())
            if not (path := paths.get(name)):
                raise NotFound("there is no such sequence or music", "GET /api/shows lists the files")
            file = await disk.open(open_sequence, path)
            attachment = f"attachment; filename*=UTF-8''{quote(path.name, safe='', errors='replace')}"
            response = web.StreamResponse(headers={"Content-Disposition": attachment})
            response.content_type = "application/octet-stream"
            response.content_length = os.fstat(file.fileno()).st_size
            await send(request, response, disk, lambda: file.read(CHUNK) or None)
            return response


@routes.put("/api/shows/files/{name}")
@About("Store a sequence or music.", "application/octet-stream", uploads.ShowFile, 201, query=("force",))
async def upload(request: web.Request) -> web.Response:
    require_bare_body(request, "file")
    with _uploads.take():
        async with DiskThread() as disk:
            begin, name = FileLosses(request.app[NODE]).begin_upload, request.match_info["name"]
            file = await disk.open(begin, name, request.content_length, seen_by(request))
            await receive(request, disk, file.write)
            stored = await disk.run(file.keep)
    execute(request, FilesChanged())
    return web.json_response(asdict(stored), status=201)


@routes.delete("/api/shows/files/{name}")
@About("Delete an upload.")
async def delete(request: web.Request) -> web.Response:
    name = request.match_info["name"]
    await asyncio.to_thread(FileLosses(request.app[NODE]).delete, name, seen_by(request))
    execute(request, FilesChanged(deleted=name))
    return web.Response(status=204)
