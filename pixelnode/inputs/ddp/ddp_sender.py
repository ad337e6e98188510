"""One host that sends DDP: its sequence numbers, its pushes, and its standing among the others."""

from collections import deque
from collections.abc import Callable, Iterable
from enum import Enum, auto
from math import inf

from pixelnode.formats.packets import ddp
from pixelnode.inputs.frames.assembly import Assembly
from pixelnode.inputs.tally import Tally
from pixelnode.inputs.universes.backups import RETURN_WAIT

NUMBERS = 15  # sequence numbers run from 1 to this, and 0 means that the sender does not count
REORDER_DEPTH = 3  # packets by which one may be overtaken. With so few numbers, more would look like a loss
REORDER_TIME = 0.1
ECHO = 0.005  # a packet that the network doubles follows itself within this
MOST_PROGRAMS = 8


class Order(Enum):
    NEXT = auto()
    OVERTAKEN = auto()  # and still of use
    STALE = auto()  # a copy, or overtaken by newer data for the same channels


class Numbering:
    """A gap is a loss only once the missing packets can no longer have been overtaken."""

    def __init__(self) -> None:
        self._last = 0
        self._recent: deque[tuple[ddp.Write, float]] = deque(maxlen=REORDER_DEPTH + 1)
        self._missing: dict[int, float] = {}  # since when
        self._lost = 0

    @property
    def has_gaps(self) -> bool:
        return bool(self._lost or self._missing)

    def judge(self, write: ddp.Write, now: float) -> Order:
        number, recent = write.sequence, self._recent
        if not number:
            # Without numbers, only a packet that directly follows itself can be told from the next frame's.
            doubled = bool(recent and write.data and recent[-1][0] == write and now - recent[-1][1] < ECHO)
            recent.append((write, now))
            return Order.STALE if doubled else Order.NEXT
        step = (number - self._last) % NUMBERS if self._last else 1
        if step != 1:
            # LedFx gives all the packets of a frame one number, so only an exact copy is a duplicate.
            if any(write == earlier and now - heard < ECHO for earlier, heard in recent):
                return Order.STALE
            if step >= NUMBERS - REORDER_DEPTH and now - recent[-1][1] < REORDER_TIME:
                return self._overtaken(write, step)
            if step > REORDER_DEPTH + 1:
                self._lost += step - 1
            else:
                self._missing |= {(self._last + n) % NUMBERS + 1: now for n in range(step - 1)}
        self._last = number
        recent.append((write, now))
        return Order.NEXT

    def take_lost(self, now: float) -> int:
        """How many packets have turned out to be lost since the last call."""
        for number, since in list(self._missing.items()):
            if (self._last - number) % NUMBERS > REORDER_DEPTH or now - since > REORDER_TIME:
                del self._missing[number]
                self._lost += 1
        lost, self._lost = self._lost, 0
        return lost

    def copy(self) -> "Numbering":
        """The copy goes on from the same number. Missing packets are counted by the original alone."""
        other = Numbering()
        other._last, other._recent = self._last, self._recent.copy()
        return other

    def restart(self) -> None:
        self._last = 0

    def _overtaken(self, write: ddp.Write, step: int) -> Order:
        if self._missing.pop(write.sequence, None) is None:
            return Order.OVERTAKEN
        newer = (
            each
            for each, _ in self._recent
            if 0 < (each.sequence - write.sequence) % NUMBERS <= NUMBERS - step
        )
        return Order.STALE if any(each.offset == write.offset for each in newer) else Order.OVERTAKEN


class DdpSender(Tally):
    def __init__(self, address: str, priority: int, is_backup: bool, now: float) -> None:
        super().__init__()
        self.address, self.priority, self.joined = address, priority, now
        self.heard = now
        self.size = 0  # of the last packet's data
        # Two programs on one host count and push for themselves. A UDP port that has pushed with data is
        # a program's. The host's other ports, such as a script's that opens one for each packet, count as 0.
        self.programs = {0: Numbering()}

        self.pushes = False
        self.unpushed_since = inf
        self._unpushed: dict[int, dict[Assembly, int]] = {}  # lanes, by the program that wrote them
        self._loss_noted = False

        self.beaten_by: DdpSender | None = None
        self.is_backup = is_backup
        self.online_at = -inf  # a backup that has returned takes no lane until then

    def hear(self, size: int, timeout: float, now: float) -> None:
        """Data for patched channels. A backup that was silent lets its main desk return first."""
        if self.is_backup and (not self.packets or now - self.heard > timeout / 2):
            self.is_backup, self.online_at = False, now + RETURN_WAIT
        self.packets += 1
        self.heard, self.size = now, size

    def program(self, port: int) -> int:
        return port if port in self.programs else 0

    def add_program(self, port: int) -> None:
        if len(self.programs) > MOST_PROGRAMS:
            del self.programs[next(filter(None, self.programs))]
        self.programs[port] = self.programs[0].copy()

    def set_priority(self, priority: int) -> None:
        self.priority = priority

    def lose_to(self, owner: "DdpSender | None") -> None:
        self.beaten_by = owner
        if owner:
            self.is_backup = owner.priority > self.priority

    def waited_for(self, other: "DdpSender") -> bool:
        """Whether this sender was there beside the other one, and did not outrank it."""
        return (
            self.address != other.address and self.joined <= other.heard and self.priority <= other.priority
        )

    def win(self) -> None:
        self.beaten_by, self.is_backup = None, False

    def set_pushing(self, pushes: bool) -> None:
        self.pushes = pushes

    def wrote(self, port: int, assembly: Assembly, lanes: int, now: float) -> None:
        """These lanes wait for a push."""
        unpushed = self._unpushed.setdefault(self.program(port), {})
        unpushed[assembly] = unpushed.get(assembly, 0) | lanes
        if now < self.unpushed_since:
            self.unpushed_since = now

    def push(self, port: int | None) -> dict[Assembly, int]:
        """The lanes that a push from this port shows, or with None all that wait."""
        lanes: dict[Assembly, int] = {}
        for writer in list(self._unpushed):
            if port is None or not self.program(port) or self.program(writer) in (0, port):
                for assembly, written in self._unpushed.pop(writer).items():
                    lanes[assembly] = lanes.get(assembly, 0) | written
        if not self._unpushed:
            self.unpushed_since = inf
        self._loss_noted = False
        return lanes

    def move_unpushed(self, move: Callable[[Assembly, int], Iterable[tuple[Assembly, int]]]) -> None:
        """After a reload or a change of owner: `move` maps the lanes that waited to those that now wait."""
        for port, unpushed in self._unpushed.items():
            moved = self._unpushed[port] = {}
            for before in unpushed.items():
                for assembly, lanes in move(*before):
                    moved[assembly] = moved.get(assembly, 0) | lanes

    def first_loss(self) -> bool:
        """True once between two pushes, since one frame may lose many packets."""
        first, self._loss_noted = not self._loss_noted, True
        return first
