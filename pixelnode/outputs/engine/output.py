"""One running output. Every frame, whatever made it, gets its brightness and gain here, in this order:

    the claim's own ─► a cross-fade ─► the desk's dimmer and gain ─► the live limits

The config's colour settings and budgets follow, in the renderer.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from pixelnode.config.pixels.gain import desk_gain
from pixelnode.config.pixels.patch import Index, rgbw_table
from pixelnode.config.plan.channels import Driven
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.clock import Clock
from pixelnode.core.feed import Bytes, Feed
from pixelnode.outputs.engine.arbiter import Arbiter
from pixelnode.outputs.engine.claims import Claim, Cover
from pixelnode.outputs.engine.control import ControlChannels
from pixelnode.outputs.engine.crossfade import CrossFade, Light, fade_time, interrupts
from pixelnode.outputs.engine.limits import GainCap
from pixelnode.outputs.generators.still import Still
from pixelnode.outputs.render.renderer import Gain, LaneFrame, lane_frame

DESK_START = 0.1  # seconds that a new sender's pixels wait for a dimmer, which may be at 0
DESK_RETURN = 0.25  # a returning desk may send pixels before its dimmer, and they must not flash


class LiveFrame(NamedTuple):
    levels: Bytes  # in wire order
    heard: float
    dimmer: float  # the desk's, 0 to 1


class Output:
    """Lives on the event loop. Its `frame` is what the device posts to the writer for this lane."""

    __slots__ = (
        "_desk_until", "_fade", "_interrupted", "_live_desk", "_mixed", "_own", "_rgbw_index", "_scale",
        "_shown", "_started", "_waits_until", "arbiter", "control", "dimmer", "frame", "gain_cap", "master",
        "plan",
    )  # fmt: skip

    def __init__(self, plan: Driven, number: int, control: ControlChannels | None, clock: Clock) -> None:
        self.plan, self.control = plan, control
        self.arbiter = Arbiter(plan, number, clock.now(), clock.effect_time)
        # Replaced only when there is news.
        self.frame = LaneFrame(self.arbiter.black, 1.0, plan.gain, idle=True)
        self._started = False  # the first frame does not fade in, so a reload goes unseen
        self._rgbw_index: Index | None = None

        # The light at each step of the last `advance`: the claim's, after the fade, and after the desk.
        self._own = self._mixed = self._shown = Light(self.arbiter.black, 1.0, plan.gain)
        self._fade: CrossFade | None = None
        self._interrupted: Claim | None = None  # what the fade leads to, while Blackout or a test hides it

        self.dimmer: float | None = None  # the desk's dimmer, while that applies
        self._live_desk: bytes | None = None  # its control channels, while it sends them
        self._desk_until = inf  # when the last values of a desk that has gone stop counting
        self._waits_until = -inf  # for the dimmer of a sender that has just begun

        self.master = 1.0  # the output's live brightness
        self._scale = 1.0  # that, times the node's master
        self.gain_cap: Gain | None = None

    @property
    def strip(self) -> OutputPlan:
        """The plan, for an output that is known to have a chip."""
        assert isinstance(self.plan, OutputPlan)
        return self.plan

    def succeed(self, old: "Output", same_target: bool, now: float) -> None:
        """Go on from the output that a reload replaces."""
        self.arbiter.succeed(old.arbiter, same_target)
        self._desk_until = old._desk_until
        self._waits_until = old._waits_until if old.plan.control == self.plan.control else now + DESK_START
        if not (old.plan.patches and self.plan.patches):
            return

        def convert(light: Light) -> Light:
            levels, canvas = light.levels, self.arbiter.canvas
            if old.plan.patches != self.plan.patches:
                levels = canvas.levels(Still(old.arbiter.canvas.picture(levels).tobytes()).draw(canvas, 0))
            return Light(levels, light.brightness, self._gain_within(light.gain))

        self._shown = convert(old._shown._replace(levels=old.frame.levels))
        self.frame = self.frame._replace(levels=self._shown.levels)
        self._fade = old._fade and old._fade.carried_over(convert)
        self._interrupted, self._live_desk = old._interrupted, old._live_desk

    def limit(self, node_master: float, brightness: float, cap: GainCap | None) -> None:
        """Take the live limits. `advance` is due, unless the output is yet to start."""
        gain = self.plan.chip.gain if self.plan.chip else None
        self.master, self._scale = brightness, node_master * brightness
        self.gain_cap = cap.levels_on(gain, self.plan.gain) if cap and gain else None
        if not self._started:  # its first frame is black, and sets the chips' gain
            self.frame = self.frame._replace(gain=self.gain_cap or self.plan.gain)

    def take(self, feed: Feed, now: float) -> bool:
        """A frame has come. True if `frame` is up to date; otherwise `advance` is due."""
        deskless = self.control is not None and not self.control.live
        if deskless and feed.by_universe and not self.arbiter.hears(feed):
            self._waits_until = now + DESK_START
        if (
            not self.arbiter.take(feed, now)
            or self._fade
            or (deskless and self.dimmer is not None)
            or self._waits_until > -inf
        ):
            return False
        _, master, gain, _ = self.frame
        self.frame = lane_frame((self.arbiter.levels, master, gain, False))
        return True

    def advance(self, now: float) -> float:
        """Bring `frame` up to date. Returns when to call again."""
        arbiter, claim = self.arbiter, self.arbiter.claim
        due, desk = arbiter.advance(now), self._desk_levels(now)
        if arbiter.claim is not claim and self._started:
            self._change_hands(claim, now)
        self._started, self.dimmer = True, desk[0] / 255 if desk else None
        self._follow_desk(desk if self._desk_is_there else None, now)
        if self._fade and now >= self._fade.ends_at:
            self._fade = None

        # A desk that is there acts on the whole mix. One that has gone acts only on what it left.
        own = self._claimed()
        self._own = self._under(desk, own)
        self._mixed = own if self._live_desk else self._own
        if self._fade and self.crossfading:
            seconds, next_frame = arbiter.frame_time(now)
            incoming = self._mixed if arbiter.claim else self._mixed._replace(brightness=0.0)
            self._mixed = self._fade.mix(incoming, arbiter.canvas, now, seconds)
            self._shown = self._under(self._live_desk, self._mixed)
            due = min(due, next_frame, self._fade.ends_at)
        elif self._awaits_dimmer(now):
            self._shown = self._mixed = self._shown._replace(levels=self.frame.levels)
            due = min(due, self._waits_until)
        else:
            self._shown = self._own

        levels, brightness, gain = self._shown
        master, idle = brightness * self._scale, not (arbiter.claim or self._fade)
        if self.gain_cap:
            gain = tuple(map(min, gain, self.gain_cap))
        if levels is not self.frame.levels or (master, gain, idle) != self.frame[1:]:
            self.frame = LaneFrame(levels, master, gain, idle)
        return min(due, self._desk_until) if now < self._desk_until else due

    @property
    def light(self) -> Light:
        """Of what has the output, under the desk's control channels, as if no cross-fade ran."""
        arbiter = self.arbiter
        return Light(arbiter.levels, self._own.brightness if arbiter.claim else 0.0, self._own.gain)

    @property
    def crossfading(self) -> bool:
        return self._fade is not None and not interrupts(self.arbiter.claim)

    def _claimed(self) -> Light:
        arbiter, claim = self.arbiter, self.arbiter.claim
        gain = self._gain_within(claim.gain) if isinstance(claim, Cover) and claim.gain else self.plan.gain
        return Light(arbiter.levels, arbiter.brightness, gain)

    def _gain_within(self, most: Gain) -> Gain:
        """The configured gain, lowered to levels that may be another chip's."""
        chip_gain, gain = self.plan.chip.gain if self.plan.chip else None, self.plan.gain
        if not chip_gain or len(most) != len(gain):
            return gain
        most = most if chip_gain.per_colour else (min(most),) * len(most)
        return tuple(min(level, max(cap, chip_gain.lowest)) for level, cap in zip(gain, most, strict=True))

    def _under(self, desk: bytes | None, light: Light) -> Light:
        """With a desk's dimmer and gain."""
        if not desk:
            return light
        levels, brightness, gain = light
        if chip_gain := self.plan.chip.gain if self.plan.chip else None:
            faders = desk_gain(desk[1:], chip_gain.lowest, self.plan.gain, chip_gain.per_colour)
            gain = tuple(map(min, gain, faders))
        return Light(levels, brightness * desk[0] / 255, gain)

    def _change_hands(self, old: Claim | None, now: float) -> None:
        new = self.arbiter.claim
        if interrupts(new):
            self._interrupted = self._interrupted if interrupts(old) else old
        elif interrupts(old):
            self._fade = self._fade if new and new is self._interrupted else None
        elif seconds := fade_time(old, new, now):
            start = self._mixed._replace(levels=self.frame.levels)
            if not (old or self._fade):
                start = start._replace(brightness=0.0)
            self._fade = CrossFade(start, None if self._fade else old, now, now + seconds)
        elif seconds is not None:
            self._fade = None

    def _follow_desk(self, live: bytes | None, now: float) -> None:
        """A desk that goes during a fade leaves its last dimmer and gain on the outgoing side."""
        if self._fade and self._live_desk and not live:
            self._fade = replace(self._fade, start=self._under(self._live_desk, self._fade.start))
        self._live_desk = live
        if live or now >= self._waits_until:
            self._waits_until = -inf

    def _awaits_dimmer(self, now: float) -> bool:
        """The output then goes on showing what it showed."""
        stream = self.arbiter.live
        if not (self.control and stream and now < self._waits_until):
            return False
        return stream is self.arbiter.claim and stream.feed.by_universe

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
