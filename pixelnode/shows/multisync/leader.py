"""What a MultiSync master tells its followers."""

from collections.abc import Callable

from pixelnode.core.clock import Alarm, Clock
from pixelnode.formats.packets.multisync import (
    Action,
    Blank,
    Direction,
    Halt,
    MasterSync,
    MediaSync,
    Outgoing,
    PlayState,
)

REPEAT = 0.5  # seconds between two Directions, for a follower that starts late or has lost one
MEDIA_SYNC = 0.5  # as FPP does, a sync each time the music enters another half second


class Leader:
    """`announce` drops the packets unless the node is a master."""

    def __init__(self, clock: Clock, announce: Callable[[Outgoing], None]) -> None:
        self._clock, self._announce = clock, announce
        self._name: str | None = None  # of the sequence that is open
        self._frame: int | None = None  # the last one announced
        self._halted = False  # FPP remotes have been told to stop, and pixelnodes have not
        self._media: str | None = None  # the music of the sequence, or music alone
        self._media_at: float | None = None  # the last position announced; None until its start
        self._media_open = False
        self._lit = False
        self._direction = Direction()
        self._repeat = Alarm(clock, self._send_direction)

    def open(self, name: str | None, media: str | None = None) -> None:
        """A sequence, music, or both."""
        self.stop()
        self._name, self._frame, self._halted, self._media = name, None, False, media
        self._open()

    def is_due(self, frame: int) -> bool:
        """As FPP does: every 4 frames at first, then every 10."""
        return self._frame is None or not 0 <= frame - self._frame < (4 if frame <= 32 else 10)

    def position(self, frame: int, seconds: float, running: bool = True) -> None:
        """An FPP remote runs on through a pause and freezes at a seek back, so it is stopped and started."""
        if not self._name:
            return
        held = not running and (self._halted or self._direction.state is PlayState.PAUSED)
        if not self._halted and (held or (self._frame is not None and frame < self._frame)):
            self._stop_media()
            self._announce(Halt(self._name))
            self._halted = True
        if held:
            self._announce(MasterSync(Action.SYNC, self._name, frame, seconds, held=True))
        else:
            if self._halted:
                self._halted, self._frame = False, None
                self._open()
            for action in (Action.START, Action.SYNC) if self._frame is None else (Action.SYNC,):
                self._announce(MasterSync(action, self._name, frame, seconds))
            self.media_position(seconds)
        self._frame, self._lit = frame, True

    def media_position(self, seconds: float, running: bool = True) -> None:
        if not self._media:
            return
        if not running:
            if self._media_at is not None:
                self._stop_media()
            return
        if self._media_at is None:
            self._open_media()
            self._announce(MediaSync(Action.START, self._media))  # FPP starts music only from 0
        if seconds // MEDIA_SYNC != (self._media_at or 0) // MEDIA_SYNC:
            self._announce(MediaSync(Action.SYNC, self._media, seconds))
        self._media_at = seconds

    def stop(self) -> None:
        self._stop_media()
        self._media = None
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

    def _open(self) -> None:
        self._open_media()
        if self._name:
            self._announce(MasterSync(Action.OPEN, self._name))

    def _open_media(self) -> None:
        if self._media and not self._media_open:
            self._announce(MediaSync(Action.OPEN, self._media))
            self._media_open = True

    def _stop_media(self) -> None:
        if self._media and self._media_open:
            self._announce(MediaSync(Action.STOP, self._media))
        self._media_open, self._media_at = False, None

    def _send_direction(self) -> None:
        self._announce(self._direction)
        self._repeat.cancel()
        if self._direction != Direction():
            self._repeat.ring_by(self._clock.now() + REPEAT)
