"""Recent traffic that was not shown, kept so that the node can say why."""

from dataclasses import dataclass
from typing import Literal, get_args

Kind = Literal["unpatched", "malformed", "unlisted", "over_limit", "preview", "destination", "refused"]

MOST_PER_KIND = 128
MEMORY = 10.0  # seconds


@dataclass(slots=True)
class Stray:
    address: str
    number: int  # a universe, an offset or an id, as the kind has it
    detail: str
    packets: int
    heard: float


class Strays:
    def __init__(self) -> None:
        self._kinds: dict[Kind, dict[tuple[str, int], Stray]] = {kind: {} for kind in get_args(Kind)}

    def note(self, kind: Kind, address: str, number: int, now: float, detail: str = "") -> None:
        table = self._kinds[kind]
        if stray := table.get((address, number)):
            stray.packets += 1
            stray.heard = now
        elif len(table) < MOST_PER_KIND:
            table[address, number] = Stray(address, number, detail, 1, now)

    def of(self, kind: Kind) -> list[Stray]:
        """By address, then by number."""
        return [stray for _, stray in sorted(self._kinds[kind].items())]

    def forget_unpatched(self, address: str) -> None:
        """Advice on them rests on what else their host sends, so it must not outlast that."""
        table = self._kinds["unpatched"]
        for key in [key for key in table if key[0] == address]:
            del table[key]

    def forget(self, before: float) -> None:
        for table in self._kinds.values():
            for key in [key for key, stray in table.items() if stray.heard <= before]:
                del table[key]
