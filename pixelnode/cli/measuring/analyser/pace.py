"""What the time that an SPI transfer takes says of its bus.

Up to the Pi 4, every bus runs from the core clock. When that slows, a sampler slows with the output and
sees nothing wrong. The system's clock runs from the crystal, so timing a transfer does show it.
"""

from dataclasses import dataclass

from pixelnode.cli.measuring.analyser.verdict import REPORT_IT
from pixelnode.config.plan.devices import LanePlan
from pixelnode.core.notices import Notice, Severity

TOLERANCE = 0.03
_MOVES = 0.05
# At 25 MHz a slow CPU's copying counts too. One idle clock in each byte, as without DMA, adds 12.5%.
_MOST_SAMPLER_DELAY = 0.10
_SLOWER_CLOCK = 1.3  # more than idle clocks between bytes would explain
PIN_THE_CLOCK = "put core_freq_fixed=1 or force_turbo=1 at the end of config.txt, under [all], and reboot"


@dataclass(frozen=True)
class Pace:
    """How many times as long as its bits a transfer takes, after the CPU was busy and after it was idle."""

    busy: float
    idle: float

    @property
    def moves(self) -> bool:
        return abs(self.idle / self.busy - 1) > _MOVES

    def __str__(self) -> str:
        return (
            f"{self.busy:.2f} times as long as its bits with the CPU busy, and {self.idle:.2f} with it idle"
        )


def sampler_trouble(slow: Pace, at_full_rate: float) -> Notice | None:
    """Why a bus cannot serve as a ruler. `slow` is its pace at a low rate, where overheads vanish."""
    if slow.moves:
        cause = f"the listening bus has no steady clock: a transfer takes {slow}"
        return Notice(cause, PIN_THE_CLOCK, Severity.ERROR)
    if at_full_rate > slow.busy * (1 + _MOST_SAMPLER_DELAY):
        cause = f"the listening bus pauses: a capture takes {at_full_rate:.2f} times as long as its samples"
        return Notice(cause, "name a bus that has DMA with --listen, or the output's own", Severity.ERROR)
    return None


def calibrated(sample_ns: float, slow: Pace) -> tuple[float, float]:
    """The mean time from one sample to the next, and the longest, which is the resolution."""
    if abs(slow.busy - 1) <= TOLERANCE:
        return sample_ns, sample_ns
    mean = sample_ns * slow.busy
    # The extra time may all lie between two bytes.
    return mean, sample_ns * (1 + 8 * (slow.busy - 1)) if 1 < slow.busy < _SLOWER_CLOCK else mean


def danger(pace: Pace, lane: LanePlan) -> Notice | None:
    """Why no frame may go out on a bus with this pace: a strip could take black for full white."""
    plan, timing = lane.framing.plan, lane.chip.timing
    if plan is None or timing is None:
        return None
    zero_ns = plan.high0 * plan.tick_ns * max(pace.busy, pace.idle)
    if not pace.moves and zero_ns <= timing.threshold_ns:
        return None
    cause = f"the bus's clock {'moves' if pace.moves else 'is stretched'}: a transfer takes {pace}"
    cause += f". T0H would reach {zero_ns:.0f} ns and must be {timing.t0h}, so no frame was sent"
    return Notice(cause, PIN_THE_CLOCK if pace.moves else REPORT_IT, Severity.ERROR)
