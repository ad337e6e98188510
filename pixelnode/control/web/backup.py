"""The routes for backup and restore. All need the password, or a one-time link that was given for it."""

import asyncio
import logging
import secrets
import time

from aiohttp import web

from pixelnode.config.schema.quantities import parse_whole
from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import page_to_keep, seen_by, tag_of
from pixelnode.control.web.replies import Refusal, problems_json, read_body
from pixelnode.control.web.transfers import Turns, receive, require_bare_body, send
from pixelnode.control.web.uses import losses_json
from pixelnode.exchange.backup import unpacking
from pixelnode.exchange.backup.archive import LARGEST_BACKUP, LARGEST_TAIL, Contents
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.inputs.net.mdns import host_label
from pixelnode.node.commands.command import Role
from pixelnode.node.edits import backup
from pixelnode.node.node import Node
from pixelnode.shows.files.show_files import NotFound

LINK_SECONDS = 30.0
MOST_LINKS = 16

log = logging.getLogger(__name__)


class Backups:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._links: dict[str, float] = {}  # a token, and when it runs out
        self._downloads = Turns(2, "backups")
        self._restoring = False
        self.routes = [
            web.get("/api/backup", self.download, allow_head=False),
            web.put("/api/backup", self.restore),
            web.post("/api/backup/check", self.check),
            web.post("/api/backup/link", self.make_link),
            web.get("/api/backup/{token}", self.follow_link, allow_head=False),
        ]

    @About("A link to a backup that works once, with no password.", answer=dict)
    async def make_link(self, request: web.Request) -> web.Response:
        """A browser streams a download to disk only from a plain link, which can carry no password."""
        token = secrets.token_urlsafe(24)
        self._links[token] = time.monotonic() + LINK_SECONDS
        if len(self._links) > MOST_LINKS:
            del self._links[next(iter(self._links))]
        return web.json_response({"url": f"api/backup/{token}"})

    @About("The backup behind a link.", answer="application/zip")
    async def follow_link(self, request: web.Request) -> web.StreamResponse:
        if self._links.pop(request.match_info["token"], 0) < time.monotonic():
            raise NotFound("this link has been used, or has run out", "start the backup again")
        return await self.download(request)

    @About("A backup.", answer="application/zip", role=Role.OWNER)
    async def download(self, request: web.Request) -> web.StreamResponse:
        with self._downloads.take():
            pieces = await backup.zip_pieces(self._node)
            name = f"{host_label(self._node.plan.config.name)}-{time.strftime('%Y-%m-%d')}.zip"
            response = web.StreamResponse(headers={"Content-Disposition": f'attachment; filename="{name}"'})
            response.content_type = "application/zip"
            async with DiskThread() as disk:
                if error := await send(request, response, disk, lambda: next(pieces, None)):
                    log.warning("a backup was cut off: %s", error.strerror or "the client has stalled")
            return response

    @About("What a restore would replace, from the end of its zip.", "application/zip", dict, query=("size",))
    async def check(self, request: web.Request) -> web.Response:
        tail = await read_body(request, LARGEST_TAIL)
        size = parse_whole(request.query.get("size", len(tail)), len(tail), LARGEST_BACKUP)
        losses = await backup.losses_by(self._node, await asyncio.to_thread(Contents.from_tail, tail, size))
        return web.json_response(
            {"losses": losses_json(losses.each)}, headers={"ETag": tag_of(losses.version)}
        )

    @About("Restore a backup.", "application/zip", dict, query=("force", "keep_page"))
    async def restore(self, request: web.Request) -> web.Response:
        require_bare_body(request, "zip")
        if self._restoring:
            raise Refusal(409, "another restore is under way", "wait for it to end")
        self._restoring = True
        # A client that hangs up must not stop the restore half way.
        return await asyncio.shield(self._restore(request))

    async def _restore(self, request: web.Request) -> web.Response:
        try:
            seen, page_at = seen_by(request), page_to_keep(request)
            async with DiskThread() as disk:
                spool = await disk.open(unpacking.Spool, request.content_length)
                await receive(request, disk, spool.write)
                done = await backup.restore(self._node, await disk.run(spool.keep), disk, seen, page_at)
        finally:
            self._restoring = False
        return web.json_response(done._asdict() | {"warnings": problems_json(self._node.reloader.warnings())})
