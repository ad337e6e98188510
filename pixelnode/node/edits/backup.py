"""Making a backup of a running node, and restoring one."""

import asyncio
import logging
import socket
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

from pixelnode.config.edit.splice import CannotSplice
from pixelnode.config.plan.mentions import mentions
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.read.encoding import decode
from pixelnode.core.errors import InputError
from pixelnode.core.text import printable, quoted
from pixelnode.core.unseen import Seen, Unseen
from pixelnode.exchange.backup import archive, unpacking
from pixelnode.exchange.backup.archive import HELD, ON, RDM, Backup, Contents
from pixelnode.exchange.backup.contents import files_to_save
from pixelnode.exchange.backup.moving import moved_config
from pixelnode.host.socket_table import is_own_address
from pixelnode.host.state import rdm_originals
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.host.state.pushed import RECORD, last_pushed, record_of, text_digest
from pixelnode.host.state.rdm_originals import Originals
from pixelnode.node.edits.losses import FileLosses, Loss, Losses, of_look
from pixelnode.node.edits.reach import require_page
from pixelnode.node.edits.waiting_pins import needs_setup, waits_for_setup, with_pins_waiting, without_waiting
from pixelnode.node.node import Node
from pixelnode.node.reloader import LastStep, PinUnavailable
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import folded
from pixelnode.shows.looks import store
from pixelnode.shows.looks.shots import Capture
from pixelnode.shows.looks.store import ByHand

MOST_NOTES = 10  # of sequences and music that a backup lacks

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


async def losses_by(node: Node, contents: Contents) -> Losses:
    """The files and looks that a restore would replace. Its version also covers the config file."""
    on_disk, library = await node.reloader.on_disk(), node.looks.library
    places = [entry.place for entry in contents.entries]
    losses = FileLosses(node)

    def files() -> list[Loss]:
        flat = {folded(entry.name) for entry in contents.entries}
        hidden = [
            path for name, path in uploads.listed_paths(node.shows.library).items() if folded(name) in flat
        ]
        replaced = unpacking.namesakes(place for place in places if place.startswith(archive.SEQUENCES))
        return losses.of_paths(dict.fromkeys([*replaced.values(), *hidden]))

    each = await asyncio.to_thread(files)
    for name in sorted(library.kept_names()):
        if f"{archive.LOOKS}/{store.file_name(name)}" in places:
            each += (await of_look(node, name)).each
    return Losses(each, f"{Losses(each).version}\n{on_disk}")


async def restore(
    node: Node, backup: Backup, disk: DiskThread, seen: Seen = None, page_at: str | None = None
) -> Restored:
    """All or nothing, through a kill too. `seen` is about `losses_by`, and `page_at` as for a config."""
    reloader = node.reloader
    host = reloader.options.node or socket.gethostname()
    config, notes = await disk.run(moved_config, backup.config, backup.manifest.node, host)
    page, plan = node.plan.config.web, await reloader.check(config)
    # With another machine's address as `web.host`, the page would be gone after the next restart.
    if plan.config.web != page and not await disk.run(is_own_address, plan.config.web.host):
        cause = f"the backup's web.host is {plan.config.web.host}, which is not this machine's address"
        raise InputError(cause, f"give it that address, or change {archive.CONFIG} in the zip")
    if page_at:
        require_page(page, plan.config.web, page_at)
    by_hand, held, originals = await disk.run(read_state, backup)
    await _require_seen(node, backup, config, seen)
    files = unpacking.Unpacked()

    async def put_in_place(data: bytes | None) -> None:
        await disk.run(files.hold_uploads)
        await _require_seen(node, backup, config, seen)  # again, since unpacking may take minutes
        await disk.run(files.put_in_place, reloader.file, data)
        await node.looks.library.load()

    try:
        names = [each.name for each in mentions(plan.config) if each.target == "file"]
        await disk.run(lambda: files.unpack(backup, _state_files(backup, config), names))
        if decode(config) == reloader.text == await reloader.on_disk():
            await put_in_place(None)
        else:
            await _run(node, config, plan, put_in_place)
        await disk.run(files.keep)
        node.looks.take_over(by_hand, held)  # after the config and the kept looks, which these name
        if originals is not None and node.desks:
            node.desks.rdm_restored(originals)
    finally:
        await disk.run(files.close)
        node.shows.files_changed()
        node.positions.files_changed()
        await node.looks.load()
    notes += _about_pins(node)
    notes += _differences(backup.manifest, node)
    if plan.config.web.port != page.port:
        notes.append(f"the page moves to port {plan.config.web.port}")
    if backup.has_unapplied:
        notes.append(f"the zip's {archive.UNAPPLIED} holds an edit that never ran; it was not restored")
    lacking = [why for why in backup.manifest.left_out if f"/{archive.LOOKS}/" not in why][:MOST_NOTES]
    notes += (printable(f"the backup was made without {why[:400]}") for why in lacking)
    looks = sum(entry.folder == archive.LOOKS for entry in backup.entries)
    log.info("a backup was restored; files: %d, looks: %d", len(backup.entries) - looks, looks)
    return Restored(len(backup.entries) - looks, looks, notes)


async def _require_seen(node: Node, backup: Backup, config: bytes, seen: Seen) -> None:
    if seen and not seen((await losses_by(node, backup)).version):
        raise Unseen("the config, a file or a look has changed since you were asked", "restore it again")
    if not seen and await node.reloader.on_disk() not in (None, node.reloader.text, decode(config)):
        raise Unseen(
            "the config file on disk has an edit that does not run, and the restore would replace it",
            "restore on the node's page, which shows the edit; or with --force",
        )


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


async def _run(node: Node, config: bytes, plan: NodePlan, last_step: LastStep) -> None:
    """An output waits for its pin if this Pi lacks the boot settings, whether or not the old one had them."""
    if waits_for_setup(plan) and not await asyncio.to_thread(needs_setup, plan):
        with suppress(PinUnavailable, CannotSplice):  # the outputs then wait, as the backup has them
            lit = await asyncio.to_thread(without_waiting, decode(config), plan)
            await node.reloader.replace(lit, last_step=last_step)
            return
    try:
        await node.reloader.replace(config, last_step=last_step)
    except PinUnavailable as error:
        if not await asyncio.to_thread(needs_setup, plan):
            raise
        try:
            waiting = await asyncio.to_thread(with_pins_waiting, decode(config), plan)
            await node.reloader.replace(waiting, last_step=last_step)
        except InputError:
            raise error from None


def _about_pins(node: Node) -> list[str]:
    if not waits_for_setup(node.plan):
        return []
    if node.machine.has_root_service:
        return ["the strips stay dark until this Pi's pins are set up: press Set up and reboot"]
    setup = f"sudo pixelnode setup {node.reloader.file.path} --apply"
    return [f"the strips stay dark until this Pi's pins are set up: run `{setup}`, and reboot"]


def _timezone(node: Node) -> str | None:
    schedule = node.view.show_status(node.clock.now()).schedule
    return schedule.timezone if schedule else None


def _state_files(backup: Backup, config: bytes) -> dict[str, bytes]:
    """By their place in the state folder, so that they come with the rest even if the node is killed."""
    places = {ON: "looks/on.json", HELD: "looks/held.json", RDM: "rdm.json"}
    files = {place: data for name, place in places.items() if (data := backup.state(name))}
    # So that the next push tells an edit as it would have on the old node. A moved part is no edit.
    if (pushed := backup.manifest.pushed) is not None:
        unedited = pushed == text_digest(decode(backup.config))
        files[RECORD] = record_of(text_digest(decode(config)) if unedited else pushed)
    return files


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
