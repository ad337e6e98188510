"""The rules of an E1.31 receiver."""

from collections.abc import Sequence
from math import inf

from pixelnode.config.schema.inputs import Inputs, Sacn
from pixelnode.core.feed import Target
from pixelnode.formats.packets import sacn
from pixelnode.formats.packets.fields import Malformed
from pixelnode.inputs.batch import Peer
from pixelnode.inputs.frames.pace import follows
from pixelnode.inputs.universes.source import Source
from pixelnode.inputs.universes.sync import Gate
from pixelnode.inputs.universes.universe import SAMPLING_PERIOD, Universe
from pixelnode.inputs.universes.universe_input import LATE_WINDOW, UniverseInput

MOST_SYNC_ADDRESSES = 16
SAME_MOMENT = 0.1
RESTART = 2.5  # after this silence any sequence number is in order, however long `timeout` is
STUCK = 3  # packets in a row with one sequence number, which no network that doubles packets explains
HANDOVER = 0.25  # seconds without a host's sync packets, after which another host's release its data


class SacnInput(UniverseInput):
    """Adds priorities, termination and synchronisation to what UniverseInput does."""

    name = "sacn"
    sequence_at, slots_at = sacn.SEQUENCE_AT, sacn.SLOTS_AT
    sync_timeout = 2.5
    keep_alive = 1.0
    settings: Sacn

    def __init__(self) -> None:
        super().__init__()
        self.settings = Sacn()
        self.sync_addresses: frozenset[int] = frozenset()  # whose groups are to be joined

    def configure(self, inputs: Inputs, first_channel: int, targets: Sequence[Target], now: float) -> None:
        super().configure(inputs, first_channel, targets, now)
        self.settings = inputs.sacn
        if not self.settings.sync:
            self._remove_gates(list(self.gates.values()), now)
        for source in self.sources():
            if not self.settings.per_address_priority:
                source.drop_priorities()
        self._patch(targets if self.settings.enabled else (), 0, now)
        for universe in self.universes.values():
            universe.set_merge(self.settings.merge == "ltp", now)

    def _stream(self, packet: bytes) -> bytes:
        if len(packet) == sacn.SYNC_SIZE:
            return packet[: sacn.SYNC_SEQUENCE_AT] + packet[sacn.SYNC_SEQUENCE_AT + 1 :]
        return super()._stream(packet)

    def _read(self, packet: bytes, peer: Peer, now: float) -> None:
        address = peer[0]
        try:
            parsed = sacn.parse(packet)
        except Malformed as fault:
            self._blame(sacn.claimed_universe(packet), address, str(fault), now)
            return
        if isinstance(parsed, sacn.Data):
            if parsed.options & sacn.TERMINATED and parsed.universe not in self.universes:
                self.unpatched += 1  # with no notice, since the stream has ended
            elif universe := self._universe(parsed.universe, address, now):
                self._data(universe, parsed, packet, address, now)
        elif parsed:
            self._sync(parsed, address, now)

    def _data(self, universe: Universe, data: sacn.Data, packet: bytes, address: str, now: float) -> None:
        # xLights and FPP give every installation the same CID, so the address is part of the key.
        key = address, data.cid
        source = universe.sources.get(key)
        if data.options & sacn.PREVIEW:
            self._ignore("preview", address, data.universe, now)
            if source and follows(data.sequence, source.sequence):
                source.step(data.sequence, source.counts)
            return
        if data.options & sacn.TERMINATED:
            if source and (data.sequence == source.sequence or not self._is_late(source, data.sequence, now)):
                self._drop(universe, [source], now, silent=False)
                universe.end(now)
            return
        has_levels = data.start_code == sacn.LEVELS
        has_priorities = data.start_code == sacn.PRIORITIES and self.settings.per_address_priority
        if source:
            # Every start code shares the counter.
            if not self._in_order(source, data.sequence, data.slots, now):
                return
        elif has_levels or has_priorities:
            source = Source(universe, key, address, data.cid, data.sequence, now)
            if not self._admit(source, data.priority, now):
                return
            source.sampling = self._must_sample(source, now)
            self._part_from_rival(universe, address, now)

        if source and has_levels:
            self._levels(source, data, packet, now)
        elif source and has_priorities:
            news = source.sampling or data.slots != source.priorities
            source.set_priorities(data.slots, now)
            if news:
                universe.reconsider(now)
        else:
            self.ignored += 1

    def _must_sample(self, source: Source, now: float) -> bool:
        """A newcomer's levels would flash in slots that its per-address priorities are about to give up."""
        shown, departed = source.universe.shown, source.universe.departed
        if not shown or source.rank is not None or not self.settings.per_address_priority:
            return False
        returns = (
            departed and departed.key == source.key and departed.heard - departed.joined > SAMPLING_PERIOD
        )
        if departed and returns and departed.priorities_heard == -inf:  # it is known to send no priorities
            return False
        # When the node starts under a main and a backup, which of them is heard first is chance.
        return not all(now - each.joined < SAME_MOMENT and each.priority < source.priority for each in shown)

    def _levels(self, source: Source, data: sacn.Data, packet: bytes, now: float) -> None:
        sync_address = data.sync_address if self.settings.sync else 0
        source.describe(data.name, sync_address, bool(data.options & sacn.FORCE_SYNC))
        self._set_gate(source, self._gate_for(source))
        joined = self.sync_addresses
        if source.sync_address and source.sync_address not in joined and len(joined) < MOST_SYNC_ADDRESSES:
            self.sync_addresses |= {source.sync_address}
        if data.priority != source.claimed:
            source.set_priority(data.priority, source.rank)
            source.universe.reconsider(now)
        self._accept(source, None if data.draft else packet, data.slots, now)

    def _in_order(self, source: Source, sequence: int, slots: bytes, now: float) -> bool:
        """E1.31 drops a number that has not risen. Some small senders never raise theirs, and are shown."""
        step = (sequence - source.sequence) % 256
        if step == 0 and (not source.counts or source.count_repeat() > STUCK):
            return self._step_uncounted(source, sequence, slots, now)
        if self._is_late(source, sequence, now):
            self._count(source, late=1)
            return False
        restarted = step > 127 and not self._skipping
        lost = 0 if restarted or follows(sequence, source.sequence) else max(step - 1, 0)
        self._step(source, sequence, source.counts or step == 1, lost, now)
        return True

    def _is_late(self, source: Source, sequence: int, now: float) -> bool:
        return _in_window(sequence, source.sequence) and self._may_be_late(source, RESTART, now)

    def _sync(self, sync: sacn.Sync, address: str, now: float) -> None:
        self.sync_packets += 1
        if not sync.sync_address or not self.settings.sync:
            return
        if gate := self._gate(address, sync.sync_address, now):
            running = sync.cid == gate.cid and now - gate.heard < self.sync_timeout
            # A repeated sequence number is accepted, since some senders do not count. A real duplicate
            # does no harm, as the first copy has released all that was held.
            if running and sync.sequence != gate.sequence and _in_window(sync.sequence, gate.sequence):
                self.tally.count(late=1)
                return
            gate.hear(now, sync.cid, sync.sequence)
            gate.release(now)
            for other in self.gates.values():
                stopped = other.sync_address == gate.sync_address and now - other.heard > HANDOVER
                if stopped and not any(source.universe.has_host(address) for source in other.holding):
                    other.release(now)

    def _part_from_rival(self, universe: Universe, address: str, now: float) -> None:
        """`address` has begun to send this universe, so its sync packets no longer gate the other hosts."""
        for source in universe.sources.values():
            if source.gate and source.gate.address == address != source.address:
                source.gate.release(now)
                self._set_gate(source, self._gate_for(source))

    def _gate_for(self, source: Source) -> Gate | None:
        """The gate of the source's host, or else of a host that does not send this universe.

        A backup desk's sync packets must not cut the main desk's frames.
        """
        if not source.sync_address:
            return None
        if own := self.gates.get((source.address, source.sync_address)):
            return own
        for gate in self.gates.values():
            if gate.sync_address == source.sync_address and not source.universe.has_host(gate.address):
                return gate
        return None

    def _stays_shut(self, gate: Gate) -> bool:
        return self.settings.on_sync_loss == "freeze" and any(not each.force_sync for each in gate.holding)

    def _expire(self, now: float) -> float:
        due = super()._expire(now)
        if self.sync_addresses:
            named = self.sync_addresses.intersection(source.sync_address for source in self.sources())
            if named != self.sync_addresses:
                self.sync_addresses = named
                for source in self.sources():  # a source whose sync address found no room asks again
                    if source.sync_address not in (0, *named):
                        self._known.forget(source)
        return due


def _in_window(sequence: int, last: int) -> bool:
    """E1.31: the difference, as a signed byte, is 0 or less but more than -20."""
    return (last - sequence) % 256 < LATE_WINDOW
