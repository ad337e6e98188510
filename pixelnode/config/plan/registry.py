"""The one table of who has each pin and peripheral of a board. `check`, `setup` and `doctor` read it.

The plan enters what the config claims, and `host.setup.boot_pins` adds the lines of config.txt.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pixelnode.config.plan.resources import Claim, Kind, Resource
from pixelnode.core.errors import KeyPath, Problem
from pixelnode.core.text import quoted

BOOT_LINE = "config.txt"  # the kind of claimant that is not in our config


@dataclass(frozen=True)
class Claimant:
    """Whoever wants pins. A new kind needs only a word for itself."""

    kind: str  # a noun for messages, such as "output"; or BOOT_LINE
    name: str  # for BOOT_LINE, the line
    path: KeyPath = ()  # its entry in the config
    undo: str = ""  # a later line of config.txt that switches this one off; an overlay has none


class Holding(NamedTuple):
    claimant: Claimant
    claim: Claim


class PinRegistry:
    """Every claim, in the order in which it was made."""

    def __init__(self, holdings: Iterable[Holding] = ()) -> None:
        self._holders: dict[Resource, list[Holding]] = {}
        for claimant, claim in holdings:
            self.enter(claimant, [claim])

    def __iter__(self) -> Iterator[Holding]:
        return (holding for holders in self._holders.values() for holding in holders)

    def enter(self, claimant: Claimant, claims: Iterable[Claim]) -> None:
        """Record claims that cannot be refused, whoever else has the pins."""
        for claim in claims:
            self._holders.setdefault(claim.resource, []).append(Holding(claimant, claim))

    def claim(self, claimant: Claimant, claims: Iterable[Claim], problems: list[Problem]) -> bool:
        """Grant all of the claims, or none. The worst clash goes to `problems`; a warning refuses nothing."""
        claims = list(claims)
        clashes = [
            _clash(claimant, claim, held)
            for claim in claims
            for held in sorted(self._holders.get(claim.resource, ()), key=lambda held: bool(held.claim.role))
        ]
        problems += sorted(clashes, key=lambda clash: clash.warning)[:1]
        if granted := all(clash.warning for clash in clashes):
            self.enter(claimant, claims)
        return granted

    def on_pins(self) -> list[Holding]:
        """The claims on GPIO pins, from the lowest pin."""
        pins = (holding for holding in self if holding.claim.resource.kind is Kind.GPIO)
        return sorted(pins, key=lambda holding: holding.claim.resource.number)

    def rivals(self) -> dict[Claimant, list[Holding]]:
        """Each line of config.txt that takes what the config needs, with the config's claims on that.

        The line that switches a peripheral on is no rival of whoever uses that peripheral.
        """
        found: dict[Claimant, list[Holding]] = {}
        for line, taken in self:
            for held in self._holders[taken.resource] if line.kind == BOOT_LINE else ():
                serves = taken.peripheral and taken.peripheral == held.claim.peripheral
                if held.claimant.kind != BOOT_LINE and not serves:
                    found.setdefault(line, []).append(held)
        return found


def _clash(claimant: Claimant, claim: Claim, holding: Holding) -> Problem:
    owner, held = holding
    name = quoted(owner.name) if owner.kind == claimant.kind else f"{owner.kind} {quoted(owner.name)}"
    cause = f"{claim.resource} is already used by {name}" + (f" as {held.role}" if held.role else "")
    cause += claim.note + (f", and this {claimant.kind} needs it as {claim.role}" if claim.role else "")
    # Such a pin carries no pixels, and whether both outputs start depends on the boot settings.
    passable = bool(claim.role or held.role) and not (claim.strict or held.strict)
    if passable:
        cause += ", so one of the two may not start"
    return Problem((*claimant.path, claim.key), cause, claim.fix, passable)
