"""The rules of an Art-Net node: ArtDmx, ArtSync and ArtAddress."""

from collections.abc import Callable, Sequence

from pixelnode.config.schema.inputs import Artnet, Inputs
from pixelnode.core.feed import Target
from pixelnode.formats.packets import artnet
from pixelnode.formats.packets.fields import Malformed
from pixelnode.formats.packets.sacn import DEFAULT_PRIORITY
from pixelnode.inputs.batch import Peer
from pixelnode.inputs.universes.source import Source
from pixelnode.inputs.universes.sync import Gate
from pixelnode.inputs.universes.universe import Universe
from pixelnode.inputs.universes.universe_input import LATE_WINDOW, UniverseInput

MOST_MERGED = 2
MOST_PAGES = 255  # BindIndex is a byte
BROADCAST_ECHO = 0.05  # a broadcast that comes by two paths repeats within this
LOCATE_TIME = 60.0  # any host may send Locate, so it ends by itself
RESTART = 0.5  # after this silence no packet is late: its sender has started again


class ArtnetInput(UniverseInput):
    """Tells sources apart and holds levels for ArtSync. Merging and frames are UniverseInput's."""

    name = "artnet"
    sequence_at, slots_at = artnet.SEQUENCE_AT, artnet.SLOTS_AT
    sync_timeout = keep_alive = 4.0
    settings: Artnet

    def __init__(self, on_locate: Callable[[bool, str], None]) -> None:
        """`on_locate` is told whether Locate is on, and the sender's address."""
        super().__init__()
        self._on_locate = on_locate
        self.settings = Artnet()
        self.pages: list[list[Universe]] = []  # the ports of each ArtPollReply
        self.ports: dict[int, tuple[int, int]] = {}  # by Port-Address: its BindIndex and port, from 1
        self._first_from: dict[Peer, Source] = {}
        # What ArtAddress has set. It lasts until a restart.
        self.short_name = self.long_name = ""
        self.locating, self._locate_until = False, 0.0
        self.revision = 0  # counts changes that controllers may want to hear of
        self._ltp: dict[int, bool] = {}
        self._cancelling: set[int] = set()  # the next ArtDmx's sender becomes the sole source
        self._exclusive: set[int] = set()  # universes that keep that sole source until it is lost

    def configure(self, inputs: Inputs, first_channel: int, targets: Sequence[Target], now: float) -> None:
        super().configure(inputs, first_channel, targets, now)
        self.settings = settings = inputs.artnet
        if not settings.sync:
            self._remove_gates(list(self.gates.values()), now)
        if not (settings.enabled and settings.remote_programming):
            self.short_name = self.long_name = ""
            self._ltp, self._cancelling, self._exclusive = {}, set(), set()
            self._locate(False, "", now)
        self._patch(targets if settings.enabled else (), settings.offset, now)
        for port_address, universe in self.universes.items():
            universe.set_merge(self._ltp.get(port_address, settings.merge == "ltp"), now)
        self.pages = _paginate(list(self.universes.values()))
        self.ports = {
            universe.wire_number: (bind_index, port)
            for bind_index, page in enumerate(self.pages, 1)
            for port, universe in enumerate(page, 1)
        }
        self.revision += 1

    def _stream(self, packet: bytes) -> bytes:
        return super()._stream(packet) if artnet.is_dmx(packet) else packet

    def _read(self, packet: bytes, peer: Peer, now: float) -> None:
        address = peer[0]
        try:
            parsed = artnet.parse(packet)
        except Malformed as fault:
            self._blame(artnet.claimed_universe(packet), address, str(fault), now)
            return
        if isinstance(parsed, artnet.Dmx):
            if universe := self._universe(parsed.port_address, address, now):
                self._dmx(universe, parsed, packet, peer, now)
        elif isinstance(parsed, artnet.ArtSync):
            self.sync_packets += 1
            if self.settings.sync and (gate := self._gate(address, 0, now)):
                gate.hear(now)
                gate.release(now)
        elif isinstance(parsed, artnet.Poll):
            self._ask(parsed, peer)
        elif isinstance(parsed, artnet.Address):
            self._program(parsed, peer, now)
        elif isinstance(parsed, artnet.TodRequest | artnet.Rdm) and self.settings.rdm != "off":
            if not self._unlisted(address, now):
                self._ask(parsed, peer)
        elif not isinstance(parsed, artnet.PollReply):
            self.ignored += 1

    def _dmx(self, universe: Universe, dmx: artnet.Dmx, packet: bytes, peer: Peer, now: float) -> None:
        address = peer[0]
        key = address, dmx.physical
        if dmx.port_address in self._cancelling:
            self._cancelling.remove(dmx.port_address)
            self._exclusive.add(dmx.port_address)
            others = [source for source in universe.sources.values() if source.key != key]
            self._drop(universe, others, now, silent=False)
        if source := universe.sources.get(key):
            if not self._in_order(source, dmx.sequence, dmx.slots, now):
                return
        elif not self._has_room(universe, address):
            self._ignore("over_limit", address, dmx.port_address, now)
            return
        else:
            source = Source(universe, key, address, b"", dmx.sequence, now)
            if not self._admit(source, DEFAULT_PRIORITY, now):
                return
            self._set_gate(source, self._gate_for(source))
        self._find_sender(source, peer)
        self._accept(source, packet, dmx.slots, now)

    def _find_sender(self, source: Source, peer: Peer) -> None:
        """Art-Net has no CID, and Physical differs between one desk's universes.

        So a sender is an address. But a UDP port that sends several universes is one program, whose
        frames are not those of another on its host. xLights, with a port per universe, is one sender.
        """
        first = self._first_from.get(peer)
        if first is None and not source.packets:
            self._first_from[peer] = source
        elif first and first is not source:
            for each in first, source:
                if each.sender != peer:
                    each.sender = peer
                    each.universe.announce_senders()

    def _has_room(self, universe: Universe, address: str) -> bool:
        priority = self.ranking.priority_or_default(address)
        equals = sum(source.priority == priority for source in universe.sources.values())
        return equals < (1 if universe.wire_number in self._exclusive else MOST_MERGED)

    def _drop(self, universe: Universe, sources: list[Source], now: float, *, silent: bool) -> None:
        super()._drop(universe, sources, now, silent=silent)
        for peer in [peer for peer, first in self._first_from.items() if first in sources]:
            del self._first_from[peer]
        if silent and not universe.sources:
            self._exclusive.discard(universe.wire_number)

    def _in_order(self, source: Source, sequence: int, slots: bytes, now: float) -> bool:
        """Art-Net sets no window, so E1.31's is used, on senders that do count."""
        last = source.sequence
        step = (sequence - last) % 255  # 0 is skipped: it means that the sender does not count
        if sequence == last and not (source.counts and sequence):
            return self._step_uncounted(source, sequence, slots, now)
        if not sequence or not last:  # xLights counts through 0
            source.step(sequence, source.counts)
            return True
        if step == 0 and (slots != source.newest_levels or now - source.heard >= BROADCAST_ECHO):
            return self._step_uncounted(source, sequence, slots, now)
        if (step == 0 or step > 255 - LATE_WINDOW) and self._may_be_late(source, RESTART, now):
            self._count(source, late=1)
            return False
        # Some senders have one counter for all their universes: their gaps are not losses.
        lost = step - 1 if source.counts and step > 1 and (step < 128 or self._skipping) else 0
        self._step(source, sequence, source.counts or step == 1, lost, now)
        return True

    def _gate_for(self, source: Source) -> Gate | None:
        return self.gates.get((source.address, 0))

    def _holding_gate(self, source: Source) -> Gate | None:
        """ArtSync does not apply while two hosts are merged."""
        for other in source.universe.shown:
            if other.address != source.address and other.priority == source.priority:
                return None
        return source.gate

    def _program(self, request: artnet.Address, peer: Peer, now: float) -> None:
        address = peer[0]
        self._ask(artnet.Poll(range(artnet.LAST_PORT_ADDRESS + 1), False, False), peer)
        if self._unlisted(address, now):
            return
        if not self.settings.remote_programming:
            self._ignore("refused", address, 0, now)
            return
        page = max(request.bind_index - 1, 0)
        ports = self.pages[page] if page < len(self.pages) else []
        if request.readdresses and self.settings.rdm == "program":
            moves = (
                (each.wire_number, request.moved(port, each.wire_number)) for port, each in enumerate(ports)
            )
            self._ask(artnet.Readdress(tuple(moves)), peer)
        elif request.readdresses:
            self.strays.note("refused", address, 1, now)
        self.short_name = request.short_name or self.short_name
        self.long_name = request.long_name or self.long_name
        self.revision += 1
        command = request.command
        if command == artnet.CANCEL_MERGE:
            for port_address, universe in self.universes.items():
                if len(universe.shown) > 1:
                    self._cancelling.add(port_address)
                    for source in universe.sources.values():
                        self._known.forget(source)
        elif command in (artnet.INDICATORS_NORMAL, artnet.INDICATORS_MUTE, artnet.LOCATE):
            self._locate(command == artnet.LOCATE, address, now)
        elif (port := command & 0x03) < len(ports):
            self._program_port(ports[port], command - port, now)

    def _program_port(self, universe: Universe, command: int, now: float) -> None:
        if command == artnet.CLEAR:
            universe.clear(now)
        elif command in (artnet.MERGE_LTP, artnet.MERGE_HTP):
            self._ltp[universe.wire_number] = command == artnet.MERGE_LTP
            universe.set_merge(command == artnet.MERGE_LTP, now)

    def _locate(self, on: bool, address: str, now: float) -> None:
        if on or self.locating:
            self.locating, self._locate_until = on, now + LOCATE_TIME
            self._on_locate(on, address)

    def _expire(self, now: float) -> float:
        if self.locating and now >= self._locate_until:  # the outputs have stopped flashing by themselves
            self.locating, self.revision = False, self.revision + 1
        return super()._expire(now)


def _paginate(universes: list[Universe]) -> list[list[Universe]]:
    """One port a reply, which is all that xLights reads; four if BindIndex would run out."""
    most = 1 if len(universes) <= MOST_PAGES else artnet.PORTS_PER_REPLY
    pages: list[list[Universe]] = []
    for universe in universes:
        if pages and len(pages[-1]) < most and pages[-1][0].wire_number >> 4 == universe.wire_number >> 4:
            pages[-1].append(universe)
        else:
            pages.append([universe])
    return pages[:MOST_PAGES]
