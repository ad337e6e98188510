"""What people have done to make the rig darker: Blackout, the master, and each output's brightness and cap.

These are values, so the engine applies them and the node stores them without sharing any state. No I/O.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from pixelnode.config.plan.devices import ChannelDevice, ChannelLane, LanePlan
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.formats.chips.chip import Gain

MOST_REMOVED = 256  # outputs whose limits wait for their return

T = TypeVar("T")


@dataclass(frozen=True)
class Imposed(Generic[T]):
    """One limit, and who set it."""

    value: T
    by: str  # a client's name
    restored: bool = field(default=False, compare=False)  # it was set before the last start


@dataclass(frozen=True)
class GainCap:
    """The most for R, G and B. It has the currents too, since a level means another on another chip."""

    levels: tuple[int, ...]
    milliamps: tuple[float, ...]

    def levels_on(self, gain: Gain, configured: Sequence[int]) -> tuple[int, ...]:
        """The highest levels that pass neither the cap nor the configured gain."""
        levels = tuple(
            max(
                (n for n in range(gain.lowest, min(level, most) + 1) if gain.current_ma(n) <= milliamps),
                default=gain.lowest,
            )
            for level, milliamps, most in zip(self.levels, self.milliamps, configured, strict=True)
        )
        return levels if gain.per_colour else (min(levels),) * len(levels)

    def lowered_to(self, other: "GainCap") -> "GainCap":
        return GainCap(
            tuple(map(min, self.levels, other.levels)), tuple(map(min, self.milliamps, other.milliamps))
        )


@dataclass(frozen=True)
class Wire:
    """All by which an output is known again in another config."""

    name: str
    named: bool  # or else the name comes from its place in the list
    pin: str | None  # None for a virtual output
    pinned: bool  # or else the pin comes from its place in the list
    address: str  # its first channel
    size: int  # bytes


@dataclass(frozen=True)
class OutputLimits:
    wire: Wire
    brightness: Imposed[float] | None = None  # below 1
    cap: Imposed[GainCap] | None = None
    removed: bool = False  # the config no longer has the output

    @property
    def darkens(self) -> bool:
        return bool(self.brightness or self.cap)


@dataclass(frozen=True)
class LiveLimits:
    """Those that were set on this node. None is no limit."""

    blackout: Imposed[bool] | None = None
    master: Imposed[float] | None = None  # below 1
    outputs: tuple[OutputLimits, ...] = ()  # of every strip that runs, and of the removed ones that had any

    @property
    def by_name(self) -> dict[str, OutputLimits]:
        """Of the outputs that run."""
        return {each.wire.name: each for each in self.outputs if not each.removed}

    def with_output(self, new: OutputLimits) -> "LiveLimits":
        outputs = (new if each.wire == new.wire and not each.removed else each for each in self.outputs)
        return replace(self, outputs=tuple(outputs))

    def joined(self, other: "LiveLimits") -> "LiveLimits":
        """With another node's limits for the same strips. `rewired` is due."""
        master = min(filter(None, (self.master, other.master)), key=lambda level: level.value, default=None)
        darkened = (each for each in other.outputs if each.darkens)
        return LiveLimits(self.blackout or other.blackout, master, (*self.outputs, *darkened))

    def rewired(self, plan: NodePlan) -> "LiveLimits":
        """For another config. Where two old outputs may be the same strip, the darker limits hold."""
        wires, free = _wires(plan), set(self.outputs)
        found: dict[Wire, list[OutputLimits]] = {}
        for likenesses in _LIKENESSES:
            heirs = [wire for wire in wires if likenesses is _PIN_OR_NAME or wire not in found]
            for likeness in likenesses:
                alike: dict[Hashable, list[OutputLimits]] = {}
                for old in free:
                    alike.setdefault(likeness(old), []).append(old)
                for wire in heirs:
                    if (like := likeness(OutputLimits(wire))) and like in alike:
                        found.setdefault(wire, []).extend(alike[like])
            free.difference_update(*found.values())
        running = [_darkest(wire, found.get(wire, ())) for wire in wires]
        removed = [old for old in self.outputs if old in free]
        # Another strip has moved to the pin of each of these, which may yet come back under its own name.
        names = {wire.name for wire in wires}
        ousted = (old for olds in found.values() if len(set(olds)) > 1 for old in olds)
        removed += (replace(old, wire=_unplugged(old.wire)) for old in ousted if old.wire.name not in names)
        waiting = [replace(old, removed=True) for old in dict.fromkeys(removed) if old.darkens]
        return replace(self, outputs=(*running, *waiting[:MOST_REMOVED]))


_Likeness = Callable[[OutputLimits], Hashable]  # a false value is like nothing

# A strip may have stayed on its pin, or moved with its name. This is tried on every output.
_PIN_OR_NAME: tuple[_Likeness, ...] = (lambda it: it.wire.pin, lambda it: it.wire.named and it.wire.name)
# In rounds, from sure signs to weak ones. An output takes the limits of all that are like it in one round.
_LIKENESSES: tuple[tuple[_Likeness, ...], ...] = (
    (lambda it: it.wire.pin and (it.wire.pin, it.wire.name),),
    # Only the name has changed.
    (lambda it: it.wire.pinned and (it.wire.pin, it.wire.address, it.wire.size),),
    _PIN_OR_NAME,
    (lambda it: not it.removed and (it.wire.address, it.wire.size),),
    (lambda it: it.wire.name,),
    (lambda it: not it.removed and it.wire.address,),
)


def _unplugged(wire: Wire) -> Wire:
    return replace(wire, pin=None, pinned=False)


def _darkest(wire: Wire, olds: Iterable[OutputLimits]) -> OutputLimits:
    brightness, cap = None, None
    for old in olds:
        if old.brightness and not (brightness and brightness.value <= old.brightness.value):
            brightness = old.brightness
        if old.cap:
            cap = replace(cap, value=cap.value.lowered_to(old.cap.value)) if cap else old.cap
    return OutputLimits(wire, brightness, cap)


def plug_of(device: ChannelDevice, lane: ChannelLane | LanePlan) -> str | None:
    """Where a strip is plugged in, whichever driver has the pin. None for a virtual output."""
    if device.driver == "virtual":
        return None
    return f"{device.key} {lane.pin}" if lane.gpio is None else f"GPIO {lane.gpio}"


def _wires(plan: NodePlan) -> list[Wire]:
    """Of the strips alone: nobody could lift a limit that had passed to a forward or a DMX port."""
    lanes = {lane.name: (device, lane) for device in plan.all_devices for lane in device.lanes}

    def wire(output: OutputPlan) -> Wire:
        written, (device, lane) = plan.config.outputs[int(output.path[1])], lanes[output.name]
        pin = plug_of(device, lane)
        pinned = pin is not None and not (device.driver == "dpi" and written.gpio is None)
        spans = output.patches[0].universe_spans if output.patches else ()
        address = str(spans[0].start) if spans else device.key
        return Wire(output.name, bool(written.name), pin, pinned, address, output.size)

    return list(map(wire, plan.outputs))
