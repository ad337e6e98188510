"""Applies the parts of an upload, which xLights posts one by one and in either order.

No request says where an upload begins or ends. One ends with the restart, and a new one begins
when another address posts, when a part comes again, or after a silence.
"""

import asyncio
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from pixelnode.config.edit.undo import undo
from pixelnode.config.schema.address import page_url
from pixelnode.control.xlights_upload import edits
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.exchange.fpp import bodies
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.universes import patched_controller
from pixelnode.exchange.xlights.update import NodeUpdate, Updated
from pixelnode.formats.maps.display_map import EmptyMap
from pixelnode.host.state.last_upload import LastUpload
from pixelnode.inputs.net.interfaces import list_interfaces
from pixelnode.node.edits.display_map import keep_map, with_layout
from pixelnode.node.edits.text import save
from pixelnode.node.edits.xlights import apply_update, post_report
from pixelnode.node.edits.xlights_undo import last_upload, remember, remember_map
from pixelnode.node.node import Node

LONGEST_SILENCE = 30.0

_STRINGS, _INPUTS, _UDP_OUT, _PLAYLIST = "strings", "inputs", "UDP out", "playlist"
_MODELS, _MAP = "models", "display map"


@dataclass
class _Upload:
    address: str
    heard_at: float
    parts: set[str] = field(default_factory=set)
    ended: bool = False
    has_changed: bool = False  # so the version before it is kept already
    strings: bytes | None = None  # once they are accepted
    udp_out: Sequence[Controller] | None = None
    contents: Contents = field(default_factory=Contents)
    # What it takes to put everything back if the strings are refused.
    earlier_inputs: Controller | None = None
    earlier: LastUpload | None = None
    steps: list[tuple[str, str]] = field(default_factory=list)  # the config before and after each part
    is_refused: bool = False


class Uploader:
    """Each method raises PixelnodeError if the config stays as it was."""

    def __init__(self, node: Node, last: LastUpload) -> None:
        self._node = node
        self.variant, self._forwarded = last.variant, set(last.forwarded)
        self._upload = _Upload("", 0, ended=True)
        self._inputs: Controller | None = None  # of the last Upload Input
        self._others: set[str] = set()  # the parts with outputs that a node does not have
        self._has_serial_ports = False  # xLights has posted some since its last pixel ports
        self._turn = asyncio.Lock()

    def begin(self, address: str) -> None:
        """xLights may give a refused upload up without the restart that ends it."""
        if self._upload.is_refused:
            self.end(address)

    def end(self, address: str) -> None:
        if address == self._upload.address:
            self._upload.ended = True

    async def strings(self, address: str, data: bytes) -> None:
        async with self._turn:
            upload, variant = self._continued(address, _STRINGS), self.variant
            try:
                await self._set_strings(upload, data)
            finally:
                self._has_serial_ports = False
            if self.variant != variant:
                await remember(self._node, variant=self.variant)
            for part in self._others - upload.parts:  # xLights posts these only while they have models
                post_report(self._node, part, Report())
            await self._forward(upload)

    async def inputs(self, address: str, data: bytes) -> None:
        async with self._turn:
            upload = self._continued(address, _INPUTS)
            if upload.is_refused:
                return
            controller = await asyncio.to_thread(bodies.read_inputs, data, self._node.plan.config.name)
            await self._apply(
                upload, _INPUTS, lambda update, report, _: edits.set_inputs(update, controller, report)
            )
            before, self._inputs = self._inputs, controller
            if upload.strings and not (before and before.networks == controller.networks):
                # An auto-upload sends its strings first, so they were laid on the old universes.
                await self._set_strings(upload, upload.strings)
            await self._forward(upload)

    async def udp_out(self, address: str, data: bytes) -> None:
        async with self._turn:
            upload = self._continued(address, _UDP_OUT)
            upload.udp_out = await asyncio.to_thread(bodies.read_udp_out, data)
            try:
                await self._forward(upload)
            except Exception:
                upload.udp_out = None
                raise

    async def models(self, address: str, data: bytes) -> None:
        """They tell only which forwarded channels are pixels, so a list that cannot be read is no failure."""
        async with self._turn:
            upload = self._continued(address, _MODELS)
            with suppress(InputError):
                upload.contents = await asyncio.to_thread(bodies.read_models, data)
            await self._forward(upload)

    async def display_map(self, address: str, data: bytes) -> None:
        """A show with no model in its default preview sends an empty map, which changes nothing."""
        node = self._node

        def edit(text: str, report: Report, _pins_wait: bool) -> Updated:
            return Updated(with_layout(text, node.plan, report))

        async with self._turn:
            upload = self._continued(address, _MAP)
            with suppress(EmptyMap):
                old = await keep_map(node, data)
                upload.has_changed |= bool((await apply_update(node, _MAP, edit, upload.has_changed)).updated)
                if old:
                    await remember_map(node, old, data, upload.has_changed)
                    upload.has_changed = True

    async def others(self, address: str, part: str, data: bytes) -> None:
        async with self._turn:
            upload = self._continued(address, part)
            self._others.add(part)

            def edit(update: NodeUpdate, report: Report, _pins_wait: bool) -> None:
                lines = bodies.read_others(data, self._inputs or patched_controller(update.plan), report)
                self._has_serial_ports |= any(line.port for line in lines)
                update.set_lines(lines)

            await self._apply(upload, part, edit)

    async def playlist(self, address: str, name: str, data: bytes) -> None:
        """FPP Connect posts it first and last, and the files between may take any time."""
        node = self._node
        async with self._turn:
            songs, upload = await asyncio.to_thread(bodies.read_playlist, data), self._upload
            if is_last := upload.address == address and _PLAYLIST in upload.parts:
                upload.parts.remove(_PLAYLIST)
            else:
                upload = self._upload = self._new(address, {_PLAYLIST})

            def edit(text: str, report: Report, _pins_wait: bool) -> Updated:
                return Updated(edits.with_songs(text, node.plan, name, songs, node.view.show_files, report))

            report = await apply_update(node, _PLAYLIST, edit, upload.has_changed)
            upload.has_changed |= bool(report.updated)
            upload.ended = is_last

    def _new(self, address: str, parts: set[str]) -> _Upload:
        return _Upload(address, self._node.clock.now(), parts, earlier_inputs=self._inputs)

    def _continued(self, address: str, part: str) -> _Upload:
        upload, now = self._upload, self._node.clock.now()
        fell_silent = now > upload.heard_at + LONGEST_SILENCE
        if upload.ended or upload.address != address or part in upload.parts or fell_silent:
            upload = self._upload = self._new(address, set())
        upload.parts.add(part)
        upload.heard_at = now
        return upload

    async def _set_strings(self, upload: _Upload, data: bytes) -> None:
        def edit(update: NodeUpdate, report: Report, pins_wait: bool) -> None:
            strings = bodies.read_strings(data, self._inputs or patched_controller(update.plan))
            self.variant = strings.variant
            edits.set_strings(update, strings, pins_wait, report)
            # xLights never posts a removal. But it posts serial ports first, whenever they have models.
            update.set_lines((), whole=not (self._has_serial_ports or upload.strings))

        try:
            await self._apply(upload, _STRINGS, edit)
        except PixelnodeError:
            await self._take_back(upload)
            raise
        upload.strings = data

    async def _take_back(self, upload: _Upload) -> None:
        """Universes and serial ports come before the strings, and do not fit the ports that now stay."""

        def edit(text: str, key: str | None) -> str:
            for before, after in reversed(upload.steps):
                text = undo(before, after, text, key).text
            return text

        upload.is_refused, upload.udp_out, self._inputs = True, None, upload.earlier_inputs
        if upload.steps and upload.earlier:
            with suppress(PixelnodeError):  # the page can then still take it back
                await save(self._node, edit)
                await remember(self._node, **dict(upload.earlier))
                self._forwarded, upload.has_changed = set(upload.earlier.forwarded), False
                for part in upload.parts:
                    post_report(self._node, part, Report())

    async def _forward(self, upload: _Upload) -> None:
        """After each part, since only the node's own patch shows which multicast entries are the node."""
        if (controllers := upload.udp_out) is None:
            return
        listed = self._forwarded

        def edit(update: NodeUpdate, *_: object) -> None:
            nonlocal listed
            listed = edits.set_udp_out(
                update, controllers, upload.contents, self._own_addresses(), self._forwarded
            )

        await self._apply(upload, _UDP_OUT, edit)
        if listed != self._forwarded:
            self._forwarded = listed
            await remember(self._node, forwarded=tuple(sorted(listed)))

    async def _apply(
        self, upload: _Upload, part: str, change: Callable[[NodeUpdate, Report, bool], None]
    ) -> None:
        before = after = ""

        def edit(text: str, report: Report, pins_wait: bool) -> Updated:
            nonlocal before, after
            change(update := NodeUpdate(self._node.plan, report), report, pins_wait)
            updated = update.applied_to(text)
            before, after = text, updated.text
            return updated

        upload.earlier = upload.earlier or await last_upload(self._node)
        upload.has_changed |= bool((await apply_update(self._node, part, edit, upload.has_changed)).updated)
        if before != after:
            upload.steps.append((before, after))

    def _own_addresses(self) -> set[str]:
        config = self._node.plan.config
        names = {config.name.lower(), socket.gethostname().lower()}
        own = {"localhost", config.web.host, *names, *(f"{name}.local" for name in names)}
        if config.address:
            own.add(urlsplit(page_url(config.address, config.web.port)).hostname or "")
        with suppress(OSError):
            own |= {str(address.ip) for each in list_interfaces() for address in each.addresses}
        return own
