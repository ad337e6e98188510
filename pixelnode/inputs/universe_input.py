"""What sACN and Art-Net share: a table of universes, their sources, and the fast path to them."""

from abc import abstractmethod
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from math import inf
from mmap import mmap
from typing import cast

from pixelnode.feed import SLOTS, Target
from pixelnode.inputs.frames import Assembly, Sender, close_all
from pixelnode.inputs.input import Datagram, Input, Peer
from pixelnode.inputs.source import COUNTING, Source
from pixelnode.inputs.sync import MOST_GATES, Gate
from pixelnode.inputs.universe import MOST_SOURCES, PRIORITY_WAIT, Part, Universe

LATE_WINDOW = 20  # a sequence number further back than this is a restart
TOGETHER = 0.02  # a sender's universes time out within this, and should do so in one frame

_NO_SOURCES: dict[bytes, Source] = {}


@lru_cache(maxsize=64)
def _extent(slots_at: int, slots: int) -> tuple[slice, int]:
    """The same objects for all universes of one size, since the fast path mostly waits for memory."""
    return slice(slots_at, slots_at + slots), slots_at + slots


class UniverseInput(Input):
    sequence_at: int
    slots_at: int
    sync_timeout: float

    def __init__(self) -> None:
        super().__init__()
        self.universes: dict[int, Universe] = {}  # by the number on the wire
        self.offset = 0  # from a config universe to that number
        self.gates: dict[tuple[str, int], Gate] = {}
        self.hosts: Counter[str] = Counter()  # how many sources each address has
        self._known: dict[tuple[str, bytes], dict[bytes, Source]] = {}  # by the parts of their headers
        self._pages = cast(mmap, self.feed.memory.obj)  # it takes a slice faster than the view does

    def receive(self, datagrams: Iterable[Datagram], now: float) -> None:
        """The fast path: a header that was checked once is only looked up."""
        known, at, start = self._known.get, self.sequence_at, self.slots_at
        before, after = slice(at), slice(at + 1, start)
        pages, open_frames = self._pages, self.frames.open
        sender, head, sources = None, b"", _NO_SOURCES
        for packet, peer in datagrams:
            # The packets of a burst differ only from the sequence number on.
            if peer is not sender or packet[before] != head:
                sender, head = peer, packet[before]
                sources = known((peer[0], head), _NO_SOURCES)
            source = sources.get(packet[after])
            if source is None or len(packet) < source.end:
                self._read(packet, peer, now)
                sender = None  # `sources` may be out of date
                continue
            sequence, levels = packet[at], packet[source.payload]
            if sequence == source.successor[source.sequence]:
                source.sequence = sequence
            elif not self._in_order(source, sequence, levels, now):
                continue
            source.packets += 1
            source.heard = now
            universe = source.universe
            if universe.sole is not source or source.gate is not None:
                self._route(source, levels, now)
                continue
            source.levels = levels
            assembly, part = universe.only_assembly, universe.only_part
            if assembly is None or assembly.contested or (seen := assembly.seen) & part:
                universe.draw(levels, source.sender, now)
                continue
            # What `draw` comes to for a universe of one target, without its calls and loops.
            pages[source.place] = levels
            assembly.heard = now
            assembly.seen = seen = seen | part
            assembly.lanes |= universe.only_lanes
            if seen == assembly.whole:
                assembly.close(now)
            elif seen == part:
                open_frames.add(assembly)

    def sources(self) -> Iterator[Source]:
        for universe in self.universes.values():
            yield from universe.sources.values()

    _tallies = sources

    def _last_heard(self, assembly: Assembly, lane: int) -> float:
        found = (self.universes.get(n + self.offset) for n in assembly.target.footprints[lane].universes)
        return max([universe.last_heard for universe in found if universe], default=-inf)

    @abstractmethod
    def _read(self, packet: bytes, peer: Peer, now: float) -> None:
        """The slow path: any packet whose header is not known."""

    @abstractmethod
    def _in_order(self, source: Source, sequence: int, slots: bytes, now: float) -> bool:
        """Judge and record a sequence number."""

    @abstractmethod
    def _gate_for(self, source: Source) -> Gate | None: ...

    def _route(self, source: Source, levels: bytes, now: float) -> None:
        if source.doubtful or source.levels is None:
            source.universe.welcome(source, now)
            self.due = min(self.due, source.trusted_at + TOGETHER)
        if source.gate:
            source.gate.hold(source, levels, now)
        else:
            source.universe.take(source, levels, now)

    def _patch(self, targets: Sequence[Target], wire_numbers: range, offset: int, now: float) -> None:
        """Build the table. Universes are matched with the old ones by their number on the wire."""
        fresh = self.frames.retarget(targets, self.timeout, now)
        parts: dict[int, list[Part]] = defaultdict(list)
        outputs: dict[int, list[str]] = defaultdict(list)
        for assembly in self.frames.assemblies:
            footprints = assembly.target.footprints
            readers: dict[int, int] = defaultdict(int)
            for lane, footprint in enumerate(footprints):
                for number in footprint.universes:
                    if number + offset in wire_numbers:
                        readers[number + offset] |= 1 << lane
                        outputs[number + offset].append(footprint.name)
            bits = {wire: 1 << index for index, wire in enumerate(sorted(readers))}
            for wire, lanes in readers.items():
                parts[wire].append((assembly, bits[wire], lanes))
            assembly.lay_out(
                [sum({bits.get(number + offset, 0) for number in each.universes}) for each in footprints]
            )

        levels = {wire: universe.levels for wire, universe in self.universes.items()}
        for wire in self.universes.keys() - parts.keys():
            gone = self.universes[wire]
            gone.connect(())
            self._drop(gone, list(gone.sources.values()), now, silent=False)
        moved, self.offset = offset != self.offset, offset
        self.universes = {
            wire: self.universes.get(wire) or Universe(wire, self.feed) for wire in sorted(parts)
        }
        for wire, universe in self.universes.items():
            universe.place(wire - offset, levels.get(wire, bytes(SLOTS)))
            universe.connect(parts[wire])
            universe.outputs = tuple(dict.fromkeys(outputs[wire]))
            universe.timeout = self.timeout
            universe.announce_feeders()
            self._rank_again(universe, now)
            for assembly, _, lanes in universe.parts:
                if universe.shown and (moved or assembly in fresh):
                    assembly.touch(lanes, now)
        close_all(fresh, now)

    def _rank_again(self, universe: Universe, now: float) -> None:
        sources = universe.sources.values()
        for source in sources:
            self._forget_header(source)  # what it stands for may have changed
            source.rank = self.ranking.priority(source.address)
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

    def _admit(
        self, universe: Universe, key: Hashable, sender: Sender, address: str, claimed: int, now: float
    ) -> Source | None:
        """A new source, if there is room. It can push out a lower one that is not being shown."""
        rank = self.ranking.priority(address)
        if len(universe.sources) >= MOST_SOURCES:
            idle = [source for source in universe.sources.values() if source not in universe.shown]
            lowest = min(idle or universe.shown, key=lambda source: (source.priority, source.packets))
            if lowest.priority >= (claimed if rank is None else rank):
                self._ignore("over_limit", address, universe.wire_number, now)
                return None
            self._drop(universe, [lowest], now, silent=False)
        source = universe.sources[key] = Source(universe, key, sender, address, now)
        source.claimed, source.rank = claimed, rank
        self.hosts[address] += 1
        self.due = min(self.due, now + min(self.timeout, PRIORITY_WAIT) + TOGETHER)
        return source

    def _accept(self, source: Source, packet: bytes | None, levels: bytes, now: float) -> None:
        """Levels from the slow path. The next packets with the header of `packet` take the fast one."""
        self._forget_header(source)
        if packet:
            at = self.sequence_at
            source.payload, source.end = _extent(self.slots_at, len(levels))
            start = source.universe.number * SLOTS
            source.place = slice(start, start + len(levels))
            source.header = head, tail = (source.address, packet[:at]), packet[at + 1 : self.slots_at]
            self._known.setdefault(head, {})[tail] = source
        if not source.packets and not source.gate and not source.universe.shown:
            for assembly, part, _ in source.universe.parts:
                assembly.follow_start(part, source.sequence, now)
        source.packets += 1
        source.heard = now
        self._route(source, levels, now)

    def _step(self, source: Source, sequence: int, lost: int, now: float) -> None:
        """Move a source on to a sequence number that is in order."""
        source.sequence = sequence
        if lost:
            source.lost += lost
            self.tally.lost += lost
            if source.successor is COUNTING and source.universe.sole is source and not source.gate:
                for assembly, part, _ in source.universe.parts:
                    assembly.follow_gap(part, lost, now)

    def _count_late(self, source: Source) -> None:
        source.late += 1
        self.tally.late += 1

    def _blame(self, wire_number: int | None, address: str, fault: str, now: float) -> None:
        """Count a malformed packet, also against the universe that it seems to be for."""
        self._reject(address, fault, now)
        if wire_number is not None and (universe := self.universes.get(wire_number)):
            suspects = (source for source in universe.sources.values() if source.address == address)
            next(suspects, universe.past).malformed += 1

    def _drop(self, universe: Universe, sources: list[Source], now: float, *, silent: bool) -> None:
        for source in sources:
            self._forget_header(source)
            self._set_gate(source, None)
            self.strays.forget_unpatched(source.address)
            self.hosts[source.address] -= 1
            if not self.hosts[source.address]:
                del self.hosts[source.address]
        universe.remove(sources, now, silent=silent)

    def _forget_header(self, source: Source) -> None:
        if source.header:
            head, tail = source.header
            del self._known[head][tail]
            if not self._known[head]:
                del self._known[head]
            source.header = None

    def _gate(self, address: str, sync_address: int, now: float) -> Gate | None:
        """The gate of a sync packet. The first one makes its sources start to wait."""
        gate = self.gates.get((address, sync_address))
        if not gate and len(self.gates) < MOST_GATES and not self.ranking.ignores(address):
            gate = self.gates[address, sync_address] = Gate(address, sync_address, now)
            for source in self.sources():
                if source.sync_address == sync_address:
                    self._set_gate(source, self._gate_for(source))
        return gate

    def _set_gate(self, source: Source, gate: Gate | None) -> None:
        """What the source has waiting moves with it, and without a gate is discarded."""
        if source.gate is not gate:
            if source.gate:
                source.gate.holding.pop(source, None)
            source.gate = gate
            if not gate:
                source.held = None
            elif source.held is not None:
                gate.holding[source] = None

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
        return due + TOGETHER
