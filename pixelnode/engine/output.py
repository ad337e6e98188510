"""One running output: the arbiter's levels, at the master and gain that the page and the desk have set."""

from math import inf
from typing import NamedTuple

import numpy as np

from pixelnode.engine.arbiter import Arbiter
from pixelnode.engine.control import ControlChannels
from pixelnode.feed import Bytes, Feed, Rank
from pixelnode.pixels.gain import desk_gain
from pixelnode.pixels.patch import Index, rgbw_table
from pixelnode.plan.output_plan import OutputPlan
from pixelnode.render.renderer import Frame, Gain

DESK_RETURN = 0.25  # a desk that is back may send pixels first, and they must not flash at full


class LiveFrame(NamedTuple):
    levels: Bytes  # in wire order
    heard: float
    dimmer: float  # the desk's, 0 to 1


class Output:
    __slots__ = (
        "_desk_until", "_node_master", "_rgbw_index", "arbiter", "control", "dimmer", "frame",
        "gain_cap", "master", "plan",
    )  # fmt: skip

    def __init__(self, plan: OutputPlan, number: int, control: ControlChannels | None, now: float) -> None:
        self.plan, self.control = plan, control
        self.arbiter = Arbiter(plan, number, now)
        self.frame = Frame(self.arbiter.black, 1.0, plan.gain, idle=True)  # replaced only when there is news
        self.dimmer: float | None = None  # the desk's, while it counts
        # Set from the page. They outlast a reload, and are never saved.
        self.master = self._node_master = 1.0
        self.gain_cap: Gain | None = None
        self._desk_until = inf  # when the last values of a desk that has gone stop counting
        self._rgbw_index: Index | None = None

    def succeed(self, old: "Output", same_target: bool) -> None:
        """Go on from the output that a reload replaces."""
        self.arbiter.succeed(old.arbiter, same_target)
        self.master, self._desk_until = old.master, old._desk_until
        if (old.plan.chip, old.plan.gain) == (self.plan.chip, self.plan.gain):
            self.gain_cap = old.gain_cap

    def set_master(self, master: float) -> None:
        self.master = master

    def set_node_master(self, master: float) -> None:
        self._node_master = master

    def cap_gain(self, gain: Gain | None) -> None:
        self.gain_cap = gain

    def take(self, feed: Feed, now: float) -> bool:
        """A frame has come. True if `frame` is up to date; otherwise `advance` is due."""
        if not self.arbiter.take(feed, now) or (self.dimmer is not None and not self._desk_is_there):
            return False
        _, master, gain, _ = self.frame
        self.frame = Frame(self.arbiter.levels, master, gain)
        return True

    def advance(self, now: float) -> float:
        """Bring `frame` up to date. Returns when to call again."""
        arbiter, chip_gain = self.arbiter, self.plan.chip.gain
        due, desk = arbiter.advance(now), self._desk_levels(now)
        self.dimmer = desk[0] / 255 if desk else None
        master = 1.0
        if arbiter.policy.rank < Rank.IDENTIFY:
            master = self.master * self._node_master * arbiter.brightness
        if self.dimmer is not None and arbiter.policy.dimmed:
            master *= self.dimmer
        gain = self.plan.gain
        if chip_gain and desk:
            gain = desk_gain(desk[1:], chip_gain.lowest, gain, chip_gain.per_colour)
        if self.gain_cap:
            gain = tuple(map(min, gain, self.gain_cap))
        idle = arbiter.showing == "dark"
        if arbiter.levels is not self.frame.levels or (master, gain, idle) != self.frame[1:]:
            self.frame = Frame(arbiter.levels, master, gain, idle)
        return min(due, self._desk_until if now < self._desk_until else inf)

    @property
    def _desk_is_there(self) -> bool:
        return self.control is not None and self.control.live

    def _desk_levels(self, now: float) -> bytes | None:
        """A desk that has gone keeps its say over the frame that it left, and over nothing newer.

        Otherwise a fader left at 0 would keep the evening's show, or another sender, dark.
        """
        control, stream = self.control, self.arbiter.stream
        if not control:
            return None
        if control.live:
            self._desk_until = inf
        elif not (stream and stream.policy.held):
            return None
        elif self._desk_until == inf and stream.heard > control.lost_at:
            self._desk_until = now + (DESK_RETURN if stream.feed is control.feed else 0)
        return control.levels if now < self._desk_until else None

    def live_frame(self) -> LiveFrame | None:
        """The last one of a live sender, whatever covers it."""
        source = self.arbiter.source
        if not source or source.policy.rank != Rank.LIVE:
            return None
        return LiveFrame(source.levels, source.heard, 1.0 if self.dimmer is None else self.dimmer)

    def rgbw(self, codes: Bytes) -> Bytes:
        """Bytes in wire order as one R, G, B, W row per LED."""
        if self._rgbw_index is None:
            self._rgbw_index = rgbw_table(self.plan.patches)
        return np.append(codes, np.uint8(0)).take(self._rgbw_index)
