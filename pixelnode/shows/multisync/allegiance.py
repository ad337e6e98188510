"""Which master a follower obeys, and what time it is there. It takes packets and a time, and does no I/O."""

from collections import deque
from math import inf

from pixelnode.formats.packets.multisync import RigState
from pixelnode.shows.multisync.follower import ECHO, MASTER_TIMEOUT

WINDOW = 16.0  # seconds of readings; two crystals drift apart by under 2 ms in this time
MOST_READINGS = 64
SET_BACK, SET_BACK_FOR = 1.0, 1.2  # readings that lag this far for this long mean that the clock was set


class Allegiance:
    """The first master that is heard keeps the node until it falls silent."""

    def __init__(self) -> None:
        self.master: str | None = None
        self.rival: tuple[str, float] | None = None  # a second master, and when it was last heard
        self._latest: RigState | None = None
        self._heard_at = -inf
        self._readings: deque[tuple[float, float]] = deque(maxlen=MOST_READINGS)  # time and `ahead`, falling
        self._lags_since = inf

    @property
    def ahead(self) -> float | None:
        """The master's Unix time less `now`. A delay only lowers a reading, so the highest is the truest."""
        return self._readings[0][1] if self._readings else None

    def is_lost(self, now: float) -> bool:
        return now - self._heard_at >= MASTER_TIMEOUT

    def accepts(self, state: RigState, sender: str, now: float, may_change: bool = True) -> bool:
        """Whether to obey this packet. Without `may_change`, no other master takes a lost one's place."""
        latest, lost = self._latest, self.is_lost(now)
        if sender != self.master and not (lost and may_change):
            if latest and state.name != latest.name:  # or it is the master's other interface
                self.rival = sender, now
            return False
        if lost:
            self._readings.clear()
        elif latest and 0 < latest.time - state.time < SET_BACK and now - self._heard_at < ECHO:
            return False  # a newer packet has overtaken this one
        self.master, self._latest, self._heard_at = sender, state, now
        self._read(state.time - now, now)
        return True

    def _read(self, ahead: float, now: float) -> None:
        readings = self._readings
        lags = readings and readings[0][1] - ahead > SET_BACK
        self._lags_since = min(self._lags_since, now) if lags else inf
        if now - self._lags_since > SET_BACK_FOR:
            readings.clear()
        while readings and readings[-1][1] <= ahead:
            readings.pop()
        readings.append((now, ahead))
        while readings[0][0] < now - WINDOW:
            readings.popleft()
