"""The routes that `pixelnode push` uses. Only the PUTs change anything."""

import asyncio
import socket
from collections.abc import Callable
from typing import Annotated, Literal

from aiohttp import web
from pydantic import Field

from pixelnode.config.read.document import LARGEST_FILE
from pixelnode.config.read.encoding import decode
from pixelnode.control.rig.pushed import MOST_FILES, has_content, last_pushed, note_pushed, text_digest
from pixelnode.control.web.replies import NODE, Command, Refusal, problems_json, read_body, read_command
from pixelnode.host.state import password
from pixelnode.node.node import Node
from pixelnode.node.reloader import UnseenText
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import files_in, uploads_folder

routes = web.RouteTableDef()


class File(Command):
    name: str
    size: Annotated[int, Field(ge=0, le=uploads.LARGEST_UPLOAD)]
    sha256: str


class Files(Command):
    files: Annotated[list[File], Field(max_length=MOST_FILES)]


class NewPassword(Command):
    password: str


@routes.post("/api/push/login")
async def login(request: web.Request) -> web.Response:
    """`node` is the name by which it picks its part of a rig's file."""
    name = request.app[NODE].reloader.options.node or socket.gethostname()
    return web.json_response({"node": name, "password_fixed": password.chosen_password() is not None})


@routes.post("/api/push/check")
async def check(request: web.Request) -> web.Response:
    node, data = request.app[NODE], await read_body(request, LARGEST_FILE)
    plan = await node.reloader.check(data)
    state, _ = await _compare(node, data)
    if state != "same":
        await asyncio.to_thread(node.reloader.file.require_writable)
    return web.json_response({"config": state, "warnings": problems_json(node.reloader.warnings(plan))})


@routes.put("/api/push/config")
async def replace(request: web.Request) -> web.Response:
    node, data = request.app[NODE], await read_body(request, LARGEST_FILE)
    await asyncio.shield(_replace(node, data, force=request.query.get("force") == "1"))
    return web.json_response({"warnings": problems_json(node.reloader.warnings())})


async def _replace(node: Node, data: bytes, force: bool) -> None:
    state, is_unedited = await _compare(node, data)
    edited = Refusal(
        412, "its config was edited there since the last push", "push with --force to replace it"
    )
    if state == "edited" and not force:
        raise edited
    if state != "same":
        try:
            await node.reloader.replace(data, None if force else is_unedited)
        except UnseenText:
            raise edited from None
    await asyncio.to_thread(note_pushed, text_digest(decode(data)))


async def _compare(
    node: Node, data: bytes
) -> tuple[Literal["same", "differs", "edited"], Callable[[str], bool]]:
    """How the node's config stands to a pushed one, and a test for a text that may be replaced.

    An edit may be in the file and not yet running, or running and since undone in the file.
    """
    reloader, text = node.reloader, decode(data)
    pushed, on_disk = await asyncio.to_thread(last_pushed), await reloader.on_disk()

    def is_unedited(other: str) -> bool:
        return pushed is None or text_digest(other) in (pushed, text_digest(text))

    if on_disk == reloader.text == text:
        return "same", is_unedited
    # The last good config is an old one that the node fell back on, and nobody's edit.
    texts = [on_disk, None if reloader.status().last_good else reloader.text]
    return "differs" if all(map(is_unedited, filter(None, texts))) else "edited", is_unedited


@routes.post("/api/push/files")
async def wanted_files(request: web.Request) -> web.Response:
    """The places in the list of the files that the node lacks. It refuses if they would not fit."""
    files = (await read_command(request, Files, LARGEST_FILE)).files
    return web.json_response({"wanted": await asyncio.to_thread(_wanted, files)})


def _wanted(files: list[File]) -> list[int]:
    stored = {path.name: path for path in files_in(uploads_folder())}
    wanted, growth, needed = [], 0, 0
    for n, file in enumerate(files):
        old = stored.get(uploads.checked_name(file.name))
        if not old or not has_content(old, file.size, file.sha256):
            wanted.append(n)
            # The old version is on the disk until the new one is whole.
            needed = max(needed, growth + file.size)
            growth += file.size - (old.stat().st_size if old else 0)
    if (free := uploads.free_bytes()) is not None and needed > free:
        cause = f"the files need {needed / 1e6:,.1f} MB, and only {free / 1e6:,.1f} MB are free"
        raise Refusal(507, cause, "delete sequences or music that are no longer used")
    return wanted


@routes.put("/api/password")
async def set_password(request: web.Request) -> web.Response:
    command = await read_command(request, NewPassword)
    password.require_fit(command.password)
    if password.chosen_password():
        raise Refusal(409, f"the password comes from {password.VARIABLE}", "change or remove it there")
    await asyncio.to_thread(password.store_password, command.password)
    return web.Response(status=204)
