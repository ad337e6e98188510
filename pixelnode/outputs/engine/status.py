"""What the engine tells about its outputs. These fields are the JSON of `/api/status`."""

from dataclasses import dataclass
from math import inf
from typing import Any

from pixelnode.config.plan.devices import LanePlan
from pixelnode.config.plan.timing import PulseReport, timing_report
from pixelnode.config.schema.looks import Look, color_text
from pixelnode.core.clock import Clock
from pixelnode.core.feed import Rank
from pixelnode.outputs.engine.arbiter import Arbiter
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.engine.lineup import OutputSlot
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.patterns import Pattern


@dataclass(frozen=True)
class SegmentStatus:
    name: str
    first_led: int  # on the wire, from 0, null pixels counted
    pixels: int
    row: int | None  # LEDs in a row, where the segment is a matrix
    zigzag: bool  # the node snakes the rows
    channels: str  # as `check` prints them


@dataclass(frozen=True)
class PatternStatus:
    pattern: str
    seconds_left: float | None  # None if it runs until it is stopped


@dataclass(frozen=True)
class LookStatus:
    name: str | None  # None if it was put on by its keys
    by: str  # hand, master, trigger, player, schedule or loss
    over_live: bool
    visible: bool  # or else something of a higher rank hides it
    brightness: float  # percent
    effect: str  # color, an effect, or capture
    color: str | None
    color2: str | None
    speed: float | None
    size: float | None
    span: str | None
    angle: float | None
    center: tuple[float, float] | None
    text: str | None


@dataclass(frozen=True)
class OutputStatus:
    name: str
    chip: str
    driver: str
    pin: str
    hat_port: int | None
    pixels: int
    leds: int  # null pixels too
    segments: tuple[SegmentStatus, ...]
    universes: tuple[int, ...]
    personality: str
    dark: str | None  # as configured: empty, new or setup
    timing: tuple[PulseReport, ...]
    max_fps: float
    assumed: tuple[str, ...]  # the chip's figures that no datasheet gives

    # blackout, identify, test, sacn, artnet, ddp, show, look, hold, fade, pattern, or dark
    showing: str
    crossfading: bool  # from what the output showed before
    look: LookStatus | None
    effect: str | None  # that the channels of the effect personality choose
    test: PatternStatus | None  # it runs on under whatever hides it
    identify: PatternStatus | None
    error: str | None  # why the device is failing
    failures: int
    fps: float  # new frames that reached the wire in the last second
    frames: int  # new frames written
    repeats: int  # writes of a frame already shown: idle, dither, a changed budget
    skipped: int  # frames overtaken while the wire was busy
    data_age: float | None  # seconds since the last live or played data
    last_data: float | None  # the same moment, as Unix time

    master: float  # percent, set from the page
    dimmer: float | None  # percent, set from the desk
    gain: tuple[int, ...]  # in force; empty for a chip without gain
    max_gain: tuple[int, ...]  # as configured
    gain_cap: tuple[int, ...] | None  # set from the page; a desk may hold the gain lower
    min_gain: int | None
    gain_per_colour: bool
    current_ma: float
    peak_ma: float  # full white, without the limiter
    budget_ma: float | None
    supply: str | None
    limit: float  # the limiter's factor: 1 when it is not limiting
    limited_by: str | None  # budget or supply
    limited_frames: int


@dataclass(frozen=True)
class SupplyStatus:
    name: str
    budget_ma: float
    current_ma: float
    reserved_ma: float  # the current that is kept for strips out of reach, which may still be lit


_PLACING = ("span", "angle", "center", "text")


def _pattern_status(cover: Cover | None, now: float) -> PatternStatus | None:
    if not cover or now >= cover.until or not isinstance(cover.generator, Pattern):
        return None
    return PatternStatus(cover.generator.name, None if cover.until == inf else round(cover.until - now, 1))


def look_values(look: Look | None) -> dict[str, Any]:
    """With the colours that are shown where it names none. None stands for a capture."""
    if look is None:
        return {"effect": "capture", **dict.fromkeys(("color", "color2", "speed", "size", *_PLACING))}
    color, color2 = map(color_text, look.colors)
    speed, size = round(look.speed, 1), round(look.size, 1)
    keys = {"effect": look.effect, "color": color, "color2": color2, "speed": speed, "size": size}
    return keys | {key: getattr(look, key) for key in _PLACING}


def look_status(arbiter: Arbiter) -> LookStatus | None:
    if not (cover := arbiter.look) or not (selection := cover.selection):
        return None
    return LookStatus(
        name=selection.look if isinstance(selection.look, str) else None,
        by=selection.by,
        over_live=cover.policy.rank > Rank.LIVE,
        visible=cover is arbiter.claim,
        brightness=round(cover.policy.brightness * 100, 1),
        **look_values(cover.generator.look if isinstance(cover.generator, Effect) else None),
    )


def output_status(place: OutputSlot, clock: Clock) -> OutputStatus:
    output, device, writer, now = place.output, place.device, place.device.writer, clock.now()
    plan, arbiter, gain = output.strip, output.arbiter, output.strip.chip.gain
    lane, tally, rendered = device.plan.lanes[place.lane], writer.tallies.of(place.lane), writer.rendered
    assert isinstance(lane, LanePlan)
    limit = rendered.limit(place.lane)
    age = None if arbiter.last_data is None else max(0.0, now - arbiter.last_data)
    return OutputStatus(
        name=plan.name,
        chip=plan.chip.name,
        driver=device.plan.driver,
        pin=lane.pin,
        hat_port=plan.hat_port,
        pixels=plan.pixels,
        leds=plan.leds,
        segments=tuple(
            SegmentStatus(
                s.name,
                s.first_led,
                s.patch.pixels,
                s.row or s.patch.zigzag or None,
                s.patch.zigzag > 0,
                s.channels,
            )
            for s in plan.segments
        ),
        universes=plan.footprint.universes,
        timing=timing_report(lane),
        max_fps=round(device.plan.max_fps, 1),
        assumed=plan.chip.assumed,
        dark=plan.dark,
        personality=plan.personality,
        showing=arbiter.showing,
        crossfading=output.crossfading,
        look=look_status(arbiter),
        effect=effect.look.effect if arbiter.stream and (effect := arbiter.stream.generator) else None,
        test=_pattern_status(arbiter.cover_at(Rank.TEST), now),
        identify=_pattern_status(arbiter.cover_at(Rank.IDENTIFY), now),
        error=writer.error.cause if writer.error else None,
        failures=writer.failures,
        fps=round(tally.fps, 1),
        frames=tally.frames,
        repeats=max(0, writer.writes - tally.frames),
        skipped=tally.skipped,
        data_age=None if age is None else round(age, 3),
        last_data=None if age is None else round(clock.wall() - age, 3),
        master=round(output.master * 100, 1),
        dimmer=None if output.dimmer is None else round(output.dimmer * 100, 1),
        gain=output.frame.gain,
        max_gain=plan.gain,
        gain_cap=output.gain_cap,
        min_gain=gain.lowest if gain else None,
        gain_per_colour=bool(gain and gain.per_colour),
        current_ma=round(plan.idle_ma + device.renderer.current(rendered, place.lane), 1),
        peak_ma=round(plan.peak_ma, 1),
        budget_ma=plan.budget_ma,
        supply=plan.supply,
        limit=round(limit.factor, 4) if limit else 1.0,
        limited_by=("supply" if limit.by_supply else "budget") if limit and limit.factor < 1 else None,
        limited_frames=tally.limited,
    )
