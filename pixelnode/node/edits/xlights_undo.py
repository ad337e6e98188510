"""Remembers what the last update from xLights changed, and takes that back."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress

from pixelnode.config.edit.undo import Undone, undo
from pixelnode.core.errors import InputError
from pixelnode.core.text import printable
from pixelnode.core.unseen import Seen
from pixelnode.host.state.last_upload import LastUpload
from pixelnode.node.edits.text import save
from pixelnode.node.node import Node
from pixelnode.shows.files.show_files import NotFound

log = logging.getLogger(__name__)

MOST_CHANGES = 500  # that are remembered


async def last_upload(node: Node) -> LastUpload:
    return await asyncio.to_thread(LastUpload.read, node.reloader.file)


def can_take_back(last: LastUpload, text: str) -> bool:
    return last.before not in (None, text) and not last.undone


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
        node.notices.withdraw("xlights upload")
        await remember(node, undone=True)
    return undone.stays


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
    lines = list(map(printable, changes))
    if continues and can_take_back(last := await last_upload(node), before):
        # An edit that came between two parts of an upload is no part of it.
        with suppress(InputError):
            before = (await asyncio.to_thread(_without, last, before, node.reloader.node_name)).text
            lines = [*last.changes, *lines]
    facts = {"changes": tuple(lines[:MOST_CHANGES]), "before": before, "after": after, "undone": False}
    await remember(node, time=node.clock.wall(), **facts)
