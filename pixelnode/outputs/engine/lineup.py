"""The devices and outputs that run one plan, and which of them a new plan's succeed. No I/O."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pixelnode.config.plan.channels import Driven
from pixelnode.config.plan.devices import ChannelDevice, ChannelLane, LanePlan
from pixelnode.config.plan.dmx import DmxPlan
from pixelnode.config.plan.forward import ForwardPlan
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.outputs.engine.control import ControlChannels
from pixelnode.outputs.engine.device import Device
from pixelnode.outputs.engine.output import Output

Pin = tuple[str, int | str]  # a strip is known by where it is plugged in, whatever it is called

# After a reload, an output takes over the state of the old one that it is most like: the same pin and
# universes, or else the same name in the same section, or else the same pin.
_LIKENESSES: tuple[Callable[[Pin, Driven], Hashable], ...] = (
    lambda pin, plan: (pin, plan.footprint.universes),
    lambda pin, plan: (plan.path[0], plan.name),
    lambda pin, plan: pin,
)


@dataclass(frozen=True)
class OutputSlot:
    """Where an output runs."""

    output: Output
    device: Device
    lane: int


@dataclass(frozen=True)
class Lineup:
    """What runs at one moment. A reload builds a new lineup, which may share devices with the old one."""

    devices: Sequence[Device] = ()
    places: Mapping[str, OutputSlot] = field(default_factory=dict)  # by name, in the config's order
    forwards: Sequence[tuple[ForwardPlan, OutputSlot]] = ()
    controls: Mapping[range, ControlChannels] = field(default_factory=dict)
    budgets: Mapping[str, float] = field(default_factory=dict)  # each supply's max_current
    trigger: ControlChannels | None = None
    dmx: Sequence[tuple[DmxPlan, OutputSlot]] = ()

    @property
    def all_controls(self) -> list[ControlChannels]:
        return [*filter(None, [self.trigger]), *self.controls.values()]

    @property
    def all_places(self) -> list[OutputSlot]:
        return [*self.places.values(), *(place for _, place in (*self.forwards, *self.dmx))]

    @property
    def pixel_places(self) -> list[OutputSlot]:
        """The outputs that looks and the brightness reach: all but plain channels."""
        return [place for place in self.all_places if place.output.plan.patches]

    def by_pin(self) -> dict[Pin, OutputSlot]:
        return {pin_of(p.device.plan, p.device.plan.lanes[p.lane]): p for p in self.all_places}

    def predecessors(self, plan: NodePlan) -> dict[str, OutputSlot]:
        """For each output of a new plan, by name, the old output whose look and settings it takes over."""
        free, found, wanted = self.by_pin(), {}, pins_of(plan)
        for likeness in _LIKENESSES:
            pins = {likeness(pin, place.output.plan): pin for pin, place in free.items()}
            for output, pin in wanted:
                like = likeness(pin, output)
                if output.name not in found and like in pins:
                    found[output.name] = free.pop(pins.pop(like))
        return found


def pin_of(device: ChannelDevice, lane: ChannelLane | LanePlan) -> Pin:
    return device.key, lane.pin if lane.gpio is None else lane.gpio


def pins_of(plan: NodePlan) -> list[tuple[Driven, Pin]]:
    pins = {lane.name: pin_of(device, lane) for device in plan.all_devices for lane in device.lanes}
    return [(output, pins[output.name]) for output in plan.driven]


def one_driver_serves(old: ChannelDevice, new: ChannelDevice) -> bool:
    return old == new or _nameless(old) == _nameless(new)


def _nameless(device: ChannelDevice) -> ChannelDevice:
    return replace(device, lanes=tuple(replace(lane, name="") for lane in device.lanes))
