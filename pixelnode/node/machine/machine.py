"""Watches the machine, and is the node's one way to the root service."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice
from pixelnode.host import card, health
from pixelnode.host.admin import notes
from pixelnode.host.admin.client import ask_root, has_root_service
from pixelnode.host.board import this_board
from pixelnode.host.clock import clock_source
from pixelnode.host.state.first_visit import read_progress
from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.password import has_password
from pixelnode.host.system import LIVE, System
from pixelnode.node.machine import advice, hints
from pixelnode.node.machine.status import FirstVisit, MachineStatus
from pixelnode.node.reloader import Reloader, Unopened

if TYPE_CHECKING:
    from pixelnode.host.admin.verbs import Verb

ALARM_SECONDS = 1.0  # the voltage alarm does not latch
LOOK_SECONDS = 5
OFFER_SECONDS = 600  # later, nobody remembers which change it was
PLACEHOLDER = "virtual-strip"  # the one output of deploy/virtual.yaml

log = logging.getLogger(__name__)


class NoRootService(PixelnodeError):
    """Its fix is the command that does the same in a shell."""


@dataclass(frozen=True)
class WaitingFile:
    """A file that `setup` would change."""

    file: str
    settings: tuple[str, ...]  # that it lacks; none if it only has too many
    for_pins: bool  # some output or port cannot work without it


class Machine:
    """`changed` is called when the status or the hints are no longer what they were."""

    def __init__(self, reloader: Reloader, changed: Callable[[], None], system: System = LIVE) -> None:
        self._reloader, self._changed, self.system = reloader, changed, system
        self._status = MachineStatus()
        self._alarm: str | None = None
        self._is_low, self._dips = False, 0
        self._last_dip: float | None = None
        self._looking = asyncio.Lock()
        self._surveyed: NodePlan | None = None  # the plan that `waiting` is for
        self._offer: tuple[Unopened | None, bool] = None, False  # and whether `setup` would help it
        self.waiting: tuple[WaitingFile, ...] = ()
        self.reboot_due = self.hotspot_on = False
        self.network_change: notes.NetworkChange | None = None

    @property
    def has_root_service(self) -> bool:
        return self._status.root_service

    def status(self) -> MachineStatus:
        voltage: dict[str, Any] = {"under_voltage": self._is_low, "voltage_dips": self._dips}
        return replace(self._status, time=round(time.time(), 1), **(voltage if self._alarm else {}))

    async def watch(self) -> None:
        self._alarm = await asyncio.to_thread(health.voltage_alarm, self.system)
        while True:
            await self.look()
            if not self._alarm:
                await asyncio.sleep(LOOK_SECONDS)
            for _ in range(LOOK_SECONDS if self._alarm else 0):
                self.read_alarm()
                await asyncio.sleep(ALARM_SECONDS)

    def read_alarm(self) -> None:
        """The kernel answers from memory, so this may run on the event loop."""
        was_low, self._is_low = self._is_low, self.system.number(self._alarm or "") == 1
        if self._is_low and not was_low:
            self._dips += 1
            if self._dips == 1:
                log.warning("the Pi's supply has dipped under its least voltage")
        if self._is_low:
            self._last_dip = time.monotonic()

    async def look(self, survey: bool = False) -> None:
        """Read the machine again. With `survey` also its boot files, which a new plan otherwise prompts."""
        async with self._looking:
            plan, before = self._reloader.plan, self._facts()
            self._status, self.reboot_due, self.hotspot_on, self.network_change = await asyncio.to_thread(
                self._read, plan
            )
            if survey or (self.has_root_service and plan is not self._surveyed):
                self.waiting, self._surveyed = await asyncio.to_thread(self._survey, plan), plan
            if self.has_root_service and (change := self._reloader.unopened) is not self._offer[0]:
                self._offer = change, bool(change and await asyncio.to_thread(self._setup_helps, change.plan))
            if self._facts() != before:
                self._changed()

    def _facts(self) -> object:
        return self._status, self.reboot_due, self.network_change, self.waiting, self.offers_change

    def _setup_helps(self, plan: NodePlan) -> bool:
        needs_root = any(device.kind.needs_root for device in plan.all_devices)
        return not needs_root and (self.reboot_due or any(file.for_pins for file in self._survey(plan)))

    @property
    def offers_change(self) -> bool:
        """Whether a hint offers to set up the pins of a change that was refused for them."""
        change, helps = self._offer
        is_fresh = (
            change and change is self._reloader.unopened and time.monotonic() - change.at < OFFER_SECONDS
        )
        return bool(helps and is_fresh)

    def _read(self, plan: NodePlan) -> tuple[MachineStatus, bool, bool, notes.NetworkChange | None]:
        system, (free, size) = self.system, health.disk_room(state_dir())
        is_card = card.owner_chooses_password(system)
        status = MachineStatus(
            temperature=health.temperature(system),
            disk_free=free,
            disk_size=size,
            clock_source=clock_source(system),
            root_service=has_root_service(system),
            card=is_card,
            first_visit=self._first_visit(plan) if is_card else None,
        )
        if not status.root_service:
            return status, False, False, None
        return (
            status,
            system.exists(notes.REBOOT_DUE),
            system.exists(notes.HOTSPOT_ON),
            notes.last_change(system),
        )

    def _first_visit(self, plan: NodePlan) -> FirstVisit | None:
        if not has_password():
            return "claim" if card.is_in_claim_time(self.system) else "late"
        if (progress := read_progress()) == "done":
            return None
        # A card that got its config another way, such as by a push, needs no wizard.
        is_new = [(each.name, each.wired) for each in plan.config.outputs] == [(PLACEHOLDER, False)]
        return "strip" if is_new else "light" if progress else None

    def _survey(self, plan: NodePlan) -> tuple[WaitingFile, ...]:
        from pixelnode.host.setup.driver_host import host_settings
        from pixelnode.host.setup.edits import host_edits, owners_lines

        if (board := this_board(self.system)) is None:
            return ()
        try:
            whole = plan_node(plan.part, board)  # with the outputs that wait for their pins
            edits = host_edits(host_settings(whole, owners_lines(board, self.system)), board, self.system)
        except PixelnodeError:  # it runs with --virtual and does not fit, or a file is closed to this user
            return ()
        return tuple(
            WaitingFile(
                edit.file, tuple(s for s in edit.settings if s not in (edit.old or "")), edit.needs_reboot
            )
            for edit in edits
            if edit.pending
        )

    async def ask(self, request: "Verb", command: str) -> dict[str, Any]:
        """`command` does the same in a shell. Raises PixelnodeError."""
        if not await asyncio.to_thread(has_root_service, self.system):
            raise NoRootService("this node has no root service", f"on its machine, run `{command}`")
        try:
            return await ask_root(request, self.system)
        finally:
            await self.look(survey=request.verb == "setup")

    @property
    def _pins_wait(self) -> bool:
        return any(file.for_pins for file in self.waiting)

    def advised(self, notices: Iterable[Notice]) -> Iterator[Notice]:
        """With a root service, a fix that would need a shell becomes a button."""
        for notice in notices:
            yield (
                advice.for_page(notice, self._pins_wait, self.reboot_due) if self.has_root_service else notice
            )

    def hints(self, others: Iterable[Notice]) -> Iterator[Notice]:
        """All of the node's hints: the others, as `advised` words them, and then the machine's own."""
        # The schedule knows only of time servers. A clock chip or the page sets the clock as well.
        is_set = self._status.clock_source in ("hand", "rtc")
        told = list(self.advised(each for each in others if not (is_set and advice.is_about_clock(each.fix))))
        yield from told
        since_dip = None if self._last_dip is None else time.monotonic() - self._last_dip
        yield from hints.health_hints(self._status, self._dips, since_dip)
        yield from hints.supply_hints(self._reloader.plan)
        if self.has_root_service:
            offered = {remedy.route for notice in told for remedy in notice.actions}
            yield from hints.boot_hints(self._pins_wait, self.reboot_due, offered)
            yield from [hints.UNSAVED_CHANGE] * self.offers_change
            yield from hints.network_hints(self.network_change)
