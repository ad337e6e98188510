"""Keeps a display map that came from xLights, and makes it the node's `layout`."""

import asyncio
from contextlib import closing

from pixelnode.config.edit import splice
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.errors import InputError
from pixelnode.exchange.files import holds
from pixelnode.exchange.xlights.report import Report
from pixelnode.node.node import Node
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import base_name

USUAL_NAME = "xlights.map"


def map_name(plan: NodePlan) -> str:
    """Among the uploads. An older map of that name is replaced."""
    return base_name(plan.config.layout or USUAL_NAME)


def with_layout(text: str, plan: NodePlan, report: Report) -> str:
    """The config's text, naming that upload."""
    if plan.config.layout == (name := map_name(plan)):
        return text
    report.updated.append(f"layout: the positions are in {name}")
    return splice.set_value(text, plan.part.key, ("layout",), name)


def has_map(node: Node, data: bytes) -> bool:
    """The node's map is this one already. It blocks."""
    try:
        return holds(node.view.show_files.find(map_name(node.plan)), data)
    except (InputError, OSError):
        return False


async def keep_map(node: Node, data: bytes) -> None:
    """Raises PixelnodeError, and then the old map stays."""

    def keep(name: str) -> None:
        with closing(uploads.Upload(uploads.Slot(name), len(data))) as upload:
            upload.write(data)
            upload.keep()

    await asyncio.to_thread(keep, map_name(node.plan))
    node.positions.files_changed()
