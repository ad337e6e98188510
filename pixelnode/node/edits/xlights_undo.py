"""Remembers what the last update from xLights changed, and takes that back."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256

from pixelnode.config.edit.undo import Undone, undo
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.text import printable
from pixelnode.core.unseen import Seen
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.last_upload import LastUpload, ReplacedMap, old_map_path
from pixelnode.node.edits.display_map import keep_map, map_bytes, map_name
from pixelnode.node.edits.text import save
from pixelnode.node.node import Node
from pixelnode.shows.files.show_files import NotFound

log = logging.getLogger(__name__)

MOST_CHANGES = 500  # that are remembered
POSITIONS = "the positions of the pixels"


async def last_upload(node: Node) -> LastUpload:
    return await asyncio.to_thread(LastUpload.read, node.reloader.file)


def can_take_back(last: LastUpload, text: str) -> bool:
    return (last.before not in (None, text) or last.map is not None) and not last.undone


async def take_back(node: Node, seen: Seen = None) -> Sequence[str]:
    """Undo the last update, and nothing else. Returns what stays of it, because it was edited since."""
    last, undone = await last_upload(node), Undone("")
    if last.before is None:
        raise NotFound("no upload from xLights has changed the config")

    def edit(text: str, key: str | None) -> str:
        nonlocal undone
        undone = _without(last, text, key)
        return undone.text

    if not last.undone:
        await save(node, edit, seen)
        if last.map and not await _put_map_back(node, last.map):
            undone = undone._replace(stays=(*undone.stays, POSITIONS))
        node.notices.withdraw("xlights upload")
        await remember(node, undone=True)
    return undone.stays


async def _put_map_back(node: Node, replaced: ReplacedMap) -> bool:
    """False if the map has been replaced again since, or the old one is lost."""

    def read_old() -> bytes | None:
        if sha256(map_bytes(node, replaced.name) or b"").hexdigest() != replaced.sha256:
            return None
        return old_map_path(node.reloader.file).read_bytes()

    with suppress(OSError, PixelnodeError):
        if old := await asyncio.to_thread(read_old):
            await keep_map(node, old, replaced.name)
            return True
    return False


def _without(last: LastUpload, text: str, key: str | None) -> Undone:
    """A record of version 1 lacks the text after the update, so there the whole old text comes back."""
    return undo(last.before or text, last.after or text, text, key)


async def remember(node: Node, **facts: object) -> None:
    """Change what is kept of the last upload."""
    file = node.reloader.file
    try:
        await asyncio.to_thread(lambda: LastUpload.read(file).model_copy(update=facts).write(file))
    except OSError as error:
        log.warning("cannot keep the version before an upload: %s; set PIXELNODE_STATE_DIR", error.strerror)


async def remember_change(
    node: Node, before: str, after: str, changes: Sequence[str], continues: bool
) -> None:
    lines, replaced = list(map(printable, changes)), None
    if continues and can_take_back(last := await last_upload(node), before):
        replaced = last.map
        # An edit that came between two parts of an upload is no part of it.
        with suppress(InputError):
            before = (await asyncio.to_thread(_without, last, before, node.reloader.node_name)).text
            lines = [*last.changes, *lines]
    facts = {"changes": tuple(lines[:MOST_CHANGES]), "before": before, "after": after, "undone": False}
    await remember(node, time=node.clock.wall(), map=replaced, **facts)


async def remember_map(node: Node, old: bytes, new: bytes, continues: bool) -> None:
    """An update has replaced the map `old`. Unless it `continues` one, that is all that it has done."""
    if not continues:
        await remember_change(node, node.reloader.text, node.reloader.text, [POSITIONS], continues=False)

    def keep() -> ReplacedMap:
        write_atomic(old_map_path(node.reloader.file), old)
        return ReplacedMap(name=map_name(node.plan), sha256=sha256(new).hexdigest())

    try:
        await remember(node, map=await asyncio.to_thread(keep))
    except OSError as error:
        log.warning("cannot keep the map from before an upload: %s", error.strerror)
