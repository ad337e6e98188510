"""Listens for sACN, Art-Net and DDP, and hands whole frames to the targets."""

import errno
import logging
import socket
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import inf
from typing import Any

from pixelnode.config.schema.inputs import Inputs
from pixelnode.core.change import Change
from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.feed import Target
from pixelnode.core.notice_log import NoticeLog
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.steps import Steps, collect, finish
from pixelnode.formats.packets import sacn
from pixelnode.inputs.ddp.ddp_input import DdpInput
from pixelnode.inputs.net import sockets
from pixelnode.inputs.net.interfaces import Interface, InterfaceWatch, chosen, list_interfaces
from pixelnode.inputs.net.listener import Binding, Listener
from pixelnode.inputs.net.multicast import Memberships
from pixelnode.inputs.net.responder import Manage, Responder
from pixelnode.inputs.report.ddp import DdpReport
from pixelnode.inputs.report.report import Report, Showing
from pixelnode.inputs.report.status import InputStatus, InterfaceStatus
from pixelnode.inputs.report.universes import ArtnetReport, UniverseReport
from pixelnode.inputs.universes.artnet_input import ArtnetInput
from pixelnode.inputs.universes.sacn_input import SacnInput
from pixelnode.inputs.universes.universe_input import UniverseInput

log = logging.getLogger(__name__)

TICK = 1.0
NETWORK_CHECK = 5.0  # seconds, in case netlink does not tell of a change
REJOIN = 30.0  # while no data comes: a switch that booted after us has not heard our joins

AnyInput = SacnInput | ArtnetInput | DdpInput
REPORTS: dict[str, type[Report[Any]]] = {"sacn": UniverseReport, "artnet": ArtnetReport, "ddp": DdpReport}


class Receiver:
    """Owns a listener for each protocol, the multicast groups, and the answers to discovery."""

    def __init__(
        self,
        clock: Clock,
        on_locate: Callable[[bool, str], None],
        manage: Manage = lambda packet, desk: None,
        showing: Callable[[], Showing] = dict,
    ) -> None:
        """`showing` tells what has each output, since a sender may lose it to another protocol."""
        self._clock, self._showing = clock, showing
        self._sacn, self._artnet = SacnInput(), ArtnetInput(on_locate)
        inputs: tuple[AnyInput, ...] = self._sacn, self._artnet, DdpInput()
        self._listeners = {each: Listener(each, clock, partial(self._follow_up, each)) for each in inputs}
        self._by_universe: dict[str, UniverseInput] = {
            each.name: each for each in inputs if isinstance(each, UniverseInput)
        }
        self._inputs = Inputs()
        self._patched: list[int] = []
        self._given: object = None  # the arguments of the last commit
        self._preparing = False
        self._interfaces: list[Interface] = []
        self._memberships = Memberships()
        self._groups: dict[str, None] = {}
        self._sync_addresses: frozenset[int] = frozenset()
        self._responder = Responder(self._artnet, manage, clock)
        self._notice_log = NoticeLog(log)
        self._bind_failure: Notice | None = None
        self._watch: InterfaceWatch | None = None
        self._ticker = Alarm(clock, self._tick)
        self._checked_at = self._joined_at = -inf

    def prepare(self, inputs: Inputs, name: str, first_channel: int, targets: Sequence[Target]) -> Change:
        """Start, or reload. Raises PixelnodeError, with nothing changed, if a port cannot be bound."""
        given = inputs, name, first_channel, list(targets)
        if given == self._given:
            return Change(lambda: None)  # patching takes time for each universe, in which no frame is shown
        interfaces = list_interfaces()
        bound = self._bind(inputs, interfaces)
        self._preparing = True

        def commit() -> None:
            self._given, self._preparing = None, False  # should this fail, the next reload does it again
            self._configure(*given, bound, interfaces)
            self._given = given

        async def abort() -> None:
            self._preparing = False
            for listener, opened in bound.items():
                listener.discard(opened)

        return Change(commit, abort)

    def _configure(
        self,
        inputs: Inputs,
        name: str,
        first_channel: int,
        targets: Sequence[Target],
        bound: Mapping[Listener, dict[Binding, socket.socket]],
        interfaces: list[Interface],
    ) -> None:
        now = self._clock.now()
        self._inputs = inputs
        self._responder.rename(name)
        footprints = [footprint for target in targets for footprint in target.footprints]
        self._patched = sorted({universe for footprint in footprints for universe in footprint.universes})
        for input_, listener in self._listeners.items():
            input_.configure(inputs, first_channel, targets, now)
            listener.arm()
        self._groups = dict.fromkeys(map(sacn.group, self._sacn.universes))
        self._adopt(bound, interfaces)
        self._responder.announce_changes(now)
        if not self._watch:
            self._watch = InterfaceWatch(self._check_network)
            self._joined_at = now
            self._tick()

    def close(self) -> None:
        self._ticker.cancel()
        if self._watch:
            self._watch.close()
        self._watch = None
        for listener in self._listeners.values():
            listener.close()
        self._responder.close()
        self._memberships.close()

    @property
    def alive(self) -> bool:
        now = self._clock.now()
        return self._watch is not None and not any(input_.faults.repeating(now) for input_ in self._listeners)

    @property
    def faults(self) -> int:
        return sum(input_.faults.count for input_ in self._listeners)

    def levels(self, protocol: str, universe: int) -> bytes | None:
        """The 512 values of a config universe, or None if it is not patched or has had no data."""
        input_ = self._by_universe.get(protocol)
        found = input_.universes.get(universe + input_.offset) if input_ else None
        return found.levels if found and (found.sources or found.departed) else None

    def status(self, now: float) -> InputStatus:
        return finish(self.status_steps(now))

    def status_steps(self, now: float) -> Steps[InputStatus]:
        reports = self._reports(now)
        groups = {"sacn": len(self._memberships)}
        protocols = tuple(
            report.totals(drops=each.drops, buffer=each.buffer, groups=groups.get(each.input.name, 0))
            for each, report in reports.items()
        )
        universes = yield from collect(each for report in reports.values() for each in report.universes())
        live = {
            universe.number
            for input_ in self._by_universe.values()
            for universe in input_.universes.values()
            if universe.sources
        }
        return InputStatus(
            protocols,
            universes,
            tuple(universe for universe in self._patched if universe not in live),
            tuple(each for report in reports.values() for each in report.unpatched()),
            tuple(
                InterfaceStatus(interface.name, tuple(map(str, interface.addresses)), interface.up)
                for interface in chosen(self._interfaces, self._inputs.interface)
            ),
        )

    def hints(self, now: float) -> list[Notice]:
        hints = [hint.about("network") for hint in self._network_hints()]
        for listener, report in self._reports(now).items():
            hints += [
                *listener.input.faults.hints(now),
                *report.advice(),
                *(hint.about("input", listener.input.name) for hint in listener.hints(now)),
            ]
        return hints

    def _reports(self, now: float) -> dict[Listener, Report[Any]]:
        showing = self._showing()
        return {each: REPORTS[input_.name](input_, showing, now) for input_, each in self._listeners.items()}

    def _network_hints(self) -> list[Notice]:
        hints = [self._bind_failure] if self._bind_failure else []
        for name in self._inputs.interface:
            found = chosen(self._interfaces, [name])
            if not found:
                present = ", ".join(interface.name for interface in self._interfaces)
                fix = f"plug it in, or set inputs.interface to one of: {present}"
                hints.append(Notice(f"there is no interface {name}", fix, Severity.ERROR))
            elif not found[0].up:
                fix = "check its cable and its network settings"
                hints.append(Notice(f"interface {name} is down", fix, Severity.ERROR))
            elif not found[0].addresses:
                fix = "check DHCP, or give it one"
                hints.append(Notice(f"interface {name} has no IPv4 address", fix, Severity.ERROR))
        for name, error in self._memberships.failures.items():
            fix = "send by unicast"
            if error.errno in (errno.EMFILE, errno.ENOBUFS):
                fix = "name one interface in inputs.interface, or raise net.ipv4.igmp_max_memberships"
            hints.append(Notice(f"cannot join every sACN multicast group on {name} ({error.strerror})", fix))
        return hints

    def _bind(
        self, inputs: Inputs, interfaces: list[Interface]
    ) -> dict[Listener, dict[Binding, socket.socket]]:
        where: Sequence[Interface | None] = (
            chosen(interfaces, inputs.interface) if inputs.interface else [None]
        )
        bound: dict[Listener, dict[Binding, socket.socket]] = {}
        try:
            for input_, listener in self._listeners.items():
                settings = inputs.protocol(input_.name)
                bound[listener] = listener.bind(settings.port, where if settings.enabled else [])
        except BaseException:
            for listener, opened in bound.items():
                listener.discard(opened)
            raise
        return bound

    def _adopt(
        self, bound: Mapping[Listener, dict[Binding, socket.socket]], interfaces: list[Interface]
    ) -> None:
        self._interfaces = interfaces
        self._responder.set_interfaces(interfaces)
        self._bind_failure, self._checked_at = None, self._clock.now()
        sharers = sockets.port_sharers()
        own_addresses = frozenset(str(address.ip) for each in interfaces for address in each.addresses)
        for listener, opened in bound.items():
            listener.own_addresses = own_addresses
            listener.adopt(opened)
            listener.check_port(sharers)
        self._join()

    def _join(self) -> None:
        self._sync_addresses = self._sacn.sync_addresses
        groups = self._groups | dict.fromkeys(map(sacn.group, self._sync_addresses))
        self._memberships.update(groups, chosen(self._interfaces, self._inputs.interface))

    def _check_network(self) -> None:
        if self._preparing:  # a check would close sockets that the commit is about to use
            return
        try:
            interfaces = list_interfaces()
            self._adopt(self._bind(self._inputs, interfaces), interfaces)
        except PixelnodeError as error:
            self._bind_failure = Notice(error.cause, error.fix, Severity.ERROR)
        except OSError as error:
            cause = f"cannot list the network interfaces ({error.strerror})"
            self._bind_failure = Notice(cause, severity=Severity.ERROR)

    def _follow_up(self, input_: AnyInput, udp: socket.socket, now: float) -> None:
        """Do what the packets of one turn have asked for."""
        if self._sacn.sync_addresses is not self._sync_addresses:
            self._join()
        if questions := input_.take_questions():
            for question in questions:
                self._responder.answer(udp, question, now)
            self._responder.announce_changes(now)

    def _tick(self) -> None:
        now = self._clock.now()
        self._ticker.ring_by(now + TICK)
        if any(input_.has_sources for input_ in self._listeners):
            self._joined_at = now
        elif now - self._joined_at > REJOIN:
            self._joined_at = now
            self._memberships.close()
            self._join()
        if now - self._checked_at > NETWORK_CHECK:
            self._checked_at = now
            self._check_network()
        self._notice_log.tell(self.hints(now), now)
