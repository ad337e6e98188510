"""A lane's timing against the datasheet, for JSON and for a terminal."""

from dataclasses import dataclass, replace
from math import inf

from pixelnode.config.plan.devices import DevicePlan, DpiSetup, LanePlan
from pixelnode.formats.chips.ticks import Pulse


@dataclass(frozen=True)
class PulseReport:
    """In ns."""

    name: str
    actual: float
    least: float
    most: float | None  # None where the datasheet sets no upper limit
    margin: float


@dataclass(frozen=True)
class ScanOutReport:
    """What a display mode means for one lane."""

    clock_khz: int
    width: int
    height: int
    refresh_hz: float
    longest_wait_ms: float  # from a frame being ready to the refresh that sends it; half of it on average
    jitter_ns: float  # by which the clock may narrow each margin
    gap_every_bits: int
    stretched: list[PulseReport]  # the lows that end a line


def _report(p: Pulse) -> PulseReport:
    return PulseReport(
        p.name, round(p.actual, 1), p.least, None if p.most == inf else p.most, round(p.margin, 1)
    )


def timing_report(lane: LanePlan) -> tuple[PulseReport, ...]:
    return tuple(map(_report, lane.timing()))


def scan_out_report(device: DevicePlan, lane: LanePlan) -> ScanOutReport | None:
    """None for a device that sends each frame when it is given it."""
    if not (isinstance(device.setup, DpiSetup) and lane.line_gap):
        return None
    mode, (bits, gap_ns) = device.setup.mode, lane.line_gap
    lows = (replace(p, actual=p.actual + gap_ns) for p in lane.timing() if p.name in ("T0L", "T1L"))
    return ScanOutReport(
        mode.khz, mode.width, mode.height, round(1 / mode.seconds, 2), round(mode.seconds * 1000, 2),
        round(device.setup.jitter_ns, 1), bits, list(map(_report, lows)),
    )  # fmt: skip


def scan_out_rows(device: DevicePlan, lane: LanePlan) -> list[tuple[str, str]]:
    """Labels and texts."""
    if (scan := scan_out_report(device, lane)) is None:
        return []
    mode = f"{scan.width} × {scan.height} at {scan.clock_khz:,} kHz, refresh {scan.refresh_hz:.1f} Hz"
    mode += f"; an edge may move by {scan.jitter_ns:.0f} ns" if scan.jitter_ns else ""
    wait = (
        f"scan-out adds {scan.longest_wait_ms / 2:.1f} ms on average, {scan.longest_wait_ms:.1f} ms at most"
    )
    low = min(scan.stretched, key=lambda pulse: pulse.margin if pulse.margin < 0 else -pulse.actual)
    gap = f"line blanking stretches one low in {scan.gap_every_bits}: {low.name} to {low.actual:.0f} ns, "
    gap += (
        f"past the datasheet's {low.most:.0f}, though far from a reset"
        if low.margin < 0
        else "within the datasheet"
    )
    return [("mode", mode), ("wait", wait), ("gap", gap)]


def pulse_line(p: Pulse) -> str:
    return f"{p.name:<6} {p.actual:>7.0f} ns   datasheet {p.window!s:<16} margin {p.margin:.0f}"
