"""Judges what a bus has heard of itself. It samples on its own clock, so it sees bits and never widths."""

from collections.abc import Iterator

import numpy as np

from pixelnode.cli.measuring.analyser.frame import KnownFrame
from pixelnode.cli.measuring.analyser.pace import TOLERANCE, Pace
from pixelnode.cli.measuring.analyser.verdict import REPORT_IT, gain_finding, no_signal
from pixelnode.config.plan.devices import LanePlan
from pixelnode.core.feed import Bytes
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import counted
from pixelnode.outputs.drivers.encoder import make_encoder

CANNOT_SHOW = (
    "A bus that hears itself cannot show the width of any pulse, where in a frame a gap lies, "
    f"gaps that add up to less than {TOLERANCE:.0%} of a transfer, or the line's level between transfers."
)


def findings(lane: LanePlan, frame: KnownFrame, heard: Bytes, pace: Pace, jumper: str) -> Iterator[Notice]:
    sent = make_encoder(lane.framing).encode(frame.codes, frame.gain)
    flipped = int(np.unpackbits(sent ^ heard).sum())
    if not heard.any() or (heard == 0xFF).all():
        yield no_signal(bool(heard.any()), jumper)
    elif flipped:
        cause = (
            f"wrong signal: {flipped:,} of {8 * len(sent):,} ticks came back otherwise than they were sent"
        )
        yield Notice(cause, f"check that a short jumper joins {jumper}; if so, {REPORT_IT}", Severity.ERROR)
    else:
        decoded = lane.decode(heard)
        yield from (Notice(fault, REPORT_IT, Severity.ERROR) for fault in decoded.faults)
        if decoded.data == frame.codes.tobytes():
            yield Notice(f"all {counted(len(frame.codes), 'byte')} are right", severity=Severity.OK)
        else:
            yield Notice("the bytes that a chip reads are not the frame's", REPORT_IT, Severity.ERROR)
        if frame.gain:
            yield gain_finding(decoded.gain, frame.gain)
    yield _timing(lane, pace)


def _timing(lane: LanePlan, pace: Pace) -> Notice:
    worst = max(pace.busy, pace.idle, key=lambda ratio: abs(ratio - 1))
    if abs(worst - 1) <= TOLERANCE:
        return Notice(f"a transfer takes as long as its bits, within {TOLERANCE:.0%}", severity=Severity.OK)
    cause = f"a transfer takes {worst:.2f} times as long as its bits"
    if lane.chip.clocked:
        return Notice(f"{cause}, which a clocked chip does not mind", severity=Severity.OK)
    if worst < 1:
        return Notice(f"{cause}: the bus's clock is too fast", REPORT_IT, Severity.ERROR)
    gap_ns = (worst - 1) * 8 * lane.framing.tick_ns
    cause += f": either there are gaps, of {gap_ns:.0f} ns a byte on average, or the clock is stretched"
    return Notice(cause, f"a second bus or a logic analyser can tell which; {REPORT_IT}", Severity.ERROR)
