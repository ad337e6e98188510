"""How far an effect has run, as a function of Unix time.

The phase is time times rate, so nodes with one clock agree without talking. By itself that would jump
when the rate changes. So a change leaves an offset that keeps the phase where it was, and the effect then
runs a little fast or slow until the offset is gone.
"""

from dataclasses import dataclass
from math import copysign, remainder

CATCH_UP = 0.1  # of the rate
SLOWEST, FASTEST = 0.01, 4.0  # cycles a second


def rate_of(speed: float) -> float:
    """Cycles a second for a speed in percent. Most of a fader's travel is for the slow ones."""
    return SLOWEST + (FASTEST - SLOWEST) * float((speed / 100) ** 2.3) if speed else 0.0


@dataclass(frozen=True)
class Motion:
    rate: float  # phase a second
    offset: float = 0.0  # as it was at `since`
    since: float = 0.0

    def phase(self, seconds: float) -> float:
        """From 0 up to 1."""
        left = max(0.0, abs(self.offset) - CATCH_UP * self.rate * abs(seconds - self.since))
        return (self.rate * seconds + copysign(left, self.offset)) % 1 % 1  # a tiny negative gives 1.0

    def at_rate(self, rate: float, seconds: float) -> "Motion":
        if rate == self.rate:
            return self
        return Motion(rate, remainder(self.phase(seconds) - rate * seconds, 1), seconds)
