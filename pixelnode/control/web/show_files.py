"""The routes that list, store, send and delete sequences and music."""

import asyncio
import json
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import asdict
from typing import BinaryIO
from urllib.parse import quote

from aiohttp import web

from pixelnode.control.web.replies import (
    BODY_SECONDS,
    NODE,
    Refusal,
    refusing_what_does_not_fit,
    upload_pieces,
)
from pixelnode.shows.files import uploads
from pixelnode.shows.files.listing import listing
from pixelnode.shows.files.show_files import NotFound, open_sequence

MOST_UPLOADS = MOST_DOWNLOADS = 4  # at a time
CHUNK = 1 << 18

routes = web.RouteTableDef()

# Anybody may ask for a listing, so however many do, they take one thread and leave the others free.
_lister = ThreadPoolExecutor(1, "show-lister")
_under_way: set[object] = set()
_downloads: set[object] = set()


@routes.get("/api/shows")
async def list_shows(request: web.Request) -> web.Response:
    node = request.app[NODE]
    library, config, looks = node.shows.library, node.plan.config, node.shows.missing_looks()
    text = await asyncio.get_running_loop().run_in_executor(
        _lister, lambda: json.dumps(listing(library, config, looks))
    )
    return web.json_response(text=text)


@routes.get("/api/shows/files/{name}")
async def download(request: web.Request) -> web.StreamResponse:
    library, name = request.app[NODE].shows.library, request.match_info["name"]
    if len(_downloads) >= MOST_DOWNLOADS:
        cause = f"{MOST_DOWNLOADS} downloads are under way"
        raise Refusal(429, cause, "wait for one to end", {"Retry-After": "1"})
    # As for an upload, one thread does the steps in order, so the file is closed after its last read.
    disk, cleanup = ThreadPoolExecutor(1, "download"), ExitStack()
    _downloads.add(disk)

    def begin() -> BinaryIO:
        if not (path := uploads.listed_paths(library).get(name)):
            raise Refusal(404, "there is no such sequence or music", "GET /api/shows lists the files")
        return cleanup.enter_context(open_sequence(path))

    try:
        return await _send(request, await asyncio.get_running_loop().run_in_executor(disk, begin), disk)
    finally:
        _downloads.discard(disk)
        disk.submit(cleanup.close)
        disk.shutdown(wait=False)


async def _send(request: web.Request, file: BinaryIO, disk: ThreadPoolExecutor) -> web.StreamResponse:
    """Not aiohttp's FileResponse, which is sent late, when the connection already counts as idle."""
    name = quote(request.match_info["name"], safe="", errors="replace")
    response = web.StreamResponse(headers={"Content-Disposition": f"attachment; filename*=UTF-8''{name}"})
    response.content_type = "application/octet-stream"
    response.content_length = os.fstat(file.fileno()).st_size
    await response.prepare(request)
    loop = asyncio.get_running_loop()
    try:
        while request.method == "GET" and (chunk := await loop.run_in_executor(disk, file.read, CHUNK)):
            await asyncio.wait_for(response.write(chunk), BODY_SECONDS)
    except OSError:  # the reader has gone or stalls, or the disk fails; the status is sent already
        if request.transport:
            request.transport.abort()
    return response


@routes.put("/api/shows/files/{name}")
async def upload(request: web.Request) -> web.Response:
    if request.content_type.startswith("multipart/"):
        raise Refusal(415, "this route takes no form", "send the file itself as the body, as curl -T does")
    if len(_under_way) >= MOST_UPLOADS:
        raise Refusal(
            429, f"{MOST_UPLOADS} uploads are under way", "wait for one to end", {"Retry-After": "1"}
        )
    ticket = object()
    _under_way.add(ticket)
    try:
        with refusing_what_does_not_fit():
            stored = await _receive(request)
    finally:
        _under_way.discard(ticket)
    request.app[NODE].shows.files_changed()
    return web.json_response(asdict(stored), status=201)


async def _receive(request: web.Request) -> uploads.ShowFile:
    # One thread does the steps in order, so the clean-up comes last however this coroutine ends.
    disk, cleanup = ThreadPoolExecutor(1, "upload"), ExitStack()
    loop = asyncio.get_running_loop()

    def begin() -> uploads.Upload:
        return cleanup.enter_context(
            closing(uploads.Upload(request.match_info["name"], request.content_length))
        )

    try:
        file = await loop.run_in_executor(disk, begin)
        async for chunk in upload_pieces(request.content):
            await loop.run_in_executor(disk, file.write, chunk)
        return await loop.run_in_executor(disk, file.keep)
    finally:
        cleaned = loop.run_in_executor(disk, cleanup.close)
        disk.shutdown(wait=False)
        await asyncio.shield(cleaned)


@routes.delete("/api/shows/files/{name}")
async def delete(request: web.Request) -> web.Response:
    try:
        await asyncio.to_thread(uploads.delete, request.match_info["name"])
    except NotFound as error:
        raise Refusal(404, error.cause, error.fix) from None
    request.app[NODE].shows.files_changed()
    return web.Response(status=204)
