"""From one protocol's feed to its targets: which lanes go out together, and when a lane is lost.

Lanes that have a sender in common share one `FrameAssembler`, so they change together. Other lanes of the
same target have their own, so one sender's frame never shows half of another's.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial, reduce
from math import inf
from operator import attrgetter, or_

from pixelnode.core.faults import Faults
from pixelnode.core.feed import Feed, Footprint, Target
from pixelnode.inputs.frames.assembler import FrameAssembler, OpenFrames
from pixelnode.inputs.frames.layout import Layout, bits

Sender = Hashable
LastHeard = Callable[["Assembly", int], float]  # when any sender, shown or not, last sent to a lane


class Assembly:
    """One target, as one protocol feeds it. Sets of lanes are bit masks, as `Target.show` takes them."""

    __slots__ = (
        "_groups", "_ousted", "_owed", "_owner", "_shares", "frames", "layout", "live", "order", "target",
    )  # fmt: skip

    def __init__(self, target: Target, layout: Layout, owner: "Assemblies") -> None:
        self.target, self.layout, self._owner = target, layout, owner
        self.order = 0  # among the targets
        self.live = 0  # the lanes that the target was shown, and has not been told the end of
        self.frames: list[FrameAssembler] = []  # each lane's. Edited in place: the fast path holds this list
        self._groups: dict[FrameAssembler, int] = {}  # each frame's lanes
        self._shares: dict[Sender, int] = {}  # the parts in which each sender is shown
        self._ousted: Sender | None = None  # the last sender that lost a part to another
        self._owed = 0  # lanes that changed outside their frame in progress, and go out with it

    @property
    def fed(self) -> int:
        """The parts that have a sender."""
        return reduce(or_, self._shares.values(), 0)

    def lanes_of(self, frame: FrameAssembler) -> int:
        return self._groups[frame]

    def take_place(self, order: int, before: "Assembly | None") -> None:
        """After a reload. `before` had some of the same lanes, whose frames in progress go on here."""
        self.order = order
        if before is None or before is self:
            self._regroup(self._groups)
            return
        translate = partial(before.layout.translate, other=self.layout)
        self._shares = {who: new for who, old in before._shares.items() if (new := translate(old))}
        self.live = before.live if before.target is self.target else 0
        self._regroup(before._groups, translate)

    def set_senders(self, parts: int, senders: Sequence[Sender]) -> None:
        """Say who is shown in these parts."""
        shares = {sender: rest for sender, share in self._shares.items() if (rest := share & ~parts)}
        for sender in senders:
            shares[sender] = shares.get(sender, 0) | parts
        if shares != self._shares:
            losers = (who for who, share in self._shares.items() if share & ~shares.get(who, 0))
            self._ousted = next(losers, self._ousted)
            self._shares = shares
            self._regroup(self._groups)

    def touch(self, lanes: int, now: float) -> None:
        """Show these lanes with their next frame, or after the wait."""
        self._owed |= lanes
        for frame, own in self._groups.items():
            if own & lanes:
                frame.touch(now)

    def present(self, lanes: int, now: float) -> None:
        """The frames of these lanes are over, as a sync packet or a push has said."""
        for frame, own in self._groups.items():
            if own & lanes:
                lanes |= self._owed & own
                if seen := frame.abandon():
                    lanes |= self.layout.lanes(seen)
        self.show(lanes, now)

    def show(self, lanes: int, now: float) -> None:
        """Hand these lanes to the target as they stand."""
        owner = self._owner
        if owner.open.muted:
            self._owed |= lanes
            return
        self._owed &= ~lanes
        if lanes & ~self.live:
            lanes = self._wake(lanes, now)
        if lanes:
            try:
                self.target.show(owner.feed, lanes, now)
            except Exception as error:
                owner.faults.note(error, "hand a frame to an output", now)

    def review(self, now: float) -> None:
        """End the lanes that have been silent too long."""
        silent, last_heard = 0, -inf
        for lane in bits(self.live):
            heard, lost_at = self._silence(lane)
            if now >= lost_at:
                silent, last_heard = silent | 1 << lane, max(last_heard, heard)
            else:
                self._owner.review_by(lost_at)
        if silent:
            self.lose(silent, now, last_heard)

    def end(self, lanes: int, now: float) -> None:
        """A part of these lanes was terminated. Tell the target which lanes now have no sender."""
        if lanes := lanes & ~self.layout.lanes(self.fed):
            # First show whatever had arrived of their last frame, since the rest will never come.
            if unshown := (self._owed | self.layout.lanes(self.frames[next(bits(lanes))].seen)) & lanes:
                self.present(unshown, now)
            self.lose(lanes, now)

    def lose(self, lanes: int, now: float, silent_since: float = -inf) -> None:
        self.live &= ~lanes
        self._owed &= ~lanes
        try:
            self.target.end(self._owner.feed, lanes, now, silent_since)
        except Exception as error:
            self._owner.faults.note(error, "tell an output of a loss", now)

    def retire(self) -> None:
        for frame in self._groups:
            frame.abandon()

    def _silence(self, lane: int) -> tuple[float, float]:
        """When a lane was last heard, and when the lane is lost if nothing more comes."""
        heard = self._owner.last_heard(self, lane)
        return heard, heard + min(self._owner.timeout, self.target.footprints[lane].loss_after)

    def _wake(self, lanes: int, now: float) -> int:
        """The lanes that may be shown. Old levels, as after a reload, do not bring a lost lane back."""
        for lane in bits(lanes & ~self.live):
            if now < (lost_at := self._silence(lane)[1]):
                self.live |= 1 << lane
                self._owner.review_by(lost_at)
        return lanes & self.live

    def _parts(self, lanes: int) -> int:
        return reduce(or_, (self.layout.lane_parts[lane] for lane in bits(lanes)), 0)

    def _show_frame(self, lanes: int, fed: int, parts: int, now: float) -> None:
        self.show(lanes if parts == fed and fed else self.layout.lanes(parts) | self._owed & lanes, now)

    def _regroup(self, olds: Iterable[FrameAssembler], translate: Callable[[int], int] = int) -> None:
        """Make one frame for each group of lanes that share a sender, and one for the lanes with none."""
        groups: list[int] = []
        for share in self._shares.values():
            lanes = self.layout.lanes(share)
            groups = [
                *(g for g in groups if not g & lanes),
                reduce(or_, (g for g in groups if g & lanes), lanes),
            ]
        if idle := (1 << len(self.layout.lane_parts)) - 1 - sum(groups):
            groups.append(idle)
        olds, fed, self._groups = list(olds), self.fed, {}
        unfed = self._parts(sum(groups)) & ~fed
        # A new sender takes over one universe at a time. Its first frames also wait for the parts that the
        # old sender still has, or they would go out with only the first universes changed.
        next_to_go = self._shares.get(self._ousted, 0)
        touched = max([old.heard for old in olds if old in self._owner.open], default=None)
        for lanes in groups:
            parts = self._parts(lanes)
            show = partial(self._show_frame, lanes, parts & fed)
            expected = unfed if parts & next_to_go else unfed | next_to_go
            frame = FrameAssembler(
                self._owner.open,
                show,
                self.order,
                parts & fed,
                unfed=expected,
                silent=bool(parts & unfed),
                refresh=self.target.footprints[0].refresh,
            )
            frame.succeed(olds, lambda old: translate(old) & parts)  # noqa: B023
            if touched is not None and self._owed & lanes:
                frame.touch(touched)
            self._groups[frame] = lanes
        for old in olds:
            self._owner.open.discard(old)
        by_lane = {lane: frame for frame, lanes in self._groups.items() for lane in bits(lanes)}
        self.frames[:] = [by_lane[lane] for lane in sorted(by_lane)]


class Assemblies(list[Assembly]):
    """Every assembly of one protocol, in the order of the targets."""

    def __init__(self, feed: Feed, faults: Faults, last_heard: LastHeard) -> None:
        super().__init__()
        self.feed, self.faults, self.last_heard = feed, faults, last_heard
        self.open = OpenFrames()
        self.timeout = inf
        self.loss_due = inf  # no lane is lost before this

    def retarget(
        self,
        targets: Sequence[Target],
        addresses: Callable[[Footprint], Iterable[range]],
        timeout: float,
        now: float,
    ) -> list[Assembly]:
        """Keep the assemblies whose target and addresses stay. Returns the new ones."""
        self.timeout = timeout
        if not targets:  # the protocol was switched off
            for assembly in self:
                if assembly.live:
                    assembly.lose(assembly.live, now)
        olds, by_target = set(self), {id(each.target): each for each in self}
        by_lane = {footprint: each for each in self for footprint in each.target.footprints}
        self.clear()
        for order, target in enumerate(targets):
            layout = Layout([addresses(footprint) for footprint in target.footprints])
            before = by_target.get(id(target))
            assembly = (
                before if before and before.layout.pieces == layout.pieces else Assembly(target, layout, self)
            )
            before = before or next(filter(None, map(by_lane.get, target.footprints)), None)
            assembly.take_place(order, before)
            self.append(assembly)
        for gone in olds.difference(self):
            gone.retire()
        return [assembly for assembly in self if assembly not in olds]

    def review(self, now: float) -> None:
        self.loss_due = inf
        for assembly in self:
            assembly.review(now)

    def review_by(self, when: float) -> None:
        self.loss_due = min(self.loss_due, when)


def present_all(lanes: dict[Assembly, int], now: float) -> None:
    """In the order of the targets, so that control channels act on the frame that they came with."""
    for assembly in sorted(lanes, key=attrgetter("order")):
        assembly.present(lanes[assembly], now)
