"""`POST /api/xlights/show`: what `import xlights --update` does, for this node."""

import asyncio
import re
from dataclasses import replace

from aiohttp import web

from pixelnode.config.read.encoding import decode
from pixelnode.control.web.configuration import seen_by, tag_of
from pixelnode.control.web.forms import read_form
from pixelnode.control.web.replies import NODE, Refusal, problems_json
from pixelnode.core.errors import InputError
from pixelnode.core.text import printable
from pixelnode.exchange.xlights.importer import Options
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import LAYOUT, NETWORKS, ShowFile
from pixelnode.exchange.xlights.show_update import update_config
from pixelnode.exchange.xlights.update import Updated
from pixelnode.node.edits.display_map import has_map, keep_map, map_name, with_layout
from pixelnode.node.edits.xlights import apply_update
from pixelnode.node.edits.xlights_undo import POSITIONS, remember_map

LARGEST_FORM = 32 << 20  # a node has less memory than the computer that runs the import

_SEND_BOTH = f"send {NETWORKS} and {LAYOUT} as a form, as curl -F does"

_turn = asyncio.Lock()


async def update(request: web.Request) -> web.Response:
    node = request.app[NODE]
    if _turn.locked():
        raise Refusal(429, "another show is being read", "try again in a moment", {"Retry-After": "2"})
    async with _turn:
        files, controller = await _read_form(request)
        display_map: bytes | None = None  # if it differs from the node's
        edited = False

        def edit(text: str, report: Report, pins_wait: bool) -> Updated:
            nonlocal display_map, edited
            options = Options(node.plan.board, controller, layout=map_name(node.plan))
            updated = update_config(text, files, options, report, node.plan, pins_wait)
            if not updated.display_map:
                return updated
            if not has_map(node, updated.display_map):
                display_map = updated.display_map
                report.updated.append(POSITIONS)
            updated = replace(updated, text=with_layout(updated.text, node.plan, report))
            edited = updated.text != text
            return updated

        if request.query.get("dry_run", "0") not in ("0", "false"):
            text = node.reloader.text
            updated = await asyncio.to_thread(edit, text, report := Report(), False)
            plan = await node.reloader.check(updated.text)
        else:
            report = await apply_update(node, "strings", edit, seen=seen_by(request))
            if display_map and (old := await keep_map(node, display_map)):
                await remember_map(node, old, display_map, continues=edited)
            text, plan = node.reloader.text, node.plan
    changes, report.updated = report.updated, []
    return web.json_response(
        {
            "changed": bool(changes),
            "changes": list(map(printable, changes)),
            "report": list(report.lines()),
            "warnings": problems_json(node.reloader.warnings(plan)),
        },
        headers={"ETag": tag_of(text)},
    )


async def _read_form(request: web.Request) -> tuple[tuple[ShowFile, ShowFile], str | None]:
    """The files are told apart by their content, so their names and order do not matter."""
    found: dict[str, ShowFile] = {}
    controller = None
    for part in await read_form(request, LARGEST_FORM, _SEND_BOTH, "use `pixelnode import xlights --update`"):
        if part.name == "controller":
            controller = decode(part.data[:1000]).strip() or None
        elif root := re.search(rb"(?i)<(networks|xrgb)\b", part.data[:8192].replace(b"\0", b"")):
            name = NETWORKS if root[1].lower() == b"networks" else LAYOUT
            found[name] = ShowFile(name, part.data)
    for name in (name for name in (NETWORKS, LAYOUT) if name not in found):
        raise InputError(f"none of the files is the show's {name}", _SEND_BOTH)
    return (found[NETWORKS], found[LAYOUT]), controller
