"""One running output: the arbiter's levels, at the master and gain that the page and the desk have set."""

from math import inf
from typing import NamedTuple

import numpy as np

from pixelnode.config.pixels.gain import desk_gain
from pixelnode.config.pixels.patch import Index, rgbw_table
from pixelnode.config.plan.channels import Driven
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.clock import Clock
from pixelnode.core.feed import Bytes, Feed, Rank
from pixelnode.outputs.engine.arbiter import Arbiter
from pixelnode.outputs.engine.claims import Claim, Cover
from pixelnode.outputs.engine.control import ControlChannels
from pixelnode.outputs.engine.crossfade import CrossFade, Light, fade_time
from pixelnode.outputs.render.renderer import Gain, LaneFrame

DESK_RETURN = 0.25  # a returning desk may send pixels before its dimmer, and they must not flash


class LiveFrame(NamedTuple):
    levels: Bytes  # in wire order
    heard: float
    dimmer: float  # the desk's, 0 to 1


class Output:
    """Lives on the event loop. Its `frame` is what the device posts to the writer for this lane."""

    __slots__ = (
        "_brightness", "_desk_until", "_fade", "_gain", "_node_master", "_rgbw_index", "_started", "arbiter",
        "control", "dimmer", "frame", "gain_cap", "master", "plan",
    )  # fmt: skip

    def __init__(self, plan: Driven, number: int, control: ControlChannels | None, clock: Clock) -> None:
        self.plan, self.control = plan, control
        self.arbiter = Arbiter(plan, number, clock.now(), clock.wall_at)
        self.frame = LaneFrame(
            self.arbiter.black, 1.0, plan.gain, idle=True
        )  # replaced only when there is news
        self.dimmer: float | None = None  # the desk's dimmer, while that applies
        self._brightness, self._gain = 0.0, plan.gain  # of `light`
        self._fade: CrossFade | None = None
        self._started = False  # the first frame does not fade in, so a reload goes unseen
        # Set from the page. They outlast a reload, and are never saved.
        self.master = self._node_master = 1.0
        self.gain_cap: Gain | None = None
        self._desk_until = inf  # when the last values of a desk that has gone stop counting
        self._rgbw_index: Index | None = None

    @property
    def strip(self) -> OutputPlan:
        """The plan, for an output that is known to have a chip."""
        assert isinstance(self.plan, OutputPlan)
        return self.plan

    def succeed(self, old: "Output", same_target: bool) -> None:
        """Go on from the output that a reload replaces."""
        self.arbiter.succeed(old.arbiter, same_target)
        self.master, self._desk_until = old.master, old._desk_until
        if (old.plan.chip, old.plan.gain) == (self.plan.chip, self.plan.gain):
            self.gain_cap = old.gain_cap
            self._fade = old._fade if old.plan.patches == self.plan.patches else None

    def set_master(self, master: float) -> None:
        self.master = master

    def set_node_master(self, master: float) -> None:
        self._node_master = master

    def cap_gain(self, gain: Gain | None) -> None:
        self.gain_cap = gain

    def take(self, feed: Feed, now: float) -> bool:
        """A frame has come. True if `frame` is up to date; otherwise `advance` is due."""
        if (
            not self.arbiter.take(feed, now)
            or self._fade
            or (self.dimmer is not None and not self._desk_is_there)
        ):
            return False
        _, master, gain, _ = self.frame
        self.frame = LaneFrame(self.arbiter.levels, master, gain)
        return True

    def advance(self, now: float) -> float:
        """Bring `frame` up to date. Returns when to call again."""
        arbiter, claim = self.arbiter, self.arbiter.claim
        due, desk = arbiter.advance(now), self._desk_levels(now)
        if arbiter.claim is not claim and self._started:
            self._change_hands(claim, now)
        self._started, self.dimmer = True, desk[0] / 255 if desk else None
        levels = arbiter.levels
        brightness, gain = self._brightness, self._gain = self._claimed(desk)
        if self._fade and now >= self._fade.ends_at:
            self._fade = None
        elif self._fade:
            seconds, next_frame = arbiter.frame_time(now)
            levels, brightness, gain = self._fade.mix(self.light, now, seconds)
            due = min(due, next_frame, self._fade.ends_at)
        master = brightness
        if arbiter.policy.rank < Rank.IDENTIFY:
            master *= self.master * self._node_master
        if self.gain_cap:
            gain = tuple(map(min, gain, self.gain_cap))
        idle = not (arbiter.claim or self._fade)
        if levels is not self.frame.levels or (master, gain, idle) != self.frame[1:]:
            self.frame = LaneFrame(levels, master, gain, idle)
        return min(due, self._desk_until) if now < self._desk_until else due

    @property
    def light(self) -> Light:
        """Of what has the output, as if no cross-fade ran."""
        return Light(self.arbiter.levels, self._brightness if self.arbiter.claim else 0.0, self._gain)

    @property
    def crossfading(self) -> bool:
        return self._fade is not None

    def _claimed(self, desk: bytes | None) -> tuple[float, Gain]:
        """The brightness and gain of what has the output, under the desk's control channels."""
        arbiter, chip = self.arbiter, self.plan.chip
        chip_gain, gain = chip.gain if chip else None, self.plan.gain
        brightness = arbiter.brightness
        if self.dimmer is not None and arbiter.policy.dimmed:
            brightness *= self.dimmer
        if chip_gain and desk:
            gain = desk_gain(desk[1:], chip_gain.lowest, gain, chip_gain.per_colour)
        if chip_gain and isinstance(arbiter.claim, Cover) and len(most := arbiter.claim.gain) == len(gain):
            # The chip may have been changed since the capture.
            most = most if chip_gain.per_colour else (min(most),) * len(most)
            gain = tuple(
                min(level, max(cap, chip_gain.lowest)) for level, cap in zip(gain, most, strict=True)
            )
        return brightness, gain

    def _change_hands(self, old: Claim | None, now: float) -> None:
        seconds, canvas = fade_time(old, self.arbiter.claim, now), self.arbiter.canvas
        if seconds and self._fade:
            self._fade = CrossFade(self._fade.light, None, canvas, now, seconds)
        elif seconds:
            light = Light(self.frame.levels, self._brightness if old else 0.0, self._gain)
            self._fade = CrossFade(light, old, canvas, now, seconds)
        elif seconds is not None:
            self._fade = None

    @property
    def _desk_is_there(self) -> bool:
        return self.control is not None and self.control.live

    def _desk_levels(self, now: float) -> bytes | None:
        """A lost desk's dimmer and gain still apply to the frame or look that it left, but to nothing newer.

        Otherwise a fader left at 0 would keep the evening's show, or another sender, dark.
        """
        control, stream = self.control, self.arbiter.stream
        if not control:
            return None
        if control.live:
            self._desk_until = inf
        elif isinstance(claim := self.arbiter.claim, Cover) and claim.layer == "trigger":
            if not claim.yields_to:  # the trigger still has a sender, unless that is about to be lost too
                self._desk_until = min(self._desk_until, now + DESK_RETURN)
            elif now < self._desk_until:
                self._desk_until = inf
        elif not (stream and stream.policy.held):
            return None
        elif self._desk_until == inf and stream.heard > control.lost_at:
            self._desk_until = now + (DESK_RETURN if stream.feed is control.feed else 0)
        return control.levels if now < self._desk_until else None

    def live_frame(self) -> LiveFrame | None:
        """A live sender's last frame, whatever covers it."""
        if not (source := self.arbiter.live):
            return None
        return LiveFrame(source.levels, source.heard, 1.0 if self.dimmer is None else self.dimmer)

    def rgbw(self, codes: Bytes) -> Bytes:
        """Bytes in wire order as one R, G, B, W row per LED."""
        if self._rgbw_index is None:
            self._rgbw_index = rgbw_table(self.plan.patches)
        return np.append(codes, np.uint8(0)).take(self._rgbw_index)


class PlainOutput(Output):
    """Plain channels. Its frame is the arbiter's levels as they are, whatever the brightness of anything."""

    __slots__ = ()

    def advance(self, now: float) -> float:
        arbiter = self.arbiter
        due, idle = arbiter.advance(now), not arbiter.claim
        if arbiter.levels is not self.frame.levels or idle != self.frame.idle:
            self.frame = LaneFrame(arbiter.levels, 1.0, (), idle)
        return due
