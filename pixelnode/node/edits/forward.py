"""Saying what a forward target's channels are."""

from pixelnode.config.edit import splice
from pixelnode.config.schema.forward import Data
from pixelnode.core.errors import InputError
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.core.unseen import Seen
from pixelnode.node.edits.text import save
from pixelnode.node.node import Node


async def set_data(node: Node, name: str, data: Data, seen: Seen = None) -> None:
    def edit(text: str, node_key: str | None) -> str:
        names = [each.output.name for each in node.plan.forwards]
        if name not in names:
            raise InputError(f"there is no forward target {quoted(name)}", suggest(name, names))
        entries = splice.written(text, node_key, ("forward",))
        assert isinstance(entries, list)
        changed, entry = list(entries), entries[names.index(name)]
        assert isinstance(entry, dict)
        changed[names.index(name)] = entry | {"data": data}
        return splice.set_value(text, node_key, ("forward",), changed)

    await save(node, edit, seen)
