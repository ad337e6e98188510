"""The rules of a DDP display. DDP has no merge, so each target belongs to one sender at a time."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from pixelnode.config.inputs import Ddp, Inputs
from pixelnode.feed import Target
from pixelnode.inputs.backups import RETURN_WAIT, LostBackups
from pixelnode.inputs.frames import Assembly, close_all
from pixelnode.inputs.input import Datagram, Input
from pixelnode.inputs.source import Tally
from pixelnode.protocols import ddp
from pixelnode.protocols.fields import Malformed

MOST_SENDERS = 16
MOST_ROUTES = 4096
PUSH_TIMEOUT = 2.5
ECHO = 0.005
_DISPLAYS = (0, ddp.DISPLAY, ddp.EVERY_DEVICE)  # 0 is reserved, but some senders leave the id unset


class DdpSender(Tally):
    def __init__(self, address: str, priority: int, now: float) -> None:
        super().__init__()
        self.address, self.priority, self.heard = address, priority, now
        self.last: ddp.Write | None = None
        self.sequence = self.size = 0
        self.pushes = False
        self.unpushed: set[Assembly] = set()
        self.unpushed_since = inf
        self.beaten_by: DdpSender | None = None
        self.is_backup = False
        self.trusted_at = -inf  # as a backup that is back, it takes nothing until then


class Display:
    """A target, and the sender that has it."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.owner: DdpSender | None = None
        self.heard = -inf
        self.lanes_heard = [-inf] * len(assembly.target.footprints)  # from any sender, shown or not

    def hear(self, lanes: int, now: float) -> None:
        while lanes:
            lowest = lanes & -lanes
            self.lanes_heard[lowest.bit_length() - 1] = now
            lanes ^= lowest


class _Run(NamedTuple):
    """Channels that the same lanes of one target read. `first_part` numbers the first within the target."""

    start: int
    stop: int
    display: Display
    first_part: int
    lanes: int


class DdpInput(Input):
    name = "ddp"

    def __init__(self) -> None:
        super().__init__()
        self.settings = Ddp()
        self.first_channel = 1
        self.base = 0  # the show channel, from 0, at offset 0
        self.senders: dict[str, DdpSender] = {}
        self.displays: list[Display] = []
        self.past = Tally()  # of the senders that have gone
        self.channels = range(0)  # from the first that is patched to the last
        self._backups = LostBackups(MOST_SENDERS)
        self._runs: list[_Run] = []
        self._reach: list[int] = []  # the highest stop among the runs so far
        self._routes: dict[tuple[int, int], list[_Run]] = {}

    def configure(self, inputs: Inputs, first_channel: int, targets: Sequence[Target], now: float) -> None:
        super().configure(inputs, first_channel, targets, now)
        self.settings, self.first_channel = inputs.ddp, first_channel
        self.base = 0 if self.settings.keep_channel_numbers else first_channel - 1
        fresh = self.frames.retarget(targets if self.settings.enabled else (), self.timeout, now)
        for sender in list(self.senders.values()):
            sender.priority = self.ranking.priority_or_default(sender.address)
            sender.unpushed.intersection_update(self.frames.assemblies)
            if self.ranking.ignores(sender.address) or not self.settings.enabled:
                self._drop(sender)
        live = [run for run in self._runs if run.display.owner]
        kept = {display.assembly: display for display in self.displays}
        self.displays = [kept.get(assembly) or Display(assembly) for assembly in self.frames.assemblies]
        self._runs = sorted((run for each in self.displays for run in _runs(each)), key=lambda run: run.start)
        self._reach, self._routes = [], {}
        for run in self._runs:
            self._reach.append(max(run.stop, self._reach[-1] if self._reach else 0))
        self.channels = range(self._runs[0].start, self._reach[-1]) if self._runs else range(0)
        for old in live:
            for run in self._route(old.start, old.stop):
                if run.display.assembly in fresh:
                    run.display.owner, run.display.heard = old.display.owner, old.display.heard
                    run.display.hear(run.lanes, max(old.display.lanes_heard))
                    run.display.assembly.touch(run.lanes, now)
        close_all(fresh, now)

    def receive(self, datagrams: Iterable[Datagram], now: float) -> None:
        for packet, peer in datagrams:
            try:
                parsed = ddp.parse(packet)
            except Malformed as fault:
                self._reject(peer[0], str(fault), now)
                if sender := self.senders.get(peer[0]):
                    sender.malformed += 1
                continue
            if isinstance(parsed, ddp.Write):
                self._write(parsed, peer[0], now)
            elif isinstance(parsed, ddp.Query):
                self._ask(parsed, peer)
            elif parsed is None:
                self.ignored += 1

    def _write(self, write: ddp.Write, address: str, now: float) -> None:
        destination, _, offset, data, push = write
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
        if not sender or not self._in_order(sender, write, now):
            return
        sender.pushes |= push
        if route:
            if sender.is_backup and (not sender.packets or now - sender.heard > self.timeout / 2):
                sender.is_backup, sender.trusted_at = False, now + RETURN_WAIT
            sender.packets += 1
            sender.heard, sender.size = now, len(data)
            self._draw(sender, route, start, data, now)
        if push:
            self.sync_packets += 1
            self._push(sender, now)

    def _draw(self, sender: DdpSender, route: list[_Run], start: int, data: bytes, now: float) -> None:
        for run in route:
            run.display.hear(run.lanes, now)
        won = [run for run in route if run.display.owner is sender or self._contest(run, sender, now)]
        if not sender.pushes:
            for first, stop, display, first_part, _ in won:
                if display.assembly.seen >> first_part & (1 << stop - first) - 1:
                    display.assembly.close(now)
        for first, stop, display, _, _ in won:
            self.feed.memory[first:stop] = data[first - start : stop - start]
            display.heard = now
        for first, stop, display, first_part, lanes in won:
            if sender.pushes:
                display.assembly.defer(lanes)
                sender.unpushed.add(display.assembly)
                sender.unpushed_since = min(sender.unpushed_since, now)
            else:
                display.assembly.add((1 << stop - first) - 1 << first_part, lanes, sender, now)

    def _contest(self, run: _Run, sender: DdpSender, now: float) -> bool:
        """The higher rank wins, and among equals the one that is showing."""
        display, owner = run.display, run.display.owner
        if owner and owner.priority >= sender.priority and now < display.heard + self.timeout:
            sender.beaten_by, sender.is_backup = owner, owner.priority > sender.priority
            return False
        if now < sender.trusted_at:
            return False
        if owner:
            owner.unpushed.discard(display.assembly)
        display.owner, sender.beaten_by, sender.is_backup = sender, None, False
        return True

    def _push(self, sender: DdpSender, now: float) -> None:
        # Before a sender's first push, its frame may be open for want of a channel that it never sends.
        if self.frames.open:
            owned = (display.assembly for display in self.displays if display.owner is sender)
            sender.unpushed.update(assembly for assembly in owned if assembly.seen)
        close_all(sender.unpushed, now)
        sender.unpushed.clear()
        sender.unpushed_since = inf

    def _in_order(self, sender: DdpSender, write: ddp.Write, now: float) -> bool:
        if not write.sequence:
            return True
        # LedFx gives all the packets of a frame one number, so only an exact copy is a duplicate.
        if write.sequence == sender.sequence and write == sender.last and now - sender.heard < ECHO:
            sender.late += 1
            self.tally.late += 1
            return False
        if sender.sequence and (step := (write.sequence - sender.sequence) % 15) > 1:
            sender.lost += step - 1
            self.tally.lost += step - 1
        sender.sequence, sender.last = write.sequence, write
        return True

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
                    route.append(
                        _Run(first, last, run.display, run.first_part + first - run.start, run.lanes)
                    )
            route.sort(key=lambda run: run.display.assembly.order)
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
            self._drop(lowest)
        sender = self.senders[address] = DdpSender(address, priority, now)
        sender.is_backup = self._backups.returned(address)
        return sender

    def _drop(self, sender: DdpSender) -> None:
        del self.senders[sender.address]
        if sender.is_backup:
            self._backups.add(sender.address)
        if sender.packets:
            self.past.absorb(sender)
            self.strays.forget_unpatched(sender.address)
            for display in self.displays:
                if display.owner is sender:
                    display.owner = None
            for other in self.senders.values():
                if other.beaten_by is sender:
                    other.beaten_by = None

    def _last_heard(self, assembly: Assembly, lane: int) -> float:
        return self.displays[assembly.order].lanes_heard[lane]

    def _tallies(self) -> Iterable[Tally]:
        return self.senders.values()

    def _expire(self, now: float) -> float:
        due = inf
        for sender in list(self.senders.values()):
            if now >= sender.unpushed_since + PUSH_TIMEOUT:
                sender.pushes = False
                self._push(sender, now)
            if now >= sender.heard + self.timeout:
                self._drop(sender)
            due = min(due, sender.unpushed_since + PUSH_TIMEOUT)
        return due


def _runs(display: Display) -> list[_Run]:
    """Cut a target's channels wherever the lanes that read them change, and lay out its frame."""
    footprints = display.assembly.target.footprints
    edges: dict[int, int] = {}  # the lanes that start or stop reading at a channel
    for lane, footprint in enumerate(footprints):
        for span in footprint.show_spans:
            for edge in span.start, span.stop:
                edges[edge] = edges.get(edge, 0) ^ 1 << lane
    runs, lane_parts, lanes, parts = [], [0] * len(footprints), 0, 0
    for start, stop in pairwise(sorted(edges)):
        lanes ^= edges[start]
        if lanes:
            runs.append(_Run(start, stop, display, parts, lanes))
            for lane in range(len(footprints)):
                if lanes >> lane & 1:
                    lane_parts[lane] |= (1 << stop - start) - 1 << parts
            parts += stop - start
    display.assembly.lay_out(lane_parts)
    return runs
