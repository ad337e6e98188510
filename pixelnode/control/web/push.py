"""The routes that `pixelnode push` uses. Only the PUTs change anything."""

import asyncio
import socket
from typing import Annotated

from aiohttp import web
from pydantic import Field

from pixelnode.config.read.document import LARGEST_FILE
from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import applied, tag_of
from pixelnode.control.web.replies import NODE, Refusal, problems_json, read_body, read_command
from pixelnode.host.state import password
from pixelnode.host.state.pushed import MOST_FILES, has_content
from pixelnode.host.state.staff_password import require_distinct, staff_password
from pixelnode.node.commands.command import Arguments
from pixelnode.node.edits import push
from pixelnode.node.edits.losses import FileLosses
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import files_in, folded, uploads_folder

routes = web.RouteTableDef()


class File(Arguments):
    name: str
    size: Annotated[int, Field(ge=0, le=uploads.LARGEST_UPLOAD)]
    sha256: str


class Files(Arguments):
    files: Annotated[list[File], Field(max_length=MOST_FILES)]


class NewPassword(Arguments):
    password: str


@routes.post("/api/push/login")
@About("Try the password, and get the name by which the node picks its part of a file.", answer=dict)
async def login(request: web.Request) -> web.Response:
    name = request.app[NODE].reloader.options.node or socket.gethostname()
    return web.json_response({"node": name, "password_fixed": password.chosen_password() is not None})


@routes.post("/api/push/check")
@About("Check a pushed config, and compare it with the node's.", "text/yaml", dict)
async def check(request: web.Request) -> web.Response:
    node, data = request.app[NODE], await read_body(request, LARGEST_FILE)
    state, plan = await push.check(node, data)
    return web.json_response({"config": state, "warnings": problems_json(node.reloader.warnings(plan))})


@routes.put("/api/push/config")
@About("Save and run a pushed config.", "text/yaml", dict, query=("force",))
async def replace(request: web.Request) -> web.Response:
    node, data = request.app[NODE], await read_body(request, LARGEST_FILE)
    await asyncio.shield(push.replace(node, data, force=request.query.get("force") == "1"))
    return applied(node)


@routes.post("/api/push/files")
@About("Which of these files the node lacks, and what they would replace.", Files, dict, query=("force",))
async def wanted_files(request: web.Request) -> web.Response:
    files, losses = (await read_command(request, Files, LARGEST_FILE)).files, FileLosses(request.app[NODE])
    return web.json_response(
        await asyncio.to_thread(_wanted, files, losses, request.query.get("force") == "1")
    )


def _wanted(files: list[File], losses: FileLosses, force: bool) -> dict[str, object]:
    """It refuses what an upload would be refused for, so that no node of a rig is changed."""
    stored = {folded(path.name): path for path in files_in(uploads_folder())}
    wanted, tags, replaced, growth, needed = [], [], [], 0, 0
    for n, file in enumerate(files):
        old = stored.get(folded(uploads.checked_name(file.name)))
        if not old or not has_content(old, file.size, file.sha256):
            if old and not force:
                losses.require_same_spelling(file.name, old, "or push with --force")
            wanted.append(n)
            tags.append(tag_of(uploads.version(old)))
            replaced += [old] if old else []
            # The old version is on the disk until the new one is whole.
            needed = max(needed, growth + file.size)
            growth += file.size - (old.stat().st_size if old else 0)
    if (free := uploads.free_bytes()) is not None and needed > free:
        cause = f"the files need {needed / 1e6:,.1f} MB, and only {free / 1e6:,.1f} MB are free"
        raise uploads.NoRoom(cause, "delete sequences or music that are no longer used")
    return {"wanted": wanted, "tags": tags, "replaces": list(map(str, losses.of_paths(replaced)))}


@routes.put("/api/password")
@About("Set the password.", NewPassword)
async def set_password(request: web.Request) -> web.Response:
    command = await read_command(request, NewPassword)
    password.require_fit(command.password)
    if password.chosen_password():
        raise Refusal(409, f"the password comes from {password.VARIABLE}", "change or remove it there")
    require_distinct(command.password, await asyncio.to_thread(staff_password))
    await asyncio.to_thread(password.store_password, command.password)
    return web.Response(status=204)
