"""Recent traffic that was not shown, kept so that the node can say why."""

from dataclasses import dataclass
from typing import Literal, get_args

Kind = Literal["unpatched", "malformed", "unlisted", "over_limit", "preview", "destination", "refused"]

MOST_PER_KIND = 128
LONGEST_MEMORY, SHORTEST_MEMORY = 10.0, 1.0
STREAM = 4  # packets, from which a stray's pace is known


@dataclass(slots=True)
class Stray:
    address: str
    number: int  # a universe, an offset or an id, depending on the kind
    detail: str
    packets: int
    heard: float
    gap: float = 0.0  # between its packets: the longest of late

    def hear(self, now: float) -> None:
        self.packets += 1
        self.gap, self.heard = max(now - self.heard, self.gap * 0.9), now

    @property
    def over_at(self) -> float:
        """A stream is over as soon as it misses a few beats. A lone packet stays long enough to be seen."""
        if self.packets < STREAM or not self.gap:
            return self.heard + LONGEST_MEMORY
        return self.heard + min(max(3 * self.gap, SHORTEST_MEMORY), LONGEST_MEMORY)


class Strays:
    def __init__(self) -> None:
        self._kinds: dict[Kind, dict[tuple[str, int], Stray]] = {kind: {} for kind in get_args(Kind)}

    def note(self, kind: Kind, address: str, number: int, now: float, detail: str = "") -> None:
        table = self._kinds[kind]
        if stray := table.get((address, number)):
            stray.hear(now)
        elif len(table) < MOST_PER_KIND:
            table[address, number] = Stray(address, number, detail, 1, now)

    def of(self, kind: Kind, now: float) -> list[Stray]:
        """By address, then by number."""
        return [stray for _, stray in sorted(self._kinds[kind].items()) if now < stray.over_at]

    def forget_unpatched(self, address: str) -> None:
        """Advice on a host's unpatched data rests on its patched sources, so it must go when they do."""
        table = self._kinds["unpatched"]
        for key in [key for key in table if key[0] == address]:
            del table[key]

    def expire(self, now: float) -> None:
        """A stray that is over is kept unlisted for a while, so that a slowing sender's `gap` is not lost."""
        for table in self._kinds.values():
            for key in [key for key, stray in table.items() if stray.heard <= now - LONGEST_MEMORY]:
                del table[key]

    def clear(self) -> None:
        for table in self._kinds.values():
            table.clear()
