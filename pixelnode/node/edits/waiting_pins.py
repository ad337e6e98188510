"""`dark: setup`: an output whose pin needs `pixelnode setup` and a reboot waits in the config.

Without it there would be no way in, since a config that cannot run is not saved, and `setup` reads the file.
"""

import asyncio
from contextlib import suppress

from pixelnode.config.edit import splice
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.core.errors import ConfigError, KeyPath, PixelnodeError
from pixelnode.host.setup.doctor import lacks_boot_settings
from pixelnode.node.edits.text import set_keys
from pixelnode.node.node import Node


def needs_setup(plan: NodePlan) -> bool:
    """Whether `setup` would change a boot file, counting the outputs that wait. It blocks."""
    try:
        return lacks_boot_settings(plan_node(plan.part, plan.board))
    except ConfigError:  # it runs with --virtual, and does not fit this board
        return False


def with_pins_waiting(text: str, plan: NodePlan) -> str:
    """`plan` is that of `text`. It blocks, and raises PixelnodeError."""
    marks: dict[KeyPath, str] = {
        ("outputs", n, "dark"): "setup"
        for n, output in enumerate(plan.config.outputs)
        if output.wired and not output.dark
    }
    return splice.set_values(text, plan.part.key, marks)


async def try_waiting_pins(node: Node) -> None:
    """Light the outputs that wait, if their devices open now."""
    waiting: dict[KeyPath, None] = {
        ("outputs", n, "dark"): None
        for n, each in enumerate(node.plan.config.outputs)
        if each.dark == "setup"
    }
    if waiting and not await asyncio.to_thread(needs_setup, node.plan):
        with suppress(PixelnodeError):  # the hint stays
            await set_keys(node, waiting)
