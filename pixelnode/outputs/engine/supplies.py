"""Which strips draw on which supply, from one config to the next, and from one run to the next.

A strip shows its last frame for as long as it has power. So it counts against its supply until this run has
blanked it or sent it a frame: also while its device does not open, and after its output was removed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf

from pixelnode.core.notices import Notice, Remedy
from pixelnode.core.text import amperes
from pixelnode.outputs.engine.device import Device
from pixelnode.outputs.engine.limits import plug_of
from pixelnode.outputs.engine.lineup import Lineup, OutputSlot
from pixelnode.outputs.render.supply import Account, Currents, Ledger, Strip


@dataclass(frozen=True)
class LitStrip:
    """A strip on a supply, and the most that it may draw while the node cannot reach it."""

    name: str
    pin: str
    supply: str
    lit_ma: float  # above idle; 0 if it is known to be dark
    idle_ma: float


class Supplies:
    """Tells the ledger which lanes are on which supply, and reserves current for strips out of reach."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self._lineup = Lineup()
        self._leaving: Sequence[Device] = ()  # out of the config, and yet to be blanked
        self._renamed: Mapping[str, str] = {}  # the new names of the leaving devices' supplies
        self._unreached: dict[str, LitStrip] = {}  # by pin
        self._stopped = False

    def resume(self, lit: Sequence[LitStrip]) -> None:
        """Before the first `rewire`: what the last run's `lit_strips` gave."""
        self._unreached = {strip.pin: strip for strip in lit}

    def rewire(self, lineup: Lineup, leaving: Sequence[Device], renamed: Mapping[str, str]) -> None:
        """`leaving` devices are yet to be blanked. `renamed` gives the new names of supplies."""
        self._lineup, self._renamed = lineup, renamed
        self._unreached = {
            pin: replace(strip, supply=renamed.get(strip.supply, strip.supply))
            for pin, strip in self._unreached.items()
        }
        # A device that is still in the config has been closed already, to be opened anew.
        staying = {device.plan.key for device in lineup.devices}
        self._leaving = [device for device in leaving if device.plan.key not in staying]
        self._keep_lit([device for device in leaving if device.plan.key in staying])
        for pin, place in _on_pins(lineup.devices).items():
            if not place.device.writer.writes and (most := self._at_most(pin, place)):
                known = self._unreached.get(pin, most)
                self._unreached[pin] = replace(most, lit_ma=known.lit_ma)
        self._drop_reached()
        self._tell_ledger()

    def closed(self) -> None:
        """The leaving devices have been closed, and those that work are dark."""
        self._keep_lit(self._leaving)
        self._leaving = ()
        self._drop_reached()
        self._tell_ledger()

    def stopped(self) -> None:
        """All devices have been closed."""
        self._stopped = True

    def review(self) -> None:
        """Free the current of the strips whose devices have opened at last."""
        if self._unreached and self._drop_reached():
            self._tell_ledger()

    def release(self, supply: str) -> None:
        """Someone has seen to it that the strips out of reach are dark."""
        self._unreached = {
            pin: replace(strip, lit_ma=0.0) if strip.supply == supply else strip
            for pin, strip in self._unreached.items()
        }
        self._tell_ledger()

    def lit_strips(self) -> Sequence[LitStrip]:
        """What the next run must reckon with. While this one runs, it may end with any frame on the wires."""
        strips = {pin: strip for pin, strip in self._unreached.items() if strip.lit_ma}
        for pin, place in _on_pins([*self._leaving, *self._lineup.devices]).items():
            if most := self._at_most(pin, place):
                lit_ma = (
                    _held_ma(place) if place.device.writer.writes or pin not in strips else strips[pin].lit_ma
                )
                strips[pin] = replace(most, lit_ma=lit_ma if self._stopped else max(lit_ma, most.lit_ma))
        return tuple(strips.values())

    def reserved_ma(self, supply: str) -> float:
        """For the strips out of reach that may be lit. Those of no output count with their idle current."""
        lit = [strip for strip in self._unreached.values() if strip.supply == supply and strip.lit_ma]
        running = _on_pins(self._lineup.devices) if lit else {}
        return sum(strip.lit_ma + (strip.pin not in running) * strip.idle_ma for strip in lit)

    def hints(self) -> Iterator[Notice]:
        for supply in self._lineup.budgets if self._unreached else ():
            if reserved := self.reserved_ma(supply):
                names = ", ".join(s.name for s in self._unreached.values() if s.supply == supply and s.lit_ma)
                yield Notice(
                    f"{names} could not be blanked, and may still be lit, so {amperes(reserved)} of supply "
                    f"{supply} stays reserved",
                    "mend the device and have its output in the config; or switch the strip off and on, and "
                    "release the current here",
                    subject="supply",
                    names=(supply,),
                    actions=(Remedy("It is dark: release", "/api/supplies/release", {"supply": supply}),),
                )

    def _at_most(self, pin: str, place: OutputSlot) -> LitStrip | None:
        """The strip with the brightest frame that its config allows. None if it is on no supply."""
        if not (supply := self._supply_of(place.output.plan.supply)):
            return None
        plan = place.output.strip
        rounding = plan.leds * sum(plan.chip.full_currents(plan.gain)) / 255  # one code in each colour
        most = min(plan.peak_ma + rounding, plan.budget_ma or inf, self._lineup.budgets.get(supply, inf))
        return LitStrip(plan.name, pin, supply, max(0.0, most - plan.idle_ma), plan.idle_ma)

    def _supply_of(self, supply: str | None) -> str | None:
        """By its present name."""
        return supply if not supply or supply in self._lineup.budgets else self._renamed.get(supply, supply)

    def _keep_lit(self, closed: Sequence[Device]) -> None:
        for pin, place in _on_pins(closed).items():
            if (lit_ma := _held_ma(place)) and (strip := self._at_most(pin, place)):
                self._unreached[pin] = replace(strip, lit_ma=lit_ma)

    def _drop_reached(self) -> bool:
        running = _on_pins(self._lineup.devices)
        reached = [pin for pin in self._unreached if pin in running and running[pin].device.writer.writes]
        for pin in reached:
            del self._unreached[pin]
        return bool(reached)

    def _tell_ledger(self) -> None:
        available = {name: budget - self.reserved_ma(name) for name, budget in self._lineup.budgets.items()}
        wiring: dict[Account, tuple[Sequence[Strip], Currents]] = {}
        for device in *self._lineup.devices, *self._leaving:
            strips = [Strip(self._supply_of(o.plan.supply), o.plan.size) for o in device.outputs]
            fed = [
                (o, s.supply) for o, s in zip(device.outputs, strips, strict=True) if s.supply in available
            ]
            for output, supply in fed:
                available[supply or ""] -= output.plan.idle_ma
            lanes = range(len(strips)) if fed else ()
            wiring[device.writer.account] = strips, [_last_ma(device, lane) for lane in lanes]
        self.ledger.rewire({name: max(0.0, left) for name, left in available.items()}, wiring)


def _on_pins(devices: Sequence[Device]) -> dict[str, OutputSlot]:
    return {
        pin: OutputSlot(device.outputs[number], device, number)
        for device in devices
        for number, lane in enumerate(device.plan.lanes)
        if (pin := plug_of(device.plan, lane))
    }


def _last_ma(device: Device, lane: int) -> float:
    """A write that has failed leaves the strip with that frame, or with the one before."""
    return max(
        device.renderer.current(frame, lane) for frame in (device.writer.rendered, device.writer.shown)
    )


def _held_ma(place: OutputSlot) -> float:
    """What a strip whose device is failing may draw. 0 if the device works, since closing blanks it."""
    writer = place.device.writer
    if not (writer.error and writer.writes and writer.account.shares):
        return 0.0
    return max(frame[place.lane] for frame in list(writer.account.frames))
