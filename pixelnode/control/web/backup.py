"""The routes for backup and restore. All need the password, or a one-time link that was given for it."""

import asyncio
import logging
import secrets
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from aiohttp import web

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.read.encoding import decode
from pixelnode.control.rig.pushed import last_pushed, note_pushed, text_digest
from pixelnode.control.web.backup_state import LiveState
from pixelnode.control.web.guard import guard_of
from pixelnode.control.web.replies import (
    BODY_SECONDS,
    Refusal,
    problems_json,
    refusing_what_does_not_fit,
    upload_pieces,
)
from pixelnode.control.web.waiting_pins import needs_setup, with_pins_waiting
from pixelnode.core.errors import ConfigError, PixelnodeError
from pixelnode.core.text import quoted
from pixelnode.exchange.backup import archive, unpacking
from pixelnode.exchange.backup.contents import files_to_save
from pixelnode.exchange.backup.moving import moved_config
from pixelnode.inputs.net.mdns import host_label
from pixelnode.node.node import Node

LINK_SECONDS = 30.0
MOST_LINKS = 16
MOST_DOWNLOADS = 2  # at a time

T = TypeVar("T")

log = logging.getLogger(__name__)


class Backups:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._links: dict[str, float] = {}  # a token, and when it runs out
        self._downloads = 0
        self._restoring = False
        # One thread does a restore's steps in order, so its clean-up comes last however it ends.
        self._disk = ThreadPoolExecutor(1, "restore")
        self._disk.submit(unpacking.discard)
        self.routes = [
            web.get("/api/backup", self.download, allow_head=False),
            web.put("/api/backup", self.restore),
            web.post("/api/backup/link", self.make_link),
            web.get("/api/backup/{token}", self.follow_link, allow_head=False),
        ]

    async def make_link(self, request: web.Request) -> web.Response:
        """A browser streams a download to disk only from a plain link, which can carry no password."""
        token = secrets.token_urlsafe(24)
        self._links[token] = time.monotonic() + LINK_SECONDS
        if len(self._links) > MOST_LINKS:
            del self._links[next(iter(self._links))]
        return web.json_response({"url": f"api/backup/{token}"})

    async def follow_link(self, request: web.Request) -> web.StreamResponse:
        if self._links.pop(request.match_info["token"], 0) < time.monotonic():
            raise Refusal(404, "this link has been used, or has run out", "start the backup again")
        return await self._take_turn(request)

    async def download(self, request: web.Request) -> web.StreamResponse:
        await guard_of(self._node).authorise(request)  # the guard itself lets every GET pass
        return await self._take_turn(request)

    async def _take_turn(self, request: web.Request) -> web.StreamResponse:
        if self._downloads >= MOST_DOWNLOADS:
            raise Refusal(429, f"{MOST_DOWNLOADS} backups are under way", "wait for one to end")
        self._downloads += 1
        try:
            return await self._stream(request)
        finally:
            self._downloads -= 1

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        node, reloader, config = self._node, self._node.reloader, self._node.plan.config
        texts, key = {archive.CONFIG: reloader.text}, reloader.node_name
        if (on_disk := await reloader.on_disk()) not in (None, reloader.text):
            texts[archive.UNAPPLIED] = on_disk or ""
        texts |= await asyncio.to_thread((await LiveState.of(node)).texts)
        looks = node.looks.library.kept_names()
        files, left_out = await asyncio.to_thread(files_to_save, node.shows.library, config, looks)
        for why in left_out:
            log.warning("left out of the backup: %s", why)
        pushed = await asyncio.to_thread(last_pushed)
        origin = archive.BackupOrigin(node=key, name=config.name, timezone=_timezone(node), pushed=pushed)
        pieces = archive.write_backup(origin, texts, files, left_out)
        name = f"{host_label(config.name)}-{time.strftime('%Y-%m-%d')}.zip"
        response = web.StreamResponse(headers={"Content-Disposition": f'attachment; filename="{name}"'})
        response.content_type = "application/zip"
        await response.prepare(request)
        try:
            while (piece := await asyncio.to_thread(next, pieces, None)) is not None:
                async with asyncio.timeout(BODY_SECONDS):
                    await response.write(piece)
        except OSError as error:
            log.warning("a backup was cut off: %s", error.strerror or "the client has stopped reading")
            # The status is sent already. A broken connection tells the client that the zip is not whole.
            if request.transport:
                request.transport.abort()
        return response

    async def restore(self, request: web.Request) -> web.Response:
        if request.content_type.startswith("multipart/"):
            raise Refusal(415, "this route takes no form", "send the zip itself as the body, as curl -T does")
        if self._restoring:
            raise Refusal(409, "another restore is under way", "wait for it to end")
        self._restoring = True
        # A client that hangs up must not leave the config restored and the files not.
        return await asyncio.shield(self._restore(request))

    async def _restore(self, request: web.Request) -> web.Response:
        spool = None
        try:
            with refusing_what_does_not_fit():
                spool = await self._on_disk(unpacking.Spool, request.content_length)
                async for chunk in upload_pieces(request.content):
                    await self._on_disk(spool.write, chunk)
                return await self._apply(await self._on_disk(archive.Backup, spool.file))
        finally:
            if spool:
                self._disk.submit(spool.close)
            await self._on_disk(unpacking.discard)
            self._restoring = False

    async def _apply(self, backup: archive.Backup) -> web.Response:
        """Until the config runs, nothing has changed. After that, only renames are left."""
        node, reloader = self._node, self._node.reloader
        host = reloader.options.node or socket.gethostname()
        config, notes = await self._on_disk(moved_config, backup.config, backup.manifest.node, host)
        page, plan = node.plan.config.web, await reloader.check(config)
        if plan.config.web != page:
            await self._on_disk(_require_own_address, plan.config.web.host)
        state = await self._on_disk(LiveState.read, backup)
        await self._on_disk(unpacking.unpack, backup)
        if not decode(config) == reloader.text == await reloader.on_disk():
            notes += await self._run(config, plan)
        try:
            await self._on_disk(unpacking.publish, backup)
        finally:
            node.shows.files_changed()
            await node.looks.load()
        await state.hand_to(node)
        await self._on_disk(_carry_push_over, backup, config)
        notes += _differences(backup.manifest, node)
        if plan.config.web.port != page.port:
            notes.append(f"the page moves to port {plan.config.web.port}")
        if backup.has_unapplied:
            notes.append(f"the zip's {archive.UNAPPLIED} holds an edit that never ran; it was not restored")
        looks = sum(entry.folder == archive.LOOKS for entry in backup.entries)
        files = len(backup.entries) - looks
        log.info("a backup was restored; files: %d, looks: %d", files, looks)
        return web.json_response(
            {
                "files": files,
                "looks": looks,
                "notes": notes,
                "warnings": problems_json(node.reloader.warnings(plan)),
            }
        )

    async def _run(self, config: bytes, plan: NodePlan) -> list[str]:
        """A fresh Pi lacks the boot settings for the old one's pins, so those outputs wait. Returns notes."""
        try:
            await self._node.reloader.replace(config)
            return []
        except ConfigError as error:
            if error.problems[0].path[-1:] != ("driver",) or not await self._on_disk(needs_setup, plan):
                raise
            try:
                await self._node.reloader.replace(
                    await self._on_disk(with_pins_waiting, decode(config), plan)
                )
            except PixelnodeError:
                raise error from None
        setup = f"sudo pixelnode setup {self._node.reloader.file.path} --apply"
        return [f"the strips stay dark until this Pi's pins are set up: run `{setup}`, and reboot"]

    async def _on_disk(self, work: Callable[..., T], *arguments: object) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._disk, work, *arguments)


def _timezone(node: Node) -> str | None:
    schedule = node.shows.status(node.clock.now()).schedule
    return schedule.timezone if schedule else None


def _carry_push_over(backup: archive.Backup, config: bytes) -> None:
    """So that the next push tells an edit as it would have on the old node. A moved part is no edit."""
    if (pushed := backup.manifest.pushed) is not None:
        unedited = pushed == text_digest(decode(backup.config))
        with suppress(PixelnodeError):
            note_pushed(text_digest(decode(config)) if unedited else pushed)


def _differences(old: archive.BackupOrigin, node: Node) -> Iterator[str]:
    """What the config leaves to the machine, and this one has otherwise; and what would hide a show."""
    if old.name not in (None, name := node.plan.config.name):
        yield (
            f"this node is called {quoted(name)}, not {quoted(old.name)}; "
            "to keep the old .local address and Home Assistant device, set `name` in the config"
        )
    if old.timezone and (zone := _timezone(node)) not in (None, old.timezone):
        yield f"the schedule ran in {quoted(old.timezone)}, and now in {quoted(zone)}; set `timezone`"
    if any(node.looks.by_hand()):
        yield "a look is on by hand, and hides shows until it is taken off"


def _require_own_address(host: str) -> None:
    """With another machine's address as `web.host`, the page would be gone after the next restart."""
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            probe.bind((host, 0))
    except OSError:
        cause = f"the backup's web.host is {host}, which is not this machine's address"
        raise Refusal(422, cause, f"give it that address, or change {archive.CONFIG} in the zip") from None
