"""When one relay is on. It is told the time, and does no I/O.

    OFF ──needed──► STARTING ──`before`──► ON ──not needed──► LINGERING ──`after`──► STOPPING ──► OFF
                                            ▲◄─────needed────────┴◄──────────needed─────┘

Strips on the relay get data only in ON and LINGERING. Data would otherwise power them through their input.
"""

from enum import StrEnum
from math import inf

from pixelnode.config.schema.gpio import Relay

SUPPLY_RISE = 0.5  # seconds that a strip's supply gets at least, before any data
LAST_FRAME = 0.5  # for the strips' last frame to leave the wire, before their supply goes


class RelayState(StrEnum):
    OFF = "off"
    STARTING = "starting"
    ON = "on"
    LINGERING = "lingering"
    STOPPING = "stopping"


class RelayTimer:
    def __init__(self) -> None:
        self.state, self.ends_at = RelayState.OFF, inf
        self.by_hand: bool | None = None  # overrides what is needed, until that changes
        self._since, self._needed = -inf, False

    @property
    def on(self) -> bool:
        return self.state is not RelayState.OFF

    @property
    def powers_strips(self) -> bool:
        return self.state in (RelayState.ON, RelayState.LINGERING)

    def override(self, on: bool | None) -> None:
        """`advance` is due."""
        self.by_hand = on

    def advance(self, relay: Relay, needed: bool, now: float) -> None:
        """Call it again at `ends_at`. The times are `relay`'s, so a reload changes a running wait."""
        if needed != self._needed:
            self._needed, self.by_hand = needed, None
        wanted = needed if self.by_hand is None else self.by_hand
        lengths = {
            RelayState.STARTING: max(relay.before, SUPPLY_RISE if relay.outputs else 0),
            RelayState.LINGERING: relay.after if self.by_hand is None and relay.condition else 0,
            RelayState.STOPPING: LAST_FRAME if relay.outputs else 0,
        }
        while True:
            self.ends_at = self._since + lengths[self.state] if self.state in lengths else inf
            if (state := self._next(wanted, is_over=now >= self.ends_at)) is self.state:
                return
            self.state, self._since = state, now

    def _next(self, wanted: bool, is_over: bool) -> RelayState:
        match self.state:
            case RelayState.OFF if wanted:
                return RelayState.STARTING
            case RelayState.STARTING if self.by_hand is False:
                return RelayState.OFF
            case RelayState.STARTING if is_over:
                return RelayState.ON
            case RelayState.ON if not wanted:
                return RelayState.LINGERING
            case RelayState.LINGERING | RelayState.STOPPING if wanted:
                return RelayState.ON
            case RelayState.LINGERING if is_over:
                return RelayState.STOPPING
            case RelayState.STOPPING if is_over:
                return RelayState.OFF
        return self.state
