"""Answers a desk's RDM packets for every output.

A SET that changes the config is answered when the new config is saved and running, so an ACK is never taken
back. A GET for that fixture waits behind it. Everything else is answered at once.
"""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import inf

from pixelnode.control.rdm.fixture import Fixture, fixtures_by_port, node_identity
from pixelnode.control.rdm.parameters import answer_to, setting_of, universe_setting
from pixelnode.control.rdm.programmer import Programmer, reason_for
from pixelnode.core.allowance import Allowance
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice
from pixelnode.formats.packets import artnet, rdm
from pixelnode.formats.packets.fields import Malformed
from pixelnode.formats.packets.rdm import Nack, RdmRequest, Reason
from pixelnode.inputs.net.responder import Desk
from pixelnode.node.commands.command import Client
from pixelnode.node.commands.lights import Locate
from pixelnode.node.edits.rdm import DeskSettings, Setting
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart

PACKETS_AT_ONCE, PACKETS_PER_SECOND = 1000, 250
MOST_DESKS = 8  # that are told when a table of devices changes
HINT_TIME = 60.0

Respond = Callable[[bytes | Reason], None]  # with an ACK's data, or a NACK's reason

log = logging.getLogger(__name__)


class RdmResponder:
    """Use it on the event loop."""

    def __init__(self, node: Node, client: Client) -> None:
        reloader, clock = node.reloader, node.clock
        self._node, self._client, self._reloader, self._clock = node, client, reloader, clock
        self.settings = DeskSettings(reloader)
        self._programmer = Programmer(self.settings, clock)
        self._identity = node_identity(reloader.file.path, reloader.node_name)
        self._ports: dict[int, list[Fixture]] = {}
        self._by_uid: dict[bytes, Fixture] = {}
        self._packets = Allowance(PACKETS_AT_ONCE, PACKETS_PER_SECOND)
        self._desks: dict[str, Desk] = {}  # by address, the latest last
        self._identified: set[str] = set()  # the outputs on which a desk has started identify
        self._refusal, self._refused_at = Notice(""), -inf
        self._log_lines = Allowance(burst=1, per_second=1 / HINT_TIME)
        self._identify_lines = Allowance(burst=20, per_second=1 / HINT_TIME)
        self._follow_plan()
        node.parts.append(
            NodePart(reloaded=self._follow_plan, hints=self.hints, close=self._programmer.close)
        )

    def handle(self, packet: artnet.Management, desk: Desk) -> None:
        if isinstance(packet, artnet.TodRequest):
            self._remember(desk)
            ours = (each for each in packet.port_addresses if each in self._ports or desk.find_port(each))
            self._send_tables(desk, ours)
        elif isinstance(packet, artnet.Readdress):
            self._readdress(packet, desk)
        elif packet.port_address in self._ports:
            with suppress(Malformed):  # such a message gets no response
                if request := rdm.parse(packet.message):
                    self._request(request, packet.port_address, desk)

    def identifying(self, fixture: Fixture) -> bool:
        return self._node.view.identifying(fixture.output.name)

    def programmed(self, fixture: Fixture) -> bool:
        return self.settings.revision().programmed(fixture.output.name)

    def hints(self, now: float) -> list[Notice]:
        """A desk shows only a NACK's number, so the reason is told here."""
        return [self._refusal] if now - self._refused_at < HINT_TIME else []

    def _request(self, request: RdmRequest, port_address: int, desk: Desk) -> None:
        def respond(answer: bytes | Reason) -> None:
            if not request.broadcast:
                desk.send(artnet.rdm(port_address, rdm.response(request, answer)))

        for fixture in self._ports[port_address]:
            if request.is_for(fixture.uid) and self._packets.take(1, self._clock.now()):
                try:
                    if request.command_class == rdm.GET:
                        self._get(request, fixture, respond)
                    else:
                        self._set(fixture, setting_of(request, fixture), desk, respond)
                except Nack as nack:
                    respond(nack.reason)

    def _get(self, request: RdmRequest, fixture: Fixture, respond: Respond) -> None:
        def read(_: object) -> None:
            try:
                respond(answer_to(request, self._by_uid.get(fixture.uid, fixture), self))
            except Nack as nack:
                respond(nack.reason)

        self._programmer.submit(fixture.output.name, None, read)

    def _set(self, fixture: Fixture, setting: Setting, desk: Desk, respond: Respond) -> None:
        name, settings = fixture.output.name, self._reloader.plan.config.inputs.artnet

        def done(error: PixelnodeError | None) -> None:
            if error:
                self._refuse(f"a change to {name} from {desk.address} is refused: {error.cause}", error.fix)
            respond(reason_for(error) if error else b"")

        if not settings.remote_programming:
            done(PixelnodeError("remote programming is off", "set inputs.artnet.remote_programming: true"))
        elif setting.key == "identify":
            if setting.value and self._identify_lines.take(1, self._clock.now()):
                log.warning("RDM identify from %s flashes %s", desk.address, name)
            self._identify({name}, bool(setting.value))
            done(None)
        elif settings.rdm != "program":
            done(PixelnodeError("RDM may only read", "set inputs.artnet.rdm: program to allow it"))
        else:
            self._programmer.submit(name, setting, done)

    def _readdress(self, request: artnet.Readdress, desk: Desk) -> None:
        """Move the outputs that start on a port. One that only runs on into it has no address there."""
        for old, new in request.moves:
            for fixture in self._ports.get(old, ()) if old != new else ():
                if self._packets.take(1, self._clock.now()):
                    with suppress(Nack):
                        self._set(
                            fixture, universe_setting(fixture, new), desk, lambda _: desk.send_poll_reply()
                        )

    def _identify(self, names: set[str], on: bool) -> None:
        self._identified = self._identified | names if on else self._identified - names
        self._node.execute(Locate(on=on, outputs=list(names)), self._client)

    def _refuse(self, cause: str, fix: str) -> None:
        self._refusal = Notice(f"RDM: {cause}", fix).about("input", "artnet")
        self._refused_at = self._clock.now()
        if self._log_lines.take(1, self._refused_at):
            log.warning("%s", self._refusal)

    def _remember(self, desk: Desk) -> None:
        self._desks.pop(desk.address, None)
        self._desks[desk.address] = desk
        if len(self._desks) > MOST_DESKS:
            del self._desks[next(iter(self._desks))]

    def _send_tables(self, desk: Desk, port_addresses: Iterable[int]) -> None:
        for port_address in port_addresses:
            uids = [fixture.uid for fixture in self._ports.get(port_address, ())]
            packets = artnet.tod_data(port_address, uids, *desk.find_port(port_address) or (1, 1))
            if not self._packets.take(len(packets), self._clock.now()):
                return
            for packet in packets:
                desk.send(packet)

    def _follow_plan(self) -> None:
        plan, before = self._reloader.plan, _tables(self._ports)
        settings = plan.config.inputs.artnet
        answering = settings.enabled and settings.rdm != "off"
        self._ports = fixtures_by_port(plan, self._identity) if answering else {}
        self._by_uid = {fixture.uid: fixture for port in self._ports.values() for fixture in port}
        self._identified &= {output.name for output in plan.outputs}
        if self._identified and not (answering and settings.remote_programming):
            self._identify(self._identified, False)  # no desk could end it any more
        if not answering:
            self._desks.clear()
        changed = sorted({port_address for port_address, _ in before ^ _tables(self._ports)})
        for desk in self._desks.values():
            self._send_tables(desk, changed)


def _tables(ports: dict[int, list[Fixture]]) -> set[tuple[int, bytes]]:
    reachable = (item for item in ports.items() if 0 <= item[0] <= artnet.LAST_PORT_ADDRESS)
    return {(port_address, fixture.uid) for port_address, fixtures in reachable for fixture in fixtures}
