"""A config that `pixelnode push` sends. It replaces no edit made on the node, unless it is forced."""

import asyncio
from collections.abc import Callable
from typing import Literal

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.read.encoding import decode
from pixelnode.core.unseen import Unseen
from pixelnode.host.state.pushed import last_pushed, note_pushed, text_digest
from pixelnode.node.node import Node

State = Literal["same", "differs", "edited"]


async def check(node: Node, data: bytes) -> tuple[State, NodePlan]:
    plan = await node.reloader.check(data)
    state, _ = await _compare(node, data)
    if state != "same":
        await asyncio.to_thread(node.reloader.file.require_writable)
    return state, plan


async def replace(node: Node, data: bytes, force: bool) -> None:
    state, is_unedited = await _compare(node, data)
    edited = Unseen("its config was edited there since the last push", "push with --force to replace it")
    if state == "edited" and not force:
        raise edited
    if state != "same":
        try:
            await node.reloader.replace(data, None if force else is_unedited)
        except Unseen:
            raise edited from None
    await asyncio.to_thread(note_pushed, text_digest(decode(data)))


async def _compare(node: Node, data: bytes) -> tuple[State, Callable[[str], bool]]:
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
