"""Edits of the config's text: all of it, or some keys. The other edits are built on these."""

import asyncio
from collections.abc import Callable, Mapping

from pixelnode.config.edit import splice
from pixelnode.config.edit.renaming import renamed
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.errors import KeyPath
from pixelnode.core.unseen import Seen, Unseen
from pixelnode.node.edits.reach import require_page
from pixelnode.node.edits.renamed_outputs import follow_in_state
from pixelnode.node.node import Node
from pixelnode.node.reloader import Edit
from pixelnode.shows.looks.shots import Capture

Splice = Callable[[str, str | None], str]  # gets the text and this node's key in it; it runs on a thread


async def set_keys(node: Node, changes: Mapping[KeyPath, Value], seen: Seen = None) -> None:
    """None removes a key. Comments and layout stay."""
    await save(node, lambda text, key: splice.set_values(text, key, changes), seen)


async def save(node: Node, edit: Splice, seen: Seen = None) -> None:
    """Check, save and run an edit. On any PixelnodeError the old config runs on."""
    await node.reloader.edit(if_seen(node, edit, seen))


async def replace(node: Node, data: bytes, seen: Seen = None, page_at: str | None = None) -> None:
    """Unlike an edit, a whole config may replace a file that is not the one that runs.

    With `page_at`, it raises LosesPage unless the page stays at that address of the node.
    """
    if page_at:
        require_page(node.plan.config.web, (await node.reloader.check(data)).config.web, page_at)
    before, held = node.plan, node.looks.restorer.held
    await node.reloader.replace(data, seen)
    await follow_renamed_outputs(node, before, held)


async def follow_renamed_outputs(node: Node, before: NodePlan, held: Capture) -> None:
    """After a save that may have renamed outputs, where only the two configs can tell."""
    after = node.plan
    found = await asyncio.to_thread(lambda: renamed(before.part.tree.plain(), after.part.tree.plain()))
    await follow_in_state(node, found.get("outputs", {}), held)


def if_seen(node: Node, edit: Splice, seen: Seen) -> Edit:
    """The edit, which raises Unseen for a text that its author has not seen."""

    def checked(text: str) -> str:
        if seen and not seen(text):
            raise Unseen("the config has changed since you loaded it", "load it again, and repeat the edit")
        return edit(text, node.reloader.node_name)

    return checked
