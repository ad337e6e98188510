"""When a frame is whole.

A target's frame has parts, one bit each: its universes, or for DDP its channels. The frame closes when
every part has come, when one repeats, or when no packet has come for `frame_wait`.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from math import inf
from operator import attrgetter

from pixelnode.faults import Faults
from pixelnode.feed import Feed, Target

Sender = Hashable
LastHeard = Callable[["Assembly", int], float]  # when any sender, shown or not, last sent to a lane


class Assembly:
    """The frame that one protocol is putting together for one target."""

    __slots__ = (
        "_begun", "_feed", "_feeders", "_frames", "_missed", "_open", "_paused", "_shares", "contested",
        "first_sequence", "heard", "lane_parts", "lanes", "live", "order", "seen", "target", "whole",
    )  # fmt: skip

    def __init__(self, target: Target, frames: "Frames") -> None:
        self.target, self._frames, self._feed, self._open = target, frames, frames.feed, frames.open
        self.live = 0  # the lanes that the target was shown, and has not been told the end of
        self.order = 0
        self.lane_parts: Sequence[int] = ()
        self.whole = self.seen = self.lanes = 0
        self.heard = -inf
        self.first_sequence = -1  # of the last source that began in this frame
        self._missed: dict[int, int] = {}  # how many frames in a row have lacked a universe
        self._paused = False
        self._feeders: dict[int, tuple[Sender, ...]] = {}  # who is shown in each part
        self.contested = 0  # the parts that are merged
        self._shares: dict[Sender, int] | None = None  # `_feeders` turned round
        self._begun: dict[Sender, int] = {}

    def lay_out(self, lane_parts: Sequence[int]) -> None:
        """Say which parts each lane reads. A frame in progress survives if that is no news."""
        if lane_parts != self.lane_parts:
            self.lane_parts = lane_parts
            self.whole = self.seen = self.contested = 0
            self._missed.clear()
            self._feeders.clear()
            for parts in lane_parts:
                self.whole |= parts

    def repeat(self, part: int, sender: Sender, now: float) -> None:
        """Call before writing a part that is in `seen`: it may belong to the next frame."""
        if not self.contested or self._begun.get(sender, 0) & part:
            self.close(now)

    def add(self, part: int, lanes: int, sender: Sender, now: float) -> None:
        """A part is in the feed."""
        self.seen = seen = self.seen | part
        self.lanes |= lanes
        if self._all_senders_done(part, sender) if self.contested else seen == self.whole:
            self.close(now)
        else:
            self.heard = now
            self._open.add(self)

    def touch(self, lanes: int, now: float) -> None:
        """Show these lanes with the next frame, or after `frame_wait`."""
        if self not in self._open:
            self.heard = now
            self._open.add(self)
        self.lanes |= lanes

    def defer(self, lanes: int) -> None:
        """These lanes have data that waits for `close`, however long that takes."""
        self.lanes |= lanes
        self._open.discard(self)

    def follow_gap(self, part: int, lost: int, now: float) -> None:
        """Packets were lost before the one that is about to fill `part`.

        If one belonged to the open frame, that frame is over. Otherwise a sender that leaves no pause
        between frames would stay out of step for good.
        """
        if lost > self._missed.get(part, 0) and not self.contested:
            if self.seen:
                self.close(now)
            unseen = lost - self._missed.get(part, 0)  # frames of which nothing came
            self._missed = {each: self._missed.get(each, 0) + unseen for each in self._feeders}

    def follow_start(self, part: int, sequence: int, now: float) -> None:
        """A source's first packet is about to fill `part`. We may have started in mid-frame."""
        went_round = self.seen and not self.seen & (part - 1)
        if went_round and sequence == (self.first_sequence + 1) % 256 and not self.contested:
            self.close(now)
        self.first_sequence = sequence

    def set_feeders(self, part: int, senders: tuple[Sender, ...]) -> None:
        self._feeders[part] = senders
        self.contested = self.contested | part if len(senders) > 1 else self.contested & ~part
        self._shares = None

    def pause(self) -> None:
        """Let nothing close the frame until `resume`."""
        self._paused = True

    def resume(self) -> None:
        self._paused = False

    def close(self, now: float) -> None:
        if self._paused:
            return
        lanes, seen = self.lanes, self.seen
        if seen and (seen != self.whole or self._missed):
            self._missed = {part: self._missed.get(part, 0) + 1 for part in self._feeders if not seen & part}
        self.seen = self.lanes = 0
        self._open.discard(self)
        if self._begun:
            self._begun.clear()
        if lanes & ~self.live:
            lanes = self._wake(lanes, now)
        if lanes:
            try:
                self.target.show(self._feed, lanes, now)
            except Exception as error:
                self._frames.faults.note(error, "hand a frame to an output", now)

    def review(self, now: float) -> float:
        """End the lanes that have been silent too long. Returns when the next one may have been."""
        due, silent = inf, dict[float, int]()
        for lane in range(self.live.bit_length()):
            if self.live >> lane & 1:
                heard, lost_at = self._silence(lane)
                if now >= lost_at:
                    silent[heard] = silent.get(heard, 0) | 1 << lane
                else:
                    due = min(due, lost_at)
        if silent:
            self.lose(sum(silent.values()), now, max(silent))
        return due

    def _silence(self, lane: int) -> tuple[float, float]:
        """When a lane was last heard, and when it is lost if that stays so."""
        heard = self._frames.last_heard(self, lane)
        return heard, heard + min(self._frames.timeout, self.target.footprints[lane].loss_after)

    def _wake(self, lanes: int, now: float) -> int:
        """The lanes that may be shown. Old levels, as after a reload, do not bring a lost lane back."""
        for lane in range(lanes.bit_length()):
            if (lanes & ~self.live) >> lane & 1 and now < (lost_at := self._silence(lane)[1]):
                self.live |= 1 << lane
                self._frames.review_by(lost_at)
        return lanes & self.live

    def end(self, lanes: int, now: float) -> None:
        """A part of these lanes was terminated. Tell the target of those that now have no sender."""
        fed = sum(part for part, senders in self._feeders.items() if senders)
        lanes &= sum(1 << lane for lane, parts in enumerate(self.lane_parts) if not parts & fed)
        if lanes:
            if self.lanes & lanes:
                self.close(now)
            self.lose(lanes, now)

    def lose(self, lanes: int, now: float, silent_since: float = -inf) -> None:
        self.live &= ~lanes
        try:
            self.target.end(self._feed, lanes, now, silent_since)
        except Exception as error:
            self._frames.faults.note(error, "tell an output of a loss", now)

    def _all_senders_done(self, part: int, sender: Sender) -> bool:
        """Merged senders keep their own time, so a frame goes out when none is in the middle of one."""
        self._begun[sender] = self._begun.get(sender, 0) | part
        if self._shares is None:
            self._shares = {}
            for fed, senders in self._feeders.items():
                for feeder in senders:
                    self._shares[feeder] = self._shares.get(feeder, 0) | fed
        return not any(self._shares.get(begun, 0) & ~parts for begun, parts in self._begun.items())


class Frames:
    """Every assembly of one protocol."""

    def __init__(
        self, feed: Feed, faults: Faults, last_heard: LastHeard, review_by: Callable[[float], None]
    ) -> None:
        self.feed, self.faults, self.last_heard, self.review_by = feed, faults, last_heard, review_by
        self.timeout = inf
        self.assemblies: list[Assembly] = []
        self.open: set[Assembly] = set()

    def retarget(self, targets: Sequence[Target], timeout: float, now: float) -> set[Assembly]:
        """Keep the assemblies of targets that stay. Returns those of the new ones."""
        self.timeout = timeout
        for assembly in self.assemblies if not targets else ():  # the protocol was switched off
            if assembly.live:
                assembly.lose(assembly.live, now)
        old = {id(assembly.target): assembly for assembly in self.assemblies}
        self.assemblies = [old.get(id(target)) or Assembly(target, self) for target in targets]
        for order, assembly in enumerate(self.assemblies):
            assembly.order = order
        self.open.intersection_update(self.assemblies)
        return set(self.assemblies).difference(old.values())

    def review(self, now: float) -> float:
        return min([assembly.review(now) for assembly in self.assemblies if assembly.live], default=inf)

    def close_if(self, is_due: Callable[[Assembly], bool], now: float) -> None:
        close_all(filter(is_due, self.open), now)


def close_all(assemblies: Iterable[Assembly], now: float) -> None:
    """In the order of the targets, so that control channels act on the frame that they came with."""
    for assembly in sorted(assemblies, key=attrgetter("order")):
        assembly.close(now)
