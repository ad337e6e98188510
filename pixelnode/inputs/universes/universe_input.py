"""What sACN and Art-Net share: a table of universes, their sources, and the fast path to them."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from mmap import mmap
from typing import cast

from pixelnode.config.schema.inputs import Inputs
from pixelnode.core.feed import SLOTS, Footprint, Target
from pixelnode.core.live_protocols import PROTOCOLS
from pixelnode.inputs.batch import Batch, Datagram, Peer
from pixelnode.inputs.frames.assembler import FrameAssembler
from pixelnode.inputs.frames.assembly import Assembly, Sender
from pixelnode.inputs.frames.layout import bits
from pixelnode.inputs.input import Input
from pixelnode.inputs.universes.burst_reader import (
    FEWEST_PACKETS,
    RETRY,
    BurstReader,
    opens_round,
    suits_burst_reader,
)
from pixelnode.inputs.universes.headers import Known, KnownHeaders
from pixelnode.inputs.universes.source import Presence, Source
from pixelnode.inputs.universes.sync import MOST_GATES, Collector, Gate
from pixelnode.inputs.universes.universe import MOST_SOURCES, SAMPLING_PERIOD, Universe, UniverseReader

LATE_WINDOW = 20  # a sequence number further back than this is a restart
TOGETHER = 0.02  # a sender's universes time out within this, and should do so in one frame
ECHO = 0.002  # a packet that the network doubles follows itself within this

_ONLINE = Presence.ONLINE
_NO_SOURCES: dict[bytes, Known] = {}


class UniverseInput(Input):
    """Finds each packet's universe and source. A subclass parses, and adds its protocol's own rules."""

    sequence_at: int
    slots_at: int
    sync_timeout: float
    keep_alive: float  # the longest that a sender may leave a universe without a packet

    def __init__(self) -> None:
        super().__init__()
        self.universes: dict[int, Universe] = {}  # by the number on the wire
        self.offset = 0  # from a config universe to that number
        self.gates: dict[tuple[str, int], Gate] = {}
        self._collectors: dict[Source, Collector] = {}  # of the senders that are merged
        self._collectors_stale = False
        self._known = KnownHeaders(self.sequence_at, self.slots_at)
        self._bursts: BurstReader | None = None
        self._bursts_due = -inf  # when to look again whether the traffic suits a BurstReader
        self._last_uncounted: Source | None = None
        self._pages = cast(mmap, self.feed.memory.obj)  # it takes a slice faster than the view does

    @property
    def frame_packets(self) -> int:
        return len(self.universes)

    @property
    def mid_frame(self) -> bool:
        return super().mid_frame or any(gate.holding for gate in self.gates.values())

    def await_rest(self) -> float:
        return self._bursts.await_rest() if self._bursts else 0.0

    def sources(self) -> Iterator[Source]:
        for universe in self.universes.values():
            yield from universe.sources.values()

    _tallies = sources

    def lane_universes(self, assembly: Assembly, lane: int) -> list[Universe]:
        found = (self.universes.get(n + self.offset) for n in assembly.target.footprints[lane].universes)
        return list(filter(None, found))

    def configure(self, inputs: Inputs, first_channel: int, targets: Sequence[Target], now: float) -> None:
        self._end_bursts()
        super().configure(inputs, first_channel, targets, now)

    def catch_up(self, backlog: Sequence[Datagram], now: float) -> None:
        self._end_bursts()
        super().catch_up(backlog, now)

    def settle(self) -> None:
        if self._bursts:
            self._bursts.settle()

    def _end_bursts(self) -> None:
        if self._bursts:
            self._bursts.end()

    def _forget_bursts(self) -> None:
        self._bursts = None

    def _start_bursts(self, batch: Batch, now: float) -> None:
        """Start a BurstReader, if the batch opens a frame of a regular sender."""
        first = next(self.sources(), None)
        if first and not self.mid_frame and opens_round(batch, first, self._known):
            self._bursts_due = now + RETRY
            if suits_burst_reader(sources := list(self.sources()), self._known):
                self._bursts = BurstReader(
                    sources, self._known, self.feed, self.open_frames, self._forget_bursts
                )

    def _take_batch(self, batch: Batch, now: float) -> None:
        # A slow link delivers a frame's first packet alone. If the input is busy, the rest come in batches.
        if not self._bursts and now >= self._bursts_due and (len(batch.sizes) >= FEWEST_PACKETS or self.busy):
            self._start_bursts(batch, now)
        taken = self._bursts.take(batch, now) if self._bursts else 0
        if taken < len(batch.sizes):
            self._take(batch.cut()[taken:], now)

    def _take(self, datagrams: Iterable[Datagram], now: float) -> None:
        """The fast path: a header that was checked once is only looked up."""
        at, pages, collectors = self.sequence_at, self._pages, self._collectors
        before, after = slice(at), slice(at + 1, self.slots_at)
        sender, head, sources = None, b"", _NO_SOURCES
        for packet, peer in datagrams:
            # The packets of a burst differ only from the sequence number on.
            if peer is not sender or packet[before] != head:
                sender, head = peer, packet[before]
                sources = self._known.get((peer[0], head), _NO_SOURCES)
            known = sources.get(packet[after])
            if known is None or len(packet) != known[1]:
                self._read(packet, peer, now)
                sender = None  # `sources` may be out of date
                continue
            source, _, payload, place = known
            number, levels, universe = packet[at], packet[payload], source.universe
            if number != source.expected:
                if self._in_order(source, number, levels, now):
                    source.hear(now)
                    self._route(source, levels, now)
            elif (
                universe.sole is source and universe.only_place and not (source.gate or source in collectors)
            ):
                # What `_route` comes to for one source and one target.
                frames, lane, part = universe.only_place
                frame = frames[lane]
                if frame.check_every_part or frame.seen & part:
                    frame.make_way(part, number, now)
                source.take_next(levels, now)
                pages[place] = levels
                frame.add(part, number, now)
            else:
                source.hear_next(now)
                self._route(source, levels, now)
        if self._collectors_stale:
            self._find_collectors(now)

    def _stream(self, packet: bytes) -> bytes:
        return packet[: self.sequence_at] + packet[self.sequence_at + 1 : self.slots_at]

    def _last_heard(self, assembly: Assembly, lane: int) -> float:
        self.settle()
        return max([universe.last_heard for universe in self.lane_universes(assembly, lane)], default=-inf)

    def _frames(self) -> set[FrameAssembler]:
        return super()._frames() | {collector.frame for collector in self._collectors.values()}

    @abstractmethod
    def _read(self, packet: bytes, peer: Peer, now: float) -> None:
        """The slow path: any packet whose header is not known."""

    @abstractmethod
    def _in_order(self, source: Source, sequence: int, slots: bytes, now: float) -> bool:
        """Judge and record a sequence number."""

    @abstractmethod
    def _gate_for(self, source: Source) -> Gate | None: ...

    def _holding_gate(self, source: Source) -> Gate | None:
        """The gate at which the source's levels wait."""
        return source.gate

    def _route(self, source: Source, levels: bytes, now: float) -> None:
        if source.levels is None or source.presence is not _ONLINE:
            source.universe.note_return(source, now)
            self._review_by(source.online_at + TOGETHER)
        if source.gate and (gate := self._holding_gate(source)):
            gate.hold(source, levels)
        elif collector := self._collectors.get(source):
            collector.hold(source, levels, now)
        else:
            source.hold(None)
            source.universe.take(source, levels, now)

    def _senders_changed(self) -> None:
        self._collectors_stale = True

    def _find_collectors(self, now: float) -> None:
        """A sender that is merged in any universe gets one Collector, for all its shown universes."""
        self._collectors_stale = False
        universes, olds = self.universes.values(), dict(self._collectors)
        merged = {source.sender for each in universes if len(each.shown) > 1 for source in each.shown}
        members: dict[Sender, list[Source]] = defaultdict(list)
        for universe in universes if merged else ():
            for source in universe.shown:
                if source.sender in merged and not self._holding_gate(source):
                    members[source.sender].append(source)
        self._collectors.clear()
        heirs: dict[Collector | None, Collector] = {}
        for sources in members.values():
            before = next(filter(None, map(olds.get, sources)), None)
            same = before if before and before.sources == sources else None
            heirs[before] = collector = same or Collector(sources, self.open_frames, before)
            self._collectors.update(dict.fromkeys(sources, collector))
        for old in dict.fromkeys(olds.values()):
            if heirs.get(old) is not old:
                old.retire(heirs.get(old), now)

    def _patch(self, targets: Sequence[Target], offset: int, now: float) -> None:
        """Build the table. Universes are matched with the old ones by their number on the wire."""

        def addresses(footprint: Footprint) -> list[range]:
            wires = {number + offset for number in footprint.universes}
            return [range(wire, wire + 1) for wire in wires if wire in PROTOCOLS[self.name].universes]

        fresh = self.assemblies.retarget(targets, addresses, self.timeout, now)
        places: dict[int, list[UniverseReader]] = defaultdict(list)
        for assembly in self.assemblies:
            for piece in assembly.layout.pieces:
                for wire in range(piece.start, piece.stop):
                    part, lane = piece.parts(wire, wire + 1), next(bits(piece.lanes))
                    places[wire].append(UniverseReader(assembly, part, piece.lanes, lane))

        olds, levels = self.universes, {wire: each.levels for wire, each in self.universes.items()}
        for wire in olds.keys() - places.keys():
            olds[wire].unpatch()
            self._drop(olds[wire], list(olds[wire].sources.values()), now, silent=False)
        self.offset = offset
        self.universes = {
            wire: olds.get(wire) or Universe(wire, self.feed, self._senders_changed)
            for wire in sorted(places)
        }
        for wire, universe in self.universes.items():
            universe.patch(wire - offset, levels.get(wire, bytes(SLOTS)), places[wire], self.timeout)
            self._rank_again(universe, now)
        self._find_collectors(now)
        # Showing tells the engine which feeds are live. On an unchanged lane the engine keeps its last frame,
        # so a half-received frame in the feed does no harm.
        for assembly in fresh:
            assembly.show(assembly.layout.lanes(assembly.fed), now)

    def _rank_again(self, universe: Universe, now: float) -> None:
        sources = universe.sources.values()
        for source in sources:
            self._known.forget(source)  # what its header stands for may have changed
            source.set_priority(source.claimed, self.ranking.priority(source.address))
        if unlisted := [source for source in sources if self.ranking.ignores(source.address)]:
            self._drop(universe, unlisted, now, silent=False)
        universe.reconsider(now)

    def _universe(self, wire_number: int, address: str, now: float) -> Universe | None:
        """The universe that a data packet may go to."""
        if self._unlisted(address, now):
            return None
        universe = self.universes.get(wire_number)
        if universe is None:
            self.unpatched += 1
            self.strays.note("unpatched", address, wire_number, now)
        return universe

    def _admit(self, source: Source, claimed: int, now: float) -> bool:
        """Add a new source, if there is room. It can push out a source of lower priority."""
        universe = source.universe
        source.set_priority(claimed, self.ranking.priority(source.address))
        if len(universe.sources) >= MOST_SOURCES:
            idle = [other for other in universe.sources.values() if other not in universe.shown]
            lowest = min(idle or universe.shown, key=lambda other: (other.priority, other.packets))
            if lowest.priority >= source.priority:
                self._ignore("over_limit", source.address, universe.wire_number, now)
                return False
            self._drop(universe, [lowest], now, silent=False)
        universe.add(source)
        self._review_by(now + min(self.timeout, SAMPLING_PERIOD) + TOGETHER)
        return True

    def _accept(self, source: Source, packet: bytes | None, levels: bytes, now: float) -> None:
        """Levels from the slow path. The next packets with the header of `packet` take the fast path."""
        self._known.forget(source)
        if packet:
            self._known.remember(source, packet, len(levels))
        source.note_length(len(levels), self.keep_alive)
        source.hear(now)
        self._route(source, levels, now)

    def _step(self, source: Source, sequence: int, counts: bool, lost: int, now: float) -> None:
        """Move a source on to a sequence number that is in order."""
        source.step(sequence, counts)
        if not lost:
            return
        self._count(source, lost=lost)
        if not counts or source not in source.universe.shown:
            return
        if gate := self._holding_gate(source):
            if not self._skipping and gate.first_loss():
                self.open_frames.incomplete.note("lost", now)
        elif collector := self._collectors.get(source):
            collector.frame.follow_gap(collector.parts[source], lost, now)
        else:
            for place in source.universe.places:
                place.frame.follow_gap(place.part, lost, now)

    def _may_be_late(self, source: Source, restart: float, now: float) -> bool:
        """Whether a number just behind the last is a late packet's.

        Not after `restart` seconds of silence, nor after the node has left packets out. Nor twice from a
        sender that has never risen by one: one counter for 240 universes would look late every time.
        """
        skipped = self._skipping and source.heard < now
        return now - source.heard < restart and not skipped and (source.counts or not source.late)

    def _step_uncounted(self, source: Source, sequence: int, slots: bytes, now: float) -> bool:
        """For a sender whose number stands still. Only a packet that directly follows itself is dropped."""
        if source is self._last_uncounted and now - source.heard < ECHO and slots == source.newest_levels:
            return False
        self._last_uncounted = source
        source.step(sequence, counts=False)
        return True

    def _blame(self, wire_number: int | None, address: str, fault: str, now: float) -> None:
        """Count a malformed packet, also against the universe that it seems to be for."""
        self._reject(address, fault, now)
        if wire_number is not None and (universe := self.universes.get(wire_number)):
            suspects = (source for source in universe.sources.values() if source.address == address)
            next(suspects, universe.past).count(malformed=1)

    def _drop(self, universe: Universe, sources: list[Source], now: float, *, silent: bool) -> None:
        self._end_bursts()
        for source in sources:
            self._known.forget(source)
            self._set_gate(source, None)
            source.hold(None)
            self.strays.forget_unpatched(source.address)
        universe.remove(sources, now, silent=silent)

    def _gate(self, address: str, sync_address: int, now: float) -> Gate | None:
        """The gate of a sync packet. From the first sync packet on, the gate's sources wait at it."""
        gate = self.gates.get((address, sync_address))
        if not gate and len(self.gates) < MOST_GATES and not self.ranking.ignores(address):
            gate = self.gates[address, sync_address] = Gate(address, sync_address, now)
            for source in self.sources():
                if source.sync_address == sync_address:
                    self._set_gate(source, self._gate_for(source))
        return gate

    def _set_gate(self, source: Source, gate: Gate | None) -> None:
        """The source's held levels move to the new gate, or are discarded if there is none."""
        if source.gate is not gate:
            levels = source.gate.let_go(source) if source.gate else None
            source.gate = gate
            if gate and levels is not None:
                gate.hold(source, levels)
            self._senders_changed()

    def _remove_gates(self, gates: list[Gate], now: float) -> None:
        for gate in gates:
            del self.gates[gate.address, gate.sync_address]
            gate.release(now)
        if gates:
            for source in self.sources():
                if source.gate:
                    self._set_gate(source, self._gate_for(source))

    def _stays_shut(self, gate: Gate) -> bool:
        """Whether a gate whose sync packets have stopped goes on holding."""
        return False

    def _expire(self, now: float) -> float:
        due, cutoff = inf, now - self.timeout
        for universe in self.universes.values():
            if universe.sources:
                if lost := [source for source in universe.sources.values() if source.heard <= cutoff]:
                    self._drop(universe, lost, now, silent=True)
                due = min(due, universe.review(now))
        lapsed = [gate for gate in self.gates.values() if gate.heard + self.sync_timeout <= now]
        self._remove_gates([gate for gate in lapsed if not self._stays_shut(gate)], now)
        for gate in self.gates.values():
            if gate not in lapsed:
                due = min(due, gate.heard + self.sync_timeout)
        if self._collectors_stale:
            self._find_collectors(now)
        return due + TOGETHER
