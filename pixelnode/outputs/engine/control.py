"""Four control channels: master dimmer, then R, G and B gain. The trigger reads its channel the same way."""

from collections.abc import Callable, Iterable, Sequence
from math import inf

from pixelnode.core.feed import SLOTS, Feed, Footprint

TOGETHER = 0.004  # a desk's packets of one frame come within this of each other
SLOWEST_STREAM = 0.11  # between frames
JITTER = 0.035


Listener = Callable[
    ["ControlChannels", bool, float], None
]  # also given whether anything changed, and the time


class ControlChannels:
    """The target for one address, however many outputs obey it.

    This target is apart from the outputs' devices, so that pixels wait for the control universe only if
    that universe arrives together with the pixels.
    """

    def __init__(self, places: range, name: str) -> None:
        self.places = places
        self.footprints = (Footprint(f"{name} control", (places.start // SLOTS,), ()),)
        self.levels: bytes | None = None  # None until a desk sends the channels, which changes nothing
        self.live = False
        self.feed: Feed | None = None  # while this feed is live, the other protocol only stands by
        self._standby: tuple[Feed, bytes] | None = None
        self.heard_at = self.lost_at = self.silent_since = -inf
        self._listeners: list[Listener] = []

    def succeed(self, olds: Iterable["ControlChannels"]) -> None:
        """Go on from the darkest of the channels that its outputs had. Live ones have levels already."""
        old = min((each for each in olds if each.levels), key=lambda each: each.levels or b"", default=None)
        if old and self.levels is None:
            self.levels, self.feed, self.lost_at = old.levels, old.feed, max(old.lost_at, old.heard_at)

    def prefer(self, feed: Feed) -> None:
        """A reload shows new channels the live feeds in a fixed order, whichever of them came first."""
        if self._standby and self._standby[0] is feed and self.feed and self.levels:
            (self.feed, self.levels), self._standby = self._standby, (self.feed, self.levels)

    def listen(self, listener: Listener) -> None:
        self._listeners.append(listener)

    def unlisten(self, listener: Listener) -> None:
        self._listeners.remove(listener)

    def show(self, feed: Feed, lanes: int, now: float) -> None:
        if not feed.by_universe:
            return
        levels = bytes(feed.memory[self.places.start : self.places.stop])
        if self.live and feed is not self.feed:
            self._standby = feed, levels
        else:
            self._take(feed, levels, now)

    def end(self, feed: Feed, lanes: int, now: float, silent_since: float = -inf) -> None:
        if not self.live or not feed.by_universe:
            return
        standby, self._standby = self._standby, None
        if feed is not self.feed:
            return
        if standby:  # fail over with the pixels, which would otherwise show for a frame without their dimmer
            self._take(*standby, now)
        else:
            self.live, self.lost_at, self.silent_since = False, now, silent_since
            for listener in self._listeners:
                listener(self, True, now)

    def _take(self, feed: Feed, levels: bytes, now: float) -> None:
        changed = levels != self.levels or not self.live
        self.levels, self.live, self.feed, self.heard_at = levels, True, feed, now
        for listener in self._listeners:
            listener(self, changed, now)


class Pacer:
    """When a device writes, so that pixels and control channels make one frame in whatever order they come.

    Each call returns how many seconds the write may wait.
    """

    def __init__(self, controls: Sequence[ControlChannels]) -> None:
        self._controls = controls
        self.awaited: list[ControlChannels] = []  # by a frame that has not been written
        self._frame_at, self._gap = -inf, inf

    def frame(self, feed: Feed, now: float) -> float:
        """A frame waits for the control channels that may be in its burst and have not come yet.

        Those are the ones that came with the frame before it, and after a pause all of them. Otherwise a cut
        to white with the dimmer pulled down would flash at full for a frame.
        """
        last, self._frame_at = self._frame_at, now
        self._gap = now - last
        paused = feed.by_universe and self._gap > SLOWEST_STREAM

        def may_follow(heard_at: float) -> bool:
            if last <= heard_at < last + min(TOGETHER, self._gap / 2):
                return True
            return heard_at < now - TOGETHER and (paused or last - TOGETHER < heard_at < last)

        self.awaited = [control for control in self._controls if may_follow(control.heard_at)]
        return TOGETHER if self.awaited else 0

    def written(self) -> None:
        self.awaited = []

    def control(self, control: ControlChannels, changed: bool, now: float) -> float:
        """Seconds to wait before writing. A change waits for the next frame of a running stream."""
        if control in self.awaited:
            self.awaited.remove(control)
            return inf if self.awaited else 0
        if not changed:
            return inf
        overdue = self._frame_at + 2 * self._gap + JITTER if self._gap < SLOWEST_STREAM else now
        return max(TOGETHER, overdue - now)
