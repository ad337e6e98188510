"""The outputs of a node, as the rest of it sees them: a plan and commands in, status out."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import isnan
from typing import NamedTuple

from pixelnode.config.pixels.positions import Placement
from pixelnode.config.plan.channels import Driven
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.change import Change
from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.errors import InputError
from pixelnode.core.feed import Bytes, Policy, Rank, Target
from pixelnode.core.notice_log import REMEMBERED, NoticeLog
from pixelnode.core.notices import Notice
from pixelnode.core.spelling import suggest
from pixelnode.core.steps import Steps, collect, finish
from pixelnode.core.text import quoted
from pixelnode.outputs.engine.changeover import Changeover
from pixelnode.outputs.engine.channel_status import (
    DmxStatus,
    ForwardStatus,
    dmx_status,
    forward_status,
    withheld_hints,
)
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.engine.control import ControlChannels
from pixelnode.outputs.engine.device import Device
from pixelnode.outputs.engine.hints import device_hints, output_hints, restored_hints, standing_hints
from pixelnode.outputs.engine.limits import GainCap, Imposed, LiveLimits
from pixelnode.outputs.engine.lineup import Lineup, OutputSlot
from pixelnode.outputs.engine.output import LiveFrame, Output
from pixelnode.outputs.engine.status import (
    OutputStatus,
    SupplyStatus,
    output_status,
)
from pixelnode.outputs.engine.supplies import LitStrip, Supplies
from pixelnode.outputs.generators.patterns import PATTERNS, Pattern

LOG_AGAIN_AFTER = 60.0

_TEST = Policy(Rank.TEST)
_IDENTIFY = Policy(Rank.IDENTIFY)
_BLACKOUT = Cover("blackout", Pattern("black"), Policy(Rank.BLACKOUT))

log = logging.getLogger(__name__)


class Prepared(NamedTuple):
    """The engine's share of a reload."""

    change: Change
    targets: Sequence[Target]  # the feeds must be given these targets before the commit
    # Due before the commit. Raises WillNotOpen. A strip may show that its device is opened anew, so this
    # comes after all else that can refuse a config.
    open_devices: Callable[[], Awaitable[None]]


class Engine:
    """Use it on the event loop. Commands take outputs' names, or None for all that are pixels."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lineup, self._supplies = Lineup(), Supplies()
        self._ticker = Alarm(clock, self._tick)
        self._notice_log = NoticeLog(log, LOG_AGAIN_AFTER, burst=REMEMBERED)
        self._switched: dict[str, int | None] = {}  # by a strip's name: the pin of its supply's relay
        self._powered: frozenset[int | None] = frozenset()  # the pins of the relays whose supplies are up
        self.limits = LiveLimits()  # those set on this node, which a restart keeps
        self.led = LiveLimits()  # a MultiSync master's Blackout and master, which are never stored

    def resume(self, limits: LiveLimits, lit: Sequence[LitStrip]) -> None:
        """Before the first plan: take over what the last run left."""
        self.limits = limits
        self._supplies.resume(lit)

    @property
    def blacked_out(self) -> bool:
        """In force. All that obeys or reports Blackout and the master reads these two."""
        return bool(self.limits.blackout or self.led.blackout)

    @property
    def master(self) -> float:
        return min((level.value for level in (self.limits.master, self.led.master) if level), default=1.0)

    async def prepare(
        self,
        plan: NodePlan,
        trigger: ControlChannels | None = None,
        placements: Mapping[str, Placement] | None = None,
    ) -> Prepared:
        """The change to `plan`. Frames wait for the `trigger` channel as they do for a dimmer."""
        changeover = Changeover(self._lineup, plan, self._supplies, self._clock)
        await changeover.build(trigger)
        lineup, running = changeover.lineup, {place.output for place in self._lineup.all_places}
        # A new device has its first frame before the commit.
        self._limit([p for p in lineup.all_places if p.output not in running], self.limits.rewired(plan))
        writers = {device.writer for device in self._lineup.devices}
        self._tell_power([d for d in lineup.devices if d.writer not in writers], plan.gpio.switched)

        def commit() -> None:
            changeover.hand_over()
            self._lineup, self.limits = lineup, self.limits.rewired(plan)
            self._limit(lineup.all_places, self.limits)
            self._relocate(placements or {})
            changeover.run()
            self._switched = plan.gpio.switched
            self._tell_power(lineup.devices, self._switched)
            self._ticker.ring_by(self._clock.now() + 1)

        # Controls come first, so that a packet with both dimmer and pixels makes one frame.
        targets: list[Target] = [*lineup.all_controls, *lineup.devices]
        return Prepared(Change(commit, changeover.abort, changeover.finish), targets, changeover.open)

    async def close(self) -> None:
        """Blank every strip."""
        self._ticker.cancel()
        for device in self._lineup.devices:
            device.stop()
        await asyncio.gather(*(device.writer.close() for device in self._lineup.devices))
        for device in self._lineup.devices:
            device.writer.retire()
        self._supplies.stopped()

    @property
    def alive(self) -> bool:
        now = self._clock.now()
        return all(device.writer.alive(now) for device in self._lineup.devices)

    @property
    def healthy(self) -> bool:
        return not any(device.writer.error for device in self._lineup.devices)

    def require_healthy(self, names: Sequence[str] | None = None) -> None:
        """Raise the error of the first failing device, for a command that has no reason to wait for it."""
        for name, place in self._lineup.places.items():
            if place.device.writer.error and (names is None or name in names):
                raise place.device.writer.error

    def log_failures(self) -> None:
        """Log the devices that failed at the start. A later failure is logged as it happens."""
        for device in self._lineup.devices:
            device.writer.log_error()

    @property
    def outputs(self) -> list[Output]:
        """The strips, and the forwards that are pixels. Callers only read them."""
        return [place.output for place in self._lineup.pixel_places]

    @property
    def output_plans(self) -> list[Driven]:
        """The strips and DMX ports as they run. During a trial, their plans differ from the config's."""
        return [
            place.output.plan for place in self._lineup.all_places if place.output.plan.footprint.universes
        ]

    @contextmanager
    def changing(self, names: Sequence[str] | None) -> Iterator[list[Output]]:
        """The outputs to change. Their strips follow when the `with` block ends, however it ends."""
        places = self._lineup.pixel_places
        if names is not None:
            by_name = {place.output.plan.name: place for place in places}
            places = [by_name.get(name) or self._place(name) for name in names]
        try:
            yield [place.output for place in places]
        finally:
            now = self._clock.now()
            for device in dict.fromkeys(place.device for place in places):
                device.refresh(now)

    def relocate(self, placements: Mapping[str, Placement]) -> None:
        """A map has changed under the plan that runs."""
        with self.changing(None):
            self._relocate(placements)

    def _relocate(self, placements: Mapping[str, Placement]) -> None:
        for output in self.outputs:
            if placement := placements.get(output.plan.name):
                output.arbiter.relocate(placement)

    def cover(self, cover: Cover, names: Sequence[str] | None) -> None:
        with self.changing(names) as changing:
            for output in changing:
                output.arbiter.cover(cover)

    def uncover(self, rank: Rank, names: Sequence[str] | None) -> None:
        with self.changing(names) as changing:
            for output in changing:
                output.arbiter.uncover(rank)

    def blackout(self, on: bool, by: str = "someone") -> None:
        """Ending it ends a master's too, unless the node has one of its own to end."""
        if not (on or self.limits.blackout):
            self.led = replace(self.led, blackout=None)
        self._impose(replace(self.limits, blackout=Imposed(True, by) if on else None))

    def follow_blackout(self, on: bool, by: str) -> None:
        self.led = replace(self.led, blackout=Imposed(True, by) if on else None)
        self._impose(self.limits)

    def follow_master(self, percent: float, by: str) -> None:
        """The lower of this and the node's own master holds."""
        self.led = replace(self.led, master=Imposed(percent / 100, by) if percent < 100 else None)
        self._impose(self.limits)

    def identify(self, names: Sequence[str] | None, seconds: float) -> None:
        """Flash these outputs for so long. With 0 seconds they stop."""
        self.cover(
            Cover("identify", Pattern("identify"), _IDENTIFY, self._deadline(seconds)), self._strips(names)
        )

    def identifying(self, name: str) -> bool:
        """True even while a blackout hides the flashing."""
        return self._place(name).output.arbiter.cover_at(Rank.IDENTIFY) is not None

    def test(
        self, pattern: str | None, names: Sequence[str] | None, seconds: float, brightness: float = 1.0
    ) -> None:
        """Show a test pattern. None ends it."""
        if pattern is None:
            self.uncover(Rank.TEST, names)
        elif pattern in PATTERNS:
            policy = replace(_TEST, brightness=brightness)
            self.cover(Cover("test", Pattern(pattern), policy, self._deadline(seconds)), self._strips(names))
        else:
            raise InputError(f"there is no pattern {quoted(pattern)}", suggest(pattern, PATTERNS))

    def set_master(self, name: str | None, percent: float, by: str = "someone") -> None:
        """One output's live brightness, or the whole node's, which multiplies them all."""
        if not 0 <= percent <= 100:
            raise InputError(f"{percent:g} is not a percentage", "use a number from 0 to 100")
        level = Imposed(percent / 100, by) if percent < 100 else None
        if name is None:
            if self.led.master and percent / 100 > self.led.master.value:  # someone here overrules it
                self.led = replace(self.led, master=None)
            self._impose(replace(self.limits, master=level))
        else:
            own = self.limits.by_name[self._place(name).output.plan.name]
            self._impose(self.limits.with_output(replace(own, brightness=level)))

    def set_gain(self, name: str, levels: Sequence[int] | None, by: str = "someone") -> None:
        """Cap the gain. None gives the configured gain back."""
        output = self._place(name).output
        cap = None if levels is None else Imposed(_checked_cap(output, levels), by)
        self._impose(self.limits.with_output(replace(self.limits.by_name[name], cap=cap)))

    def _impose(self, limits: LiveLimits) -> None:
        self.limits = limits
        self._limit(self._lineup.all_places, limits)
        for device in self._lineup.devices:
            device.refresh(self._clock.now())

    def _limit(self, places: Sequence[OutputSlot], limits: LiveLimits) -> None:
        """The one way by which Blackout, the master, a brightness and a cap reach an output."""
        by_name = limits.by_name
        for output in (place.output for place in places):
            own = by_name.get(output.plan.name)
            brightness = own.brightness.value if own and own.brightness else 1.0
            output.limit(self.master, brightness, own.cap.value if own and own.cap else None)
            if self.blacked_out:
                output.arbiter.cover(_BLACKOUT)
            else:
                output.arbiter.uncover(Rank.BLACKOUT)

    def power(self, relays: frozenset[int | None]) -> None:
        """The supplies behind these relays' pins are up. A strip behind any other relay gets no data."""
        if relays != self._powered:
            self._powered = relays
            self._tell_power(self._lineup.devices, self._switched)

    def _tell_power(self, devices: Sequence[Device], switched: dict[str, int | None]) -> None:
        unpowered = {name for name, relay in switched.items() if relay not in self._powered}
        for device in devices:
            lanes = (lane for lane, output in enumerate(device.outputs) if output.plan.name in unpowered)
            device.writer.set_unpowered(frozenset(lanes))

    def is_lit(self, names: Sequence[str] | None) -> bool:
        """Whether one of these outputs shows any light, or would if it had power."""
        frames = (output.frame for output in self.outputs if names is None or output.plan.name in names)
        return any(not frame.idle and frame.master > 0 and frame.levels.any() for frame in frames)

    def release(self, supply: str) -> None:
        """The strips that the node cannot reach are dark, so their current is free again."""
        if supply not in self._lineup.budgets:
            raise InputError(f"there is no supply {quoted(supply)}", suggest(supply, self._lineup.budgets))
        self._supplies.release(supply)

    def lit_strips(self) -> Sequence[LitStrip]:
        """For the next start."""
        return self._supplies.lit_strips()

    def pixels(self, name: str) -> Bytes:
        """One R, G, B, W row per LED, as last sent. A virtual strip's are decoded from its waveform."""
        place = self._place(name)
        return place.output.rgbw(place.device.writer.codes(place.lane))

    def live_frames(self) -> dict[str, LiveFrame]:
        """Of the outputs that have a live sender."""
        outputs = (place.output for place in self._lineup.all_places)
        return {output.plan.name: frame for output in outputs if (frame := output.live_frame())}

    def showing(self) -> dict[str, str]:
        """What has each output, by the output's name."""
        return {name: place.output.arbiter.showing for name, place in self._lineup.places.items()}

    def protocols(self) -> dict[str, str]:
        """Which protocol has each output and set of control channels, whatever covers it. By footprint."""
        controls = {c.footprints[0].name: c.feed.name for c in self._lineup.all_controls if c.live and c.feed}
        arbiters = ((place.output.plan.name, place.output.arbiter) for place in self._lineup.all_places)
        return {**controls, **{name: a.live.feed.name if a.live else a.showing for name, a in arbiters}}

    def status(self) -> tuple[tuple[OutputStatus, ...], tuple[SupplyStatus, ...]]:
        return finish(self.status_steps())

    def status_steps(self) -> Steps[tuple[tuple[OutputStatus, ...], tuple[SupplyStatus, ...]]]:
        """The status of the outputs that run at the first step, even if a reload follows."""
        lineup = self._lineup
        reserved = {name: self._supplies.reserved_ma(name) for name in lineup.budgets}
        outputs = yield from collect(output_status(place, self._clock) for place in lineup.places.values())
        drawn = dict(reserved)
        for output in outputs:
            if output.supply in drawn:
                drawn[output.supply] += output.current_ma
        return outputs, tuple(
            SupplyStatus(name, budget, round(drawn[name], 1), round(reserved[name], 1))
            for name, budget in lineup.budgets.items()
        )

    def forward_status(self) -> tuple[ForwardStatus, ...]:
        return tuple(forward_status(plan, place) for plan, place in self._lineup.forwards)

    def dmx_status(self) -> tuple[DmxStatus, ...]:
        return tuple(dmx_status(plan, place) for plan, place in self._lineup.dmx)

    def _troubles(self) -> list[Notice]:
        troubles = [
            hint.about("output", *(output.plan.name for output in device.outputs))
            for device in self._lineup.devices
            for hint in device.writer.troubles()
        ]
        return [*troubles, *self._supplies.hints()]

    def device_hints(self) -> list[Notice]:
        return [*device_hints(self._lineup.devices), *self._troubles()]

    def hints(self) -> list[Notice]:
        places = list(self._lineup.places.values())
        return [*restored_hints(self.limits), *standing_hints(places), *output_hints(places, self.limits)]

    def withheld_hints(self, look_is_on: bool) -> list[Notice]:
        return list(withheld_hints(self._lineup.forwards, look_is_on or self.master < 1))

    def _place(self, name: str) -> OutputSlot:
        if name not in self._lineup.places:
            raise InputError(f"there is no output {quoted(name)}", suggest(name, self._lineup.places))
        return self._lineup.places[name]

    def _strips(self, names: Sequence[str] | None) -> Sequence[str]:
        """Another controller has test patterns of its own, and its channels may be no pixels."""
        return (
            list(self._lineup.places) if names is None else [self._place(n).output.plan.name for n in names]
        )

    def _deadline(self, seconds: float) -> float:
        if isnan(seconds) or seconds < 0:
            raise InputError(f"{seconds:g} is not a duration", "use a number of seconds")
        return self._clock.now() + seconds

    def _tick(self) -> None:
        now = self._clock.now()
        self._ticker.ring_by(now + 1)
        for device in self._lineup.devices:
            device.writer.tick(now)
        self._supplies.review()
        self._notice_log.tell((*standing_hints(list(self._lineup.places.values())), *self._troubles()), now)


def _checked_cap(output: Output, levels: Sequence[int]) -> GainCap:
    plan, gain = output.strip, output.strip.chip.gain
    if gain is None:
        raise InputError(f"{plan.chip.name} has no gain", "lower the brightness instead")
    wanted = tuple(levels) * 3 if len(levels) == 1 else tuple(levels)
    if len(wanted) != 3 or (not gain.per_colour and len(set(wanted)) > 1):
        raise InputError(
            "that is not a gain", "give one level" + (", or R, G and B" if gain.per_colour else "")
        )
    if not all(gain.lowest <= level <= most for level, most in zip(wanted, plan.gain, strict=True)):
        cause = f"the gain of {plan.name} runs from {gain.lowest} to the configured {list(plan.gain)}"
        raise InputError(cause, "raise `gain` in the config to go higher")
    return GainCap(wanted, tuple(map(gain.current_ma, wanted)))
