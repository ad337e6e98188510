"""What a MultiSync master tells its followers."""

from collections.abc import Callable

from pixelnode.core.clock import Alarm, Clock
from pixelnode.formats.packets.multisync import Action, Blank, Direction, FromMaster, MasterSync, PlayState

REPEAT = 0.5  # seconds between two Directions, for a follower that starts late or has lost one


class Leader:
    """`announce` drops the packets unless the node is a master."""

    def __init__(self, clock: Clock, announce: Callable[[FromMaster], None]) -> None:
        self._clock, self._announce = clock, announce
        self._name: str | None = None  # of the sequence that is open
        self._frame: int | None = None  # the last one announced
        self._lit = False
        self._direction = Direction()
        self._repeat = Alarm(clock, self._send_direction)

    def open(self, name: str) -> None:
        self.stop()
        self._name, self._frame = name, None
        self._announce(MasterSync(Action.OPEN, name))

    def is_due(self, frame: int) -> bool:
        """As FPP does: every 4 frames at first, then every 10."""
        return self._frame is None or not 0 <= frame - self._frame < (4 if frame <= 32 else 10)

    def position(self, frame: int, seconds: float) -> None:
        if self._name:
            for action in (Action.START, Action.SYNC) if self._frame is None else (Action.SYNC,):
                self._announce(MasterSync(action, self._name, frame, seconds))
            self._frame, self._lit = frame, True

    def stop(self) -> None:
        if self._name:
            self._announce(MasterSync(Action.STOP, self._name))
            self._name = None

    def blank(self) -> None:
        self.stop()
        if self._lit:
            self._announce(Blank())
            self._lit = False

    def stopped_by_hand(self) -> None:
        self.stop()
        self._announce(Direction(PlayState.STOPPED))
        self._direction = Direction()
        self._repeat.cancel()

    def direct(self, direction: Direction) -> None:
        if direction != self._direction:
            self._direction = direction
            self._send_direction()

    def _send_direction(self) -> None:
        self._announce(self._direction)
        self._repeat.cancel()
        if self._direction != Direction():
            self._repeat.ring_by(self._clock.now() + REPEAT)
