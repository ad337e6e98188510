"""The engine's part of a reload: from the lineup that runs to one for a new plan.

`build` makes the new lineup, and `open` opens its new devices, which show only black or what they showed
before. A device whose plan is unchanged keeps its driver and thread. New devices open before old ones
close wherever they can, so a failure leaves the strips as they were.
"""

import asyncio
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pixelnode.config.plan.devices import ChannelDevice, DevicePlan
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.clock import Clock
from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.outputs.engine.control import ControlChannels
from pixelnode.outputs.engine.device import Device
from pixelnode.outputs.engine.lineup import Lineup, OutputSlot, one_driver_serves, pin_of, pins_of
from pixelnode.outputs.engine.output import Output, PlainOutput
from pixelnode.outputs.engine.supplies import Supplies
from pixelnode.outputs.engine.writer import Writer
from pixelnode.outputs.render.channels import ChannelRenderer, DeviceRenderer
from pixelnode.outputs.render.renderer import Renderer


class WillNotOpen(Exception):
    """A new plan's device has failed, and the old plan runs on."""

    def __init__(self, device: ChannelDevice, error: DeviceError) -> None:
        self.device, self.error = device, error


class _Assignment(NamedTuple):
    """What a device will run."""

    device: Device
    outputs: Sequence[Output]
    renderer: DeviceRenderer


class Changeover:
    """One reload: `build` and `open`, and then either `abort`, or `hand_over`, `run` and `finish`."""

    def __init__(self, old: Lineup, plan: NodePlan, supplies: Supplies, clock: Clock) -> None:
        self._old, self._plan, self._supplies, self._clock = old, plan, supplies, clock
        self._outputs = {output.name: (number, output) for number, output in enumerate(plan.driven)}
        self._on_pin, self._predecessors = old.by_pin(), old.predecessors(plan)
        running = {device.plan.key: device for device in old.devices}
        self._kept = {
            new.key: running[new.key]
            for new in plan.all_devices
            if new.key in running and one_driver_serves(running[new.key].plan, new)
        }
        self._leaving = [device for device in old.devices if device.plan.key not in self._kept]
        sizes = {place.output: each.run.universe_size for each, place in old.forwards}
        new_sizes = {each.output.name: each.run.universe_size for each in plan.forwards}
        # The same strip stays lit while its device is opened anew, as for a change to another of its lanes.
        self._lit = {
            pin
            for output, pin in pins_of(plan)
            if (was := self._on_pin.get(pin))
            and (was.output.plan.chip, was.output.plan.size) == (output.chip, output.size)
            and sizes.get(was.output) == new_sizes.get(output.name)  # or some channels would be left lit
        }
        # Devices that have never worked, such as DPI before `setup`. A reload may change them although
        # they still do not open, since no light is lost.
        self._never_opened = {
            old.plan.key for old in self._leaving if old.writer.error and not old.writer.writes
        }
        self._controls: dict[range, ControlChannels] = {}
        self._assignments: list[_Assignment] = []
        self._arriving: list[Device] = []
        self._closed: list[Device] = []  # to make way
        self.lineup = Lineup()

    async def open(self) -> None:
        """Raises WillNotOpen. A device that is merely missing passes at the start, and while it stays so."""
        blocking = [
            old for old in self._leaving if any(old.plan.excludes(new.plan) for new in self._arriving)
        ]
        blocked = [new for new in self._arriving if any(new.plan.excludes(old.plan) for old in blocking)]
        # What can fail without touching a running strip is tried first.
        await self._open(device for device in self._arriving if device not in blocked)
        for device in blocked:
            await device.writer.check()
            self._require_working(device)
        self._closed = blocking
        await self._close(blocking)
        await self._open(blocked)

    async def abort(self) -> None:
        await self._close(self._arriving)
        for device in self._arriving:
            device.writer.retire()
        for device in self._closed:
            await device.writer.open()

    def hand_over(self) -> None:
        """The first half of the commit: the new outputs take the state that the old ones have now."""
        for device in set(self._old.devices).difference(self.lineup.devices):
            device.stop()
        for places, control in self._controls.items():
            if self._old.controls.get(places) is not control:
                self._hand_desk_over(control)
        for new in self.lineup.all_places:
            if (old := self._predecessors.get(new.output.plan.name)) and old.output is not new.output:
                same_target = (old.device, old.lane) == (new.device, new.lane)
                new.output.succeed(old.output, same_target, self._clock.now())

    def run(self) -> None:
        """The second half. The supplies come first, so that no frame is rendered under the old budgets."""
        renamed = {
            before: after
            for name, old in self._predecessors.items()
            if (before := old.output.plan.supply)
            and before not in self.lineup.budgets
            and (after := self._outputs[name][1].supply)
        }
        for device, outputs, renderer in self._assignments:
            device.assign(outputs, renderer)
        self._supplies.rewire(self.lineup, self._leaving, renamed)
        for device in self.lineup.devices:
            device.start(self.lineup.trigger, self._clock.now())

    async def finish(self) -> None:
        """Blank the strips that are no longer in the config."""
        if self._leaving:
            await self._close(device for device in self._leaving if device not in self._closed)
            for device in self._leaving:
                device.writer.retire()
            self._supplies.closed()

    async def build(self, trigger: ControlChannels | None) -> None:
        for output in self._plan.driven:
            if output.control and output.control not in self._controls:
                new, old = (
                    ControlChannels(output.control, output.name),
                    self._old.controls.get(output.control),
                )
                self._controls[output.control] = old if old and old.footprints == new.footprints else new
        for plan in self._plan.all_devices:
            self._assignments.append(await self._assignment(plan))
        places = {
            output.plan.name: OutputSlot(output, device, lane)
            for device, outputs, _ in self._assignments
            for lane, output in enumerate(outputs)
        }
        self.lineup = Lineup(
            [each.device for each in self._assignments],
            {output.name: places[output.name] for output in self._plan.outputs},
            [(each, places[each.output.name]) for each in self._plan.forwards],
            self._controls,
            {name: supply.max_current for name, supply in self._plan.config.supplies.items()},
            trigger,
            [(each, places[each.output.name]) for each in self._plan.dmx],
        )

    def _hand_desk_over(self, control: ControlChannels) -> None:
        """New control channels obey the desk that had their outputs, and keep what a lost one has left."""
        outputs = [
            old.output
            for name, old in self._predecessors.items()
            if self._outputs[name][1].control == control.places
        ]
        same = self._old.controls.get(control.places)
        olds = [same] if same and same.levels else [output.control for output in outputs if output.control]
        control.succeed(olds)
        pixel_feeds = (output.arbiter.live.feed for output in outputs if output.arbiter.live)
        if feed := next((old.feed for old in olds if old.live), None) or next(pixel_feeds, None):
            control.prefer(feed)

    async def _assignment(self, plan: ChannelDevice) -> _Assignment:
        wanted, kept = [self._outputs[lane.name] for lane in plan.lanes], self._kept.get(plan.key)
        # A device that reads the same channels stays the same object, so the inputs keep the part of
        # its frame that has arrived already.
        same = kept if kept and kept.footprints == tuple(each.footprint for _, each in wanted) else None
        outputs = []
        for lane, (number, each) in enumerate(wanted):
            control = self._controls[each.control] if each.control else None
            old = same.outputs[lane] if same else None
            if old and (old.plan, old.arbiter.number, old.control) == (each, number, control):
                outputs.append(old)
            else:
                outputs.append((Output if each.patches else PlainOutput)(each, number, control, self._clock))
                await asyncio.sleep(0)  # running strips get their frames in between
        if same and outputs == same.outputs:
            return _Assignment(same, outputs, same.renderer)
        renderer = Renderer([o.strip for o in outputs]) if isinstance(plan, DevicePlan) else ChannelRenderer()
        if same:
            return _Assignment(same, outputs, renderer)
        black = [output.frame for output in outputs]
        writer = kept.writer if kept else Writer(plan, black, self._supplies.ledger, self._clock)
        device = Device(plan, writer, outputs, renderer, self._clock)
        if not kept:
            self._arriving.append(device)
        return _Assignment(device, outputs, renderer)

    async def _open(self, devices: Iterable[Device]) -> None:
        for device in devices:
            first = [output.frame for output in device.outputs]
            for lane in self._lit_lanes(device):
                old = self._on_pin[pin_of(device.plan, device.plan.lanes[lane])]
                first[lane] = old.device.writer.last_sent(old.lane)
            await device.writer.open(first)
            self._require_working(device)
            # A virtual device opens without waiting, and running strips need their turn.
            await asyncio.sleep(0)

    def _require_working(self, device: Device) -> None:
        may_be_missing = not self._old.devices or device.plan.key in self._never_opened
        if not isinstance(device.plan, DevicePlan):  # a DMX port may come before its adapter, or `setup`
            was = self._predecessors.get(device.outputs[0].plan.name)
            may_be_missing |= not was or bool(was.device.writer.error) or not was.device.plan.kind.wired
        if (error := device.writer.error) and (isinstance(error, DeviceRefused) or not may_be_missing):
            raise WillNotOpen(device.plan, error)

    async def _close(self, devices: Iterable[Device]) -> None:
        await asyncio.gather(*(device.writer.close(self._lit_lanes(device)) for device in devices))

    def _lit_lanes(self, device: Device) -> list[int]:
        return [n for n, lane in enumerate(device.plan.lanes) if pin_of(device.plan, lane) in self._lit]
