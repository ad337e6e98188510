"""Makes a backup's config fit the machine that it is restored onto."""

from pixelnode.config.edit.text_editor import TextEditor
from pixelnode.config.edit.writing import inline
from pixelnode.config.read.encoding import decode
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError, InputError
from pixelnode.core.text import quoted


def moved_config(data: bytes, old_key: str | None, host: str) -> tuple[bytes, list[str]]:
    """The config for a node that picks its part by the name `host`, and notes for the user.

    If a rig's file has no such part, the part that was backed up is given that key, and keeps its name.
    """
    file = ConfigText(data, "config.yaml")
    if not file.nodes or old_key not in file.nodes:
        return data, []
    assert old_key is not None
    try:
        own_key = file.part(host).key
    except ConfigError:
        pass
    else:
        note = f"this node runs its own part of the file, {quoted(own_key)}, not {quoted(old_key)}"
        return data, [note] * (own_key != old_key)

    text, old = _renamed(decode(data), old_key, host), file.part(old_key)
    try:
        if ConfigText(text).part(host).tree.plain() == old.tree.plain():
            return text.encode(), [
                f"under `nodes:`, {quoted(old_key)} is now {quoted(host)}, as this node is called"
            ]
    except ConfigError:
        pass
    raise InputError(
        f"the backup is of node {quoted(old_key)}, and its config cannot be rewritten for {quoted(host)}",
        "start this node with that name as --node or PIXELNODE_NODE, and restore again",
    )


def _renamed(text: str, old_key: str, new_key: str) -> str:
    source = TextEditor(text)
    nodes = source.root.find("nodes")
    if not nodes or (n := nodes.index(old_key)) is None:
        return text
    key, part = nodes.keys[n], nodes.items[n]
    # The name defaults to the key. mDNS and Home Assistant know the node by it, so it must stay.
    if not part.find("name"):
        name = f"name: {inline(old_key)}"
        if part.kind == "mapping":
            text = source.add(part, "name", old_key)
        else:
            text = source.replace(
                nodes, n, f"{{<<: *{part.anchor}, {name}}}" if part.target else f"{{{name}}}"
            )
    return text[: key.start] + inline(new_key) + text[key.end :]
