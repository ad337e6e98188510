"""Judges a survey against the datasheet.

A width is counted in samples, so each may be off by the resolution either way. It is a fault only if it is
outside its window even so. The mean of many is finer, unless sampler and signal run from one clock.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pixelnode.cli.measuring.analyser.survey import LINE_END, Spread, Survey
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import counted
from pixelnode.formats.chips.ticks import Pulse

REPORT_IT = "run this again with --report, and send that text with a bug report"
_MOST_CLOCK_ERROR = 0.03
_LEAST_GAP_NS = 150  # a fractional divider and the sampler together move an edge by less


@dataclass(frozen=True)
class Row:
    """One width as planned and as measured. `lower_bound` is for a reset that no capture saw the end of."""

    planned: Pulse
    measured: Spread
    severity: Severity
    lower_bound: bool = False

    @property
    def pulse(self) -> Pulse:
        """The measured width against the window. Of resets, the shortest counts."""
        reset = self.planned.name == "reset"
        return replace(self.planned, actual=self.measured.least if reset else self.measured.mean)


def rows(survey: Survey, resolution_ns: float) -> list[Row]:
    """Empty for a signal that is not the frame, since its pulses have no names."""
    planned = list(survey.lane.timing())
    if line_gap := survey.lane.line_gap:
        lows = [pulse for pulse in planned if pulse.name in ("T0L", "T1L")]
        planned[-1:-1] = [replace(p, name=p.name + LINE_END, actual=p.actual + line_gap[1]) for p in lows]
    found = []
    for pulse in () if survey.foreign else planned:
        if spread := survey.spread(pulse.name):
            found.append(Row(pulse, spread, _judged(pulse, spread, resolution_ns)))
        elif pulse.name == "reset" and survey.reset_bound:
            found.append(Row(pulse, Spread(*[survey.reset_bound] * 3), Severity.OK, lower_bound=True))
    return found


def _judged(planned: Pulse, spread: Spread, resolution_ns: float) -> Severity:
    # Line blanking is known to carry a low past some datasheets' figures. It must be as planned.
    most = max(planned.most, planned.actual + _LEAST_GAP_NS) if planned.margin < 0 else planned.most
    if spread.least + resolution_ns <= planned.least or spread.most - resolution_ns >= most:
        return Severity.ERROR
    return Severity.WARNING if planned.window.margin(spread.mean) < 0 else Severity.OK


def no_signal(ever_high: bool, jumper: str) -> Notice:
    fix = f"join {jumper}; if they are joined, the output does not reach its pin: {REPORT_IT}"
    state = "is high, or has only stray pulses" if ever_high else "stays low"
    return Notice(f"no signal: MISO {state}", fix, Severity.ERROR)


def findings(survey: Survey, resolution_ns: float, jumper: str) -> Iterator[Notice]:
    """`jumper` names the two pins."""
    if not survey.pulses:
        yield no_signal(survey.ever_high, jumper)
        return
    if survey.foreign:
        black = survey.ones < 0.05 * survey.pulses
        what = "a black frame, as the other outputs get" if black else "not the frame that is sent"
        fix = f"check that the jumper joins {jumper}; if it does, {REPORT_IT}"
        yield Notice(f"wrong signal: MISO has pulses, but they are {what}", fix, Severity.ERROR)
        return
    table, speed = rows(survey, resolution_ns), _speed(survey, resolution_ns)
    yield from _widths(table, speed, resolution_ns)
    if survey.ones == survey.pulses:
        cause = "a chip reads every bit as 1, so it takes even black for full white"
        yield Notice(cause, "switch the strip's supply off now", Severity.ERROR)
    yield from _bytes(survey)
    yield _reset(table)
    yield from _gaps(survey, table, speed, resolution_ns)
    if survey.strays:
        cause = f"the line went high between two frames, {counted(survey.strays, 'time')}"
        yield Notice(f"{cause}; the first LED may take that for a bit", REPORT_IT)


def _speed(survey: Survey, resolution_ns: float) -> float:
    """How many times as long as planned the ticks are. Gaps lengthen bits too, but leave the highs alone."""
    plan = survey.lane.framing.plan
    assert plan
    periods, counts = survey.widths("period")
    if not len(periods):
        return 1.0
    quickest = periods[np.searchsorted(counts.cumsum(), counts.sum() / 10)]
    gapless = abs(periods - quickest) <= max(2 * resolution_ns, _LEAST_GAP_NS)
    speed = float(np.average(periods[gapless], weights=counts[gapless])) / plan.period_ns
    name, ticks = ("T1H", plan.high1) if survey.spread("T1H") else ("T0H", plan.high0)
    high = survey.spread(name)
    in_step = high and abs(high.mean - speed * ticks * plan.tick_ns) <= resolution_ns
    return speed if in_step else 1.0


def _widths(table: list[Row], speed: float, resolution_ns: float) -> Iterator[Notice]:
    widths = [row for row in table if row.planned.name != "reset"]
    faulty = [row for row in widths if row.severity is Severity.ERROR]
    if abs(speed - 1) > _MOST_CLOCK_ERROR:
        cause = f"the output's clock is {'stretched' if speed > 1 else 'too fast'}"
        cause += f": every pulse is {speed:.2f} times as long as planned"
        fix = "see what pixelnode doctor says of the clock"
        yield Notice(cause, fix, Severity.ERROR if faulty else Severity.WARNING)
    for row in faulty:
        pulse = row.planned
        worst = min(row.measured.least, row.measured.most, key=pulse.window.margin)
        yield Notice(
            f"{pulse.name} reaches {worst:.0f} ns, and must be {pulse.window}", severity=Severity.ERROR
        )
    for row in (row for row in widths if row.severity is Severity.WARNING):
        cause = f"{row.planned.name} is {row.measured.mean:.0f} ns, outside {row.planned.window}"
        if row.planned.margin < 0:
            yield Notice(f"{cause}: DPI's line blanking, as planned and far from a reset")
        else:
            yield Notice(f"{cause}, but by less than the {resolution_ns:.0f} ns resolution")
    if all(row.severity is Severity.OK for row in widths):
        yield Notice("every width is inside the datasheet's window", severity=Severity.OK)


def _bytes(survey: Survey) -> Iterator[Notice]:
    frame, chip = survey.frame, survey.lane.chip
    size = len(frame.codes)
    read, seen = np.packbits(survey.read), np.packbits(survey.seen) == 0xFF
    wrong = np.flatnonzero(read[:size] != frame.codes)
    if len(wrong):
        at = int(wrong[0])
        cause = f"{len(wrong):,} of {counted(size, 'byte')} came back wrong; in LED {at // chip.channels + 1}"
        yield Notice(f"{cause}, {frame.codes[at]:02x} reads as {read[at]:02x}", REPORT_IT, Severity.ERROR)
    elif seen[:size].all():
        yield Notice(
            f"all {counted(size, 'byte')} are right, in {survey.pulses:,} bits read", severity=Severity.OK
        )
    else:
        cause = f"only {int(seen[:size].sum()):,} of {counted(size, 'byte')} were seen, and those are right"
        yield Notice(cause, "a larger spidev.bufsiz takes in more of a frame at once")
    if frame.word:
        word = read[size:].tobytes()
        known = seen[size:].all() or word != frame.word
        yield gain_finding(chip.gain.unpack(word) if chip.gain and known else None, frame.gain)
        if chip.gain and word != frame.word and chip.gain.unpack(word) == frame.gain:
            yield Notice("the gain word's spare nibble came back wrong", REPORT_IT, Severity.ERROR)


def gain_finding(read: tuple[int, ...] | None, sent: tuple[int, ...]) -> Notice:
    if read is None:
        return Notice("the gain word was not seen")
    levels, meant = (", ".join(map(str, each)) for each in (read, sent))
    if read == sent:
        return Notice(f"the gain is right: levels {levels}", severity=Severity.OK)
    cause = f"the gain reads as levels {levels}, not {meant}"
    return Notice(cause, "switch the strip off until this is mended, since it may overheat", Severity.ERROR)


def _reset(table: list[Row]) -> Notice:
    row = next((row for row in table if row.planned.name == "reset"), None)
    if row is None:
        return Notice("no reset was seen after the frame")
    cause = f"the reset is {row.measured.least / 1000:,.0f} µs or more"
    if row.severity is Severity.OK:
        return Notice(cause, severity=Severity.OK)
    cause = f"the reset is as short as {row.measured.least / 1000:.0f} µs"
    return Notice(f"{cause}, and must be over {row.planned.least / 1000:.0f}", REPORT_IT, Severity.ERROR)


def _gaps(survey: Survey, table: list[Row], speed: float, resolution_ns: float) -> Iterator[Notice]:
    plan = survey.lane.framing.plan
    assert plan
    fix = f"use a bus that has DMA, or another driver; {REPORT_IT}"
    periods, counts = survey.widths("period")
    excess = periods - speed * plan.period_ns
    gaps = excess > max(2 * resolution_ns, _LEAST_GAP_NS)
    if gaps.any():
        every = round(counts.sum() / counts[gaps].sum())
        cause = (
            f"there are gaps of up to {excess[-1]:,.0f} ns inside the frame, one in {counted(every, 'bit')}"
        )
        if survey.misread or any(row.severity is Severity.ERROR for row in table):
            yield Notice(cause, fix, Severity.ERROR)
        else:
            yield Notice(f"{cause}; this chip's windows have room for them", REPORT_IT)
    if survey.cuts and survey.misread:  # a burst's place in the frame is then only a guess
        yield Notice(
            f"a frame does not have its {len(survey.seen):,} bits between two resets", severity=Severity.ERROR
        )
    elif survey.cuts:
        harm = (
            "a chip takes the bits before it as its gain" if survey.frame.word else "the strip latches early"
        )
        cause = f"a gap as long as a reset cuts the frame after bit {min(survey.cuts):,}, so {harm}"
        yield Notice(cause, fix, Severity.ERROR)
    elif not gaps.any():
        yield Notice(
            "there is no gap inside the frame" + " but DPI's" * bool(survey.lane.line_gap),
            severity=Severity.OK,
        )
