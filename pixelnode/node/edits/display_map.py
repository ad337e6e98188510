"""Keeps a display map that came from xLights, and makes it the node's `layout`."""

import asyncio
from contextlib import closing

from pixelnode.config.edit import splice
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.errors import InputError
from pixelnode.exchange.files import holds
from pixelnode.exchange.xlights.report import Report
from pixelnode.formats.maps.display_map import LARGEST_MAP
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


def map_bytes(node: Node, name: str) -> bytes | None:
    """None if the node has no such map that it can read. It blocks."""
    try:
        with node.view.show_files.find(name).open("rb") as file:
            return file.read(LARGEST_MAP)
    except (InputError, OSError):
        return None


async def keep_map(node: Node, data: bytes, name: str | None = None) -> bytes | None:
    """Returns the different map that it has replaced. Raises PixelnodeError, and then the old map stays."""

    def keep(name: str) -> bytes | None:
        old = map_bytes(node, name)
        with closing(uploads.Upload(uploads.Slot(name), len(data))) as upload:
            upload.write(data)
            upload.keep()
        return None if old == data else old

    old = await asyncio.to_thread(keep, name or map_name(node.plan))
    node.positions.files_changed()
    return old
