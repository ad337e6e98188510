"""Takes FPP's setup into the node's config, after a preview of what that changes."""

import asyncio
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from hashlib import sha256

from pixelnode.config.edit import splice
from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Value, inline
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.errors import KeyPath
from pixelnode.core.text import counted, first_few
from pixelnode.core.unseen import Seen, Unseen
from pixelnode.exchange.fpp.importer import NOUNS, FppImport, FppOptions, import_fpp
from pixelnode.exchange.fpp.media import DISPLAY_MAP, Media
from pixelnode.exchange.xlights.output_keys import mappings
from pixelnode.exchange.xlights.report import Report
from pixelnode.node.edits.losses import FileLosses
from pixelnode.node.edits.waiting_pins import save_or_wait
from pixelnode.node.node import Node

MOST_NAMED = 12  # entries of one section


@dataclass(frozen=True)
class FppPreview:
    before: str  # the config's text
    after: str
    plan: NodePlan
    imported: FppImport
    changes: list[str]
    report: Report


async def preview(node: Node, media: Media) -> FppPreview:
    """Raises PixelnodeError."""
    before, running, report = node.reloader.text, node.plan, Report()

    def work() -> tuple[FppImport, str]:
        # The map is named by its content, so that it replaces no file of the user's.
        layout = f"fpp-{sha256(media.files.get(DISPLAY_MAP, b'')).hexdigest()[:8]}.map"
        imported = import_fpp(
            media, FppOptions(running.board, date.today(), layout=layout, node=running), report
        )
        changes: dict[KeyPath, Value] = {(key,): value for key, value in imported.keys.items()}
        return imported, splice.set_values(before, running.part.key, changes)

    imported, after = await asyncio.to_thread(work)
    plan = await node.reloader.check(after)
    changes = await asyncio.to_thread(_changes, running.part.tree.plain(), imported.keys)
    return FppPreview(before, after, plan, imported, changes, report)


async def apply(node: Node, previewed: FppPreview, seen: Seen = None) -> None:
    """Raises PixelnodeError, and Unseen for any config but the one of the preview."""

    def edit(text: str, _key: str | None) -> str:
        if text != previewed.before or (seen and not seen(text)):
            raise Unseen("the config has changed since the preview", "look over a new preview")
        return previewed.after

    def store(name: str, data: bytes) -> None:
        with closing(FileLosses(node).begin_upload(name, len(data))) as upload:
            upload.write(data)
            upload.keep()

    edit(node.reloader.text, None)  # so that a stale preview stores no file
    for name, data in previewed.imported.files.items():
        await asyncio.to_thread(store, name, data)
    await save_or_wait(node, edit)


def _changes(own: Keys, imported: Keys) -> list[str]:
    """A line for each key that differs, which names what the node loses."""
    lines = []
    for key, value in imported.items():
        old = own.get(key)
        if value == old:
            continue
        if key == "playlists" and isinstance(value, dict):
            had = old if isinstance(old, dict) else {}
            new = [name for name in value if name not in had]
            replaced = [name for name in had if had[name] != value[name]]
            lines += [f"add {counted(len(new), 'playlist')}: {_listed(new)}"] * bool(new)
            lines += [f"replace {counted(len(replaced), 'playlist')}: {_listed(replaced)}"] * bool(replaced)
        elif key in NOUNS:
            theirs, ours = _names(mappings(value)), _names(mappings(old))
            gone = [name for name in ours if name not in theirs]
            lost = f", in place of the node's {len(ours):,}" * bool(ours)
            lost += f"; that removes {_listed(gone)}" * bool(gone)
            lines.append(f"set {counted(len(theirs), NOUNS[key])}: {_listed(theirs)}{lost}")
        else:
            lines.append(f"set {key} to {inline(value)}" + f", in place of {inline(old)}" * bool(old))
    return lines


def _names(entries: list[Keys]) -> list[str]:
    return [
        str(each.get("name") or each.get("playlist") or each.get("look") or f"number {number}")
        for number, each in enumerate(entries, 1)
    ]


def _listed(names: list[str]) -> str:
    return first_few(list(dict.fromkeys(names)), MOST_NAMED)
