"""The rules of a DDP display. DDP has no merge, so each lane belongs to one sender at a time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from math import inf
from operator import attrgetter
from typing import NamedTuple

from pixelnode.config.schema.inputs import Ddp, Inputs
from pixelnode.core.feed import Target
from pixelnode.formats.packets import ddp
from pixelnode.formats.packets.fields import Malformed
from pixelnode.inputs.batch import Datagram, Peer
from pixelnode.inputs.ddp.ddp_sender import DdpSender, Order
from pixelnode.inputs.frames.assembler import FrameAssembler
from pixelnode.inputs.frames.assembly import Assembly, present_all
from pixelnode.inputs.frames.layout import Piece, bits
from pixelnode.inputs.frames.pace import UNCOUNTED
from pixelnode.inputs.input import Input
from pixelnode.inputs.tally import Tally
from pixelnode.inputs.universes.backups import LostBackups

MOST_SENDERS = 16
MOST_ROUTES = 4096
PUSH_TIMEOUT = 2.5
_DISPLAYS = (0, ddp.DISPLAY, ddp.EVERY_DEVICE)  # 0 is reserved, but some senders leave the id unset


class Lane:
    """A target's lane, and the sender that has it."""

    __slots__ = ("assembly", "heard", "lost_owner", "number", "owner", "owner_heard", "since")

    def __init__(self, assembly: Assembly, number: int) -> None:
        self.assembly, self.number = assembly, number
        self.owner: DdpSender | None = None
        self.lost_owner: DdpSender | None = None  # it fell silent, and a sender that waited has the lane
        self.since = self.owner_heard = -inf  # when the owner first and last sent to it
        self.heard = -inf  # from any sender, shown or not

    @property
    def name(self) -> str:
        return self.assembly.target.footprints[self.number].name

    @property
    def parts(self) -> int:
        return self.assembly.layout.lane_parts[self.number]

    def hear(self, sender: DdpSender, now: float) -> bool:
        """Note a packet for this lane. True if its sender owns the lane."""
        self.heard = now
        if sender is self.owner:
            self.owner_heard = now
        return sender is self.owner

    def give_to(self, owner: DdpSender | None, now: float) -> None:
        lost = max(filter(None, (self.owner, self.lost_owner)), key=attrgetter("priority"), default=None)
        if lost and owner and not owner.waited_for(lost):
            lost = None
        self.lost_owner, self.owner, self.since, self.owner_heard = lost, owner, now, now
        self.assembly.set_senders(self.parts, ())

    def succeed(self, old: "Lane") -> None:
        self.owner, self.lost_owner, self.since = old.owner, old.lost_owner, old.since
        self.owner_heard, self.heard = old.owner_heard, old.heard


class _Run(NamedTuple):
    """Channels that the same lanes of one target read."""

    start: int
    stop: int
    assembly: Assembly
    piece: Piece  # in which the channels lie
    lanes: tuple[Lane, ...]

    @property
    def parts(self) -> int:
        return self.piece.parts(self.start, self.stop)


class DdpInput(Input):
    """Writes each packet's channels into the feed, for the lanes that its sender owns."""

    name = "ddp"
    settings: Ddp

    def __init__(self) -> None:
        super().__init__()
        self.settings = Ddp()
        self.first_channel = 1
        self.base = 0  # the show channel, from 0, at offset 0
        self.senders: dict[str, DdpSender] = {}
        self.past = Tally()  # of the senders that have gone
        self.channels = range(0)  # from the first that is patched to the last
        self._lanes: dict[Assembly, list[Lane]] = {}
        self._backups = LostBackups(MOST_SENDERS)
        self._runs: list[_Run] = []
        self._reach: list[int] = []  # the highest stop among the runs so far
        self._routes: dict[tuple[int, int], list[_Run]] = {}
        # The runs that are known to have a sender, and when each was last written.
        self._announced: dict[tuple[Assembly, int, int], float] = {}

    @property
    def lanes(self) -> list[Lane]:
        """The lanes that read show channels."""
        return [lane for lanes in self._lanes.values() for lane in lanes if lane.parts]

    @property
    def frame_packets(self) -> int:
        return -(-sum(run.stop - run.start for run in self._runs) // ddp.MOST_DATA)

    @property
    def mid_frame(self) -> bool:
        return super().mid_frame or any(sender.unpushed_since < inf for sender in self.senders.values())

    def stale_parts(self, assembly: Assembly, since: float) -> int:
        """The parts that had data before this time, and have had none after it."""
        old = new = 0
        for (target, start, stop), written in self._announced.items():
            for run in self._route(start, stop) if target is assembly else ():
                if run.assembly is assembly:
                    old, new = (old | run.parts, new) if written < since else (old, new | run.parts)
        return old & ~new

    def configure(self, inputs: Inputs, first_channel: int, targets: Sequence[Target], now: float) -> None:
        super().configure(inputs, first_channel, targets, now)
        self.settings, self.first_channel = inputs.ddp, first_channel
        self.base = 0 if self.settings.keep_channel_numbers else first_channel - 1
        for sender in list(self.senders.values()):
            sender.set_priority(self.ranking.priority_or_default(sender.address))
            if self.ranking.ignores(sender.address) or not self.settings.enabled:
                self._drop(sender, now)
        owned = [run for run in self._runs if run.lanes[0].owner]
        targets = targets if self.settings.enabled else ()
        fresh = self.assemblies.retarget(targets, attrgetter("show_spans"), self.timeout, now)
        self._lay_out()
        for old in owned:
            for run in self._route(old.start, old.stop):
                for lane in run.lanes if run.assembly in fresh else ():
                    lane.succeed(old.lanes[0])
        for sender in self.senders.values():
            sender.move_unpushed(self._heirs)
        for assembly in fresh:  # showing tells the engine which feeds are live
            assembly.show(sum(1 << lane.number for lane in self._lanes[assembly] if lane.owner), now)

    def _lay_out(self) -> None:
        self._lanes = {
            each: self._lanes.get(each) or [Lane(each, n) for n in range(len(each.target.footprints))]
            for each in self.assemblies
        }
        runs = (
            _Run(piece.start, piece.stop, assembly, piece, tuple(lanes[n] for n in bits(piece.lanes)))
            for assembly, lanes in self._lanes.items()
            for piece in assembly.layout.pieces
        )
        self._runs = sorted(runs, key=attrgetter("start"))
        self._reach = list(accumulate((run.stop for run in self._runs), max))
        self._routes, self._announced = {}, {}
        self.channels = range(self._runs[0].start, self._reach[-1]) if self._runs else range(0)

    def _heirs(self, assembly: Assembly, lanes: int) -> Iterator[tuple[Assembly, int]]:
        """After a reload: the lanes that now read the channels that `lanes` read before."""
        if assembly in self._lanes:
            yield assembly, lanes
            return
        for piece in assembly.layout.pieces:
            for run in self._route(piece.start, piece.stop) if piece.lanes & lanes else ():
                yield run.assembly, run.piece.lanes

    def _take(self, datagrams: Iterable[Datagram], now: float) -> None:
        for packet, peer in datagrams:
            try:
                parsed = ddp.parse(packet)
            except Malformed as fault:
                self._reject(peer[0], str(fault), now)
                if sender := self.senders.get(peer[0]):
                    sender.count(malformed=1)
                continue
            if isinstance(parsed, ddp.Write):
                self._write(parsed, peer, now)
            elif isinstance(parsed, ddp.Query):
                self._ask(parsed, peer)
            elif parsed is None:
                self.ignored += 1

    def _stream(self, packet: bytes) -> bytes:
        return packet[: ddp.SEQUENCE_AT] + packet[ddp.SEQUENCE_AT + 1 : ddp.DATA_AT]

    def _write(self, write: ddp.Write, peer: Peer, now: float) -> None:
        (address, port), (destination, _, offset, data, push) = peer, write
        sender = self.senders.get(address)
        if not sender and self._unlisted(address, now):
            return
        if destination not in _DISPLAYS:
            self._ignore("destination", address, destination, now)
            return
        start = self.base + offset
        route = self._route(start, start + len(data)) if data else []
        if data and not route:
            self.unpatched += 1
            self.strays.note("unpatched", address, offset, now)
        sender = sender or (self._admit(address, now) if route or not data else None)
        if not sender or (order := self._judge(sender, port, write, now)) is Order.STALE:
            return
        # A packet that its own push has overtaken completes the frame that was shown without it.
        completes = order is Order.OVERTAKEN and sender.pushes and sender.unpushed_since == inf
        if push and not sender.pushes:
            self._start_pushing(sender, port, now)
        if route:
            sender.hear(len(data), self.timeout, now)
            self._draw(sender, port, route, start, data, now)
        if push:
            self.sync_packets += 1
        elif completes:
            self.open_frames.incomplete.note("late", now)
        if push or completes:
            present_all(sender.push(port), now)
        if push and data and not sender.program(port):
            sender.add_program(port)

    def _judge(self, sender: DdpSender, port: int, write: ddp.Write, now: float) -> Order:
        numbering = sender.programs[sender.program(port)]
        if self._skipping:
            numbering.restart()
        order = numbering.judge(write, now)
        if order is Order.STALE and write.sequence:
            self._count(sender, late=1)
        if numbering.has_gaps:
            self._count_losses(sender, numbering.take_lost(now), now)
        return order

    def _count_losses(self, sender: DdpSender, lost: int, now: float) -> None:
        if not lost:
            return
        self._count(sender, lost=lost)
        frames = {lane.assembly.frames[lane.number] for lane in self.lanes if lane.owner is sender}
        if not sender.pushes:
            for frame in frames:
                frame.note_loss(now)
        elif frames and sender.first_loss():
            self.open_frames.incomplete.note("lost", now)

    def _start_pushing(self, sender: DdpSender, port: int, now: float) -> None:
        """The first push also shows the sender's open frame, which may wait for a channel never sent."""
        sender.set_pushing(True)
        for lane in self.lanes:
            if lane.owner is sender and lane.assembly.frames[lane.number].seen & lane.parts:
                sender.wrote(port, lane.assembly, 1 << lane.number, now)

    def _draw(
        self, sender: DdpSender, port: int, route: list[_Run], start: int, data: bytes, now: float
    ) -> None:
        won = [run for run in route if self._wins(run, sender, now)]
        if sender.pushes:
            for first, stop, assembly, piece, _ in won:
                self.feed.memory[first:stop] = data[first - start : stop - start]
                sender.wrote(port, assembly, piece.lanes, now)
            return
        filled: dict[FrameAssembler, int] = {}  # a packet for several lanes is one part of their frame
        for run in won:
            frame = run.assembly.frames[run.lanes[0].number]
            filled[frame] = filled.get(frame, 0) | run.parts
        for frame, parts in filled.items():
            frame.make_way(parts, UNCOUNTED, now)
        for first, stop, _, _, _ in won:
            self.feed.memory[first:stop] = data[first - start : stop - start]
        for frame, parts in filled.items():
            frame.add(parts, UNCOUNTED, now)

    def _wins(self, run: _Run, sender: DdpSender, now: float) -> bool:
        owns = True
        for lane in run.lanes:
            owns &= lane.hear(sender, now)
        if not owns and not self._contest(run, sender, now):
            return False
        if (key := (run.assembly, run.start, run.stop)) not in self._announced:
            if len(self._announced) >= MOST_ROUTES:
                self._announced.clear()
            run.assembly.set_senders(run.parts, [sender])
        self._announced[key] = now
        return True

    def _contest(self, run: _Run, sender: DdpSender, now: float) -> bool:
        """The higher rank wins, and among equals the sender that is showing."""
        lanes = [lane for lane in run.lanes if lane.owner is not sender]
        for lane in lanes:
            owner = lane.owner
            if owner and owner.priority >= sender.priority and now < lane.owner_heard + self.timeout:
                sender.lose_to(owner)
                return False
        if now < sender.online_at:
            return False
        for lane in lanes:
            self._give(lane, sender, now)
        sender.win()
        return True

    def _give(self, lane: Lane, sender: DdpSender | None, now: float) -> None:
        if lane.owner:
            lane.owner.move_unpushed(partial(_without, lane))
        lane.give_to(sender, now)
        self._announced.clear()

    def _route(self, start: int, stop: int) -> list[_Run]:
        """The patched pieces of a range of channels, in the order of the targets."""
        route = self._routes.get((start, stop))
        if route is None:
            route = []
            for index in range(bisect_right(self._reach, start), len(self._runs)):
                run = self._runs[index]
                if run.start >= stop:
                    break
                first, last = max(start, run.start), min(stop, run.stop)
                if first < last:
                    route.append(run._replace(start=first, stop=last))
            route.sort(key=lambda run: run.assembly.order)
            if len(self._routes) >= MOST_ROUTES:
                self._routes.clear()
            self._routes[start, stop] = route
        return route

    def _admit(self, address: str, now: float) -> DdpSender | None:
        priority = self.ranking.priority_or_default(address)
        if len(self.senders) >= MOST_SENDERS:
            # A host that has only ever pushed gives way to any other.
            lowest = min(self.senders.values(), key=lambda sender: (sender.packets > 0, sender.priority))
            if lowest.packets and lowest.priority >= priority:
                self._ignore("over_limit", address, 0, now)
                return None
            self._drop(lowest, now)
        sender = self.senders[address] = DdpSender(address, priority, self._backups.returned(address), now)
        return sender

    def _drop(self, sender: DdpSender, now: float) -> None:
        del self.senders[sender.address]
        if sender.is_backup:
            self._backups.add(sender.address)
        if sender.packets:
            self.past.absorb(sender)
            self.strays.forget_unpatched(sender.address)
            for lane in self.lanes:
                if lane.owner is sender:
                    self._give(lane, None, now)
            for other in self.senders.values():
                if other.beaten_by is sender:
                    other.lose_to(None)

    def _last_heard(self, assembly: Assembly, lane: int) -> float:
        return self._lanes[assembly][lane].heard

    def _tallies(self) -> Iterable[Tally]:
        return self.senders.values()

    def _expire(self, now: float) -> float:
        due = inf
        for sender in list(self.senders.values()):
            self._count_losses(sender, sum(each.take_lost(now) for each in sender.programs.values()), now)
            if now >= sender.unpushed_since + PUSH_TIMEOUT:
                sender.set_pushing(False)
                present_all(sender.push(None), now)
            if now >= sender.heard + self.timeout:
                self._drop(sender, now)
            due = min(due, sender.unpushed_since + PUSH_TIMEOUT)
        return due


def _without(lane: Lane, assembly: Assembly, lanes: int) -> list[tuple[Assembly, int]]:
    return [(assembly, lanes & ~(1 << lane.number) if assembly is lane.assembly else lanes)]
