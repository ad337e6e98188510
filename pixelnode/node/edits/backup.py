"""Making a backup of a running node, and restoring one."""

import asyncio
import logging
import socket
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.read.encoding import decode
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.text import quoted
from pixelnode.exchange.backup import archive, unpacking
from pixelnode.exchange.backup.archive import HELD, ON, RDM, Backup
from pixelnode.exchange.backup.contents import files_to_save
from pixelnode.exchange.backup.moving import moved_config
from pixelnode.host.socket_table import is_own_address
from pixelnode.host.state import rdm_originals
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.host.state.pushed import last_pushed, note_pushed, text_digest
from pixelnode.host.state.rdm_originals import Originals
from pixelnode.node.edits.waiting_pins import needs_setup, with_pins_waiting
from pixelnode.node.node import Node
from pixelnode.node.reloader import PinUnavailable
from pixelnode.shows.looks import store
from pixelnode.shows.looks.shots import Capture
from pixelnode.shows.looks.store import ByHand

T = TypeVar("T")

log = logging.getLogger(__name__)


class Restored(NamedTuple):
    files: int
    looks: int
    notes: list[str]


async def zip_pieces(node: Node) -> Iterator[bytes]:
    """Taking a piece blocks, and may raise OSError."""
    reloader, config = node.reloader, node.plan.config
    texts, key = {archive.CONFIG: reloader.text}, reloader.node_name
    if (on_disk := await reloader.on_disk()) not in (None, reloader.text):
        texts[archive.UNAPPLIED] = on_disk or ""
    originals = await asyncio.to_thread(rdm_originals.load)
    texts |= await asyncio.to_thread(state_texts, node.looks.by_hand(), node.looks.restorer.held, originals)
    looks = node.looks.library.kept_names()
    files, left_out = await asyncio.to_thread(files_to_save, node.shows.library, config, looks)
    for why in left_out:
        log.warning("left out of the backup: %s", why)
    pushed = await asyncio.to_thread(last_pushed)
    origin = archive.BackupOrigin(node=key, name=config.name, timezone=_timezone(node), pushed=pushed)
    return archive.write_backup(origin, texts, files, left_out)


async def restore(node: Node, backup: Backup, disk: DiskThread) -> Restored:
    """Until the config runs, nothing has changed. After that, only renames are left."""
    reloader = node.reloader
    host = reloader.options.node or socket.gethostname()
    config, notes = await disk.run(moved_config, backup.config, backup.manifest.node, host)
    page, plan = node.plan.config.web, await reloader.check(config)
    # With another machine's address as `web.host`, the page would be gone after the next restart.
    if plan.config.web != page and not await disk.run(is_own_address, plan.config.web.host):
        cause = f"the backup's web.host is {plan.config.web.host}, which is not this machine's address"
        raise InputError(cause, f"give it that address, or change {archive.CONFIG} in the zip")
    by_hand, held, originals = await disk.run(read_state, backup)
    await disk.run(unpacking.unpack, backup)
    if not decode(config) == reloader.text == await reloader.on_disk():
        notes += await _run(node, config, plan)
    try:
        await disk.run(unpacking.publish, backup)
    finally:
        node.shows.files_changed()
        await node.looks.load()
    node.looks.take_over(by_hand, held)  # after the config and the kept looks, which these name
    if originals is not None:
        await asyncio.to_thread(rdm_originals.save, originals)
        if node.desks:
            node.desks.rdm_restored(originals)
    await disk.run(_carry_push_over, backup, config)
    notes += _differences(backup.manifest, node)
    if plan.config.web.port != page.port:
        notes.append(f"the page moves to port {plan.config.web.port}")
    if backup.has_unapplied:
        notes.append(f"the zip's {archive.UNAPPLIED} holds an edit that never ran; it was not restored")
    looks = sum(entry.folder == archive.LOOKS for entry in backup.entries)
    files = len(backup.entries) - looks
    log.info("a backup was restored; files: %d, looks: %d", files, looks)
    return Restored(files, looks, notes)


def state_texts(by_hand: ByHand | None, held: Capture | None, originals: Originals | None) -> dict[str, str]:
    """What a node holds in memory, by each file's name in the zip. It blocks."""
    files = {
        ON: by_hand and store.write_by_hand(by_hand),
        HELD: held and store.write_held(held),
        RDM: originals and rdm_originals.write(originals),
    }
    return {name: data.decode() for name, data in files.items() if data}


def read_state(backup: Backup) -> tuple[ByHand | None, Capture | None, Originals | None]:
    """None for what the backup lacks: a restore then leaves the node's own. It blocks."""

    def parsed(name: str, read: Callable[[bytes], T]) -> T | None:
        data = backup.state(name)
        try:
            return None if data is None else read(data)
        except InputError as error:
            raise InputError(f"{name} in the backup: {error.cause}", "use another backup") from None

    return parsed(ON, store.read_by_hand), parsed(HELD, store.read_held), parsed(RDM, rdm_originals.read)


async def _run(node: Node, config: bytes, plan: NodePlan) -> list[str]:
    """A fresh Pi lacks the boot settings for the old one's pins, so those outputs wait. Returns notes."""
    try:
        await node.reloader.replace(config)
        return []
    except PinUnavailable as error:
        if not await asyncio.to_thread(needs_setup, plan):
            raise
        try:
            await node.reloader.replace(await asyncio.to_thread(with_pins_waiting, decode(config), plan))
        except PixelnodeError:
            raise error from None
    setup = f"sudo pixelnode setup {node.reloader.file.path} --apply"
    return [f"the strips stay dark until this Pi's pins are set up: run `{setup}`, and reboot"]


def _timezone(node: Node) -> str | None:
    schedule = node.view.show_status(node.clock.now()).schedule
    return schedule.timezone if schedule else None


def _carry_push_over(backup: Backup, config: bytes) -> None:
    """So that the next push tells an edit as it would have on the old node. A moved part is no edit."""
    if (pushed := backup.manifest.pushed) is not None:
        unedited = pushed == text_digest(decode(backup.config))
        with suppress(PixelnodeError):
            note_pushed(text_digest(decode(config)) if unedited else pushed)


def _differences(old: archive.BackupOrigin, node: Node) -> Iterator[str]:
    """What the config leaves to the machine, and this one has otherwise; and what would hide a show."""
    if old.name not in (None, name := node.plan.config.name):
        yield (
            f"this node is called {quoted(name)}, not {quoted(old.name)}; "
            "to keep the old .local address and Home Assistant device, set `name` in the config"
        )
    if old.timezone and (zone := _timezone(node)) not in (None, old.timezone):
        yield f"the schedule ran in {quoted(old.timezone)}, and now in {quoted(zone)}; set `timezone`"
    if any(node.looks.by_hand()):
        yield "a look is on by hand, and hides shows until it is taken off"
