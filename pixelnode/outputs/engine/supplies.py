"""Which strips draw on which supply, from one config to the next.

A strip whose output is removed counts until it has been blanked. If its device has failed, that never
happens, so its current stays reserved.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pixelnode.core.notices import Notice
from pixelnode.core.text import amperes
from pixelnode.outputs.engine.device import Device
from pixelnode.outputs.engine.lineup import Lineup
from pixelnode.outputs.render.supply import Account, Currents, Ledger, Strip


@dataclass(frozen=True)
class _Removed:
    """A device that the config no longer has, while its strips may be lit."""

    device: Device
    strips: Sequence[Strip]  # with the present names of their supplies
    closed: bool = False


class Supplies:
    """Tells the ledger at each reload which lanes are on which supply."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self._lineup = Lineup()
        self._removed: list[_Removed] = []

    def rewire(self, lineup: Lineup, leaving: Sequence[Device], renamed: Mapping[str, str]) -> None:
        """`leaving` devices are yet to be blanked. `renamed` gives the new names of supplies."""
        # A device that is back in the config has just been opened, which blanked it.
        back = {device.plan.key for device in lineup.devices}
        removed = [*self._removed, *(_Removed(device, _strips(device)) for device in leaving)]
        self._removed = [
            replace(
                each, strips=[Strip(renamed.get(s.supply or "", s.supply), s.length) for s in each.strips]
            )
            for each in removed
            if each.device.plan.key not in back
        ]
        self._lineup = lineup
        self._tell_ledger()

    def closed(self) -> None:
        """The leaving devices have been closed, and those that work are dark."""
        self._removed = [replace(each, closed=True) for each in self._removed if _may_be_lit(each.device)]
        self._tell_ledger()

    def reserved_ma(self, supply: str) -> float:
        """For removed strips that may be lit, with their idle current."""
        return sum(self._drawn_ma(each, supply) for each in self._removed)

    def hints(self) -> Iterator[Notice]:
        for each in self._removed:
            for supply in self._lineup.budgets if each.closed else ():
                if drawn := self._drawn_ma(each, supply):
                    yield Notice(
                        f"{each.device.writer.label} was removed while its device was failing, and may still "
                        f"be lit, so {amperes(drawn)} of supply {supply} stays reserved",
                        "to release it, switch that strip off and restart the node, or mend the device and "
                        "put the output back",
                        subject="supply",
                        names=(supply,),
                    )

    def _drawn_ma(self, removed: _Removed, supply: str) -> float:
        share = removed.device.writer.account.shares.get(supply)
        return _idle_ma(removed.device, removed.strips, supply) + share.held if share else 0

    def _tell_ledger(self) -> None:
        wired = [(device, _strips(device)) for device in self._lineup.devices]
        wired += [(each.device, list(each.strips)) for each in self._removed]
        available = dict(self._lineup.budgets)
        wiring: dict[Account, tuple[Sequence[Strip], Currents]] = {}
        for device, strips in wired:
            supplies = available.keys() & {strip.supply for strip in strips}
            for supply in supplies:
                available[supply] -= _idle_ma(device, strips, supply)
            lanes, rendered = range(len(strips)) if supplies else (), device.writer.rendered
            wiring[device.writer.account] = strips, [device.renderer.current(rendered, n) for n in lanes]
        self.ledger.rewire(available, wiring)


def _strips(device: Device) -> list[Strip]:
    return [Strip(o.plan.supply, o.plan.size) for o in device.outputs]


def _idle_ma(device: Device, strips: Sequence[Strip], supply: str) -> float:
    return sum(
        o.plan.idle_ma for o, strip in zip(device.outputs, strips, strict=True) if strip.supply == supply
    )


def _may_be_lit(device: Device) -> bool:
    writer = device.writer
    return writer.error is not None and any(share.held > 0 for share in writer.account.shares.values())
