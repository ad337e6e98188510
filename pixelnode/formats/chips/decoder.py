"""Ticks back to pixels, read as the chips would read them."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.chip import GAIN_WORD_BYTES, Chip, Timing
from pixelnode.formats.chips.framing import CLOCKED_HEADER, CLOCKED_START_BYTES, Framing, frame_bytes, symbols

Nanoseconds = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Decoded:
    """What a strip shows after a transfer: wire-order bytes and (R, G, B) gain, and each broken rule."""

    data: bytes
    gain: tuple[int, ...]
    faults: tuple[str, ...]


def decode(framing: Framing, ticks: Bytes | bytes) -> Decoded:
    """Any waveform at the framing's tick width, not only the encoder's own."""
    transfer = np.frombuffer(ticks, np.uint8) if isinstance(ticks, bytes) else ticks
    chip = framing.chip
    if chip.latch_ns:
        wrong = f"{len(transfer)} bytes, where the frame has {framing.size}"
        return Decoded(transfer.tobytes(), (), (wrong,) if len(transfer) != framing.size else ())
    if chip.timing is None:
        return _decode_clocked(transfer, framing.leds)
    stream = _sample(framing, chip.timing, transfer)
    if stream is not None:
        return _split(chip, stream, [])
    bits, faults = _measure(chip.timing, transfer, framing.tick_ns)
    expected = 8 * frame_bytes(chip, framing.leds)
    if len(bits) != expected:
        faults.append(f"{len(bits)} bits, where the frame has {expected}")
    if chip.has_gain_word and len(bits) >= 16:
        # The word is the last 16 bits, whether or not they start on a byte.
        stream = np.packbits(bits[:-16]).tobytes() + np.packbits(bits[-16:]).tobytes()
    else:
        stream = np.packbits(bits).tobytes()
    return _split(chip, stream, faults)


def edges(transfer: Bytes) -> NDArray[np.intp]:
    """The tick numbers at which the line rises and falls, in turn. It is low before and after."""
    line = np.zeros(len(transfer) * 8 + 2, np.uint8)
    line[1:-1] = np.unpackbits(transfer)
    return np.flatnonzero(line[1:] != line[:-1])


def read_pulses(timing: Timing, times: Nanoseconds) -> tuple[Nanoseconds, Nanoseconds, NDArray[np.bool_]]:
    """From the times of the edges: the highs, the lows between them, and which highs a chip reads as 1."""
    highs = times[1::2] - times[0::2]
    return highs, times[2::2] - times[1:-1:2], highs > timing.threshold_ns


def _sample(framing: Framing, timing: Timing, transfer: Bytes) -> bytes | None:
    """A short cut for previews: if every tick is as planned, the plan's widths are the measured ones."""
    plan, end = framing.plan, framing.lead + framing.body
    if plan is None or len(transfer) != framing.size or plan.tightest(timing).margin < 0:
        return None
    body = transfer[framing.lead : end]
    stream = np.packbits(np.ascontiguousarray(np.unpackbits(body)[plan.high0 :: plan.ticks]))
    exact = symbols(plan).take(stream, axis=0).tobytes() == body.tobytes()
    quiet = not transfer[: framing.lead].any() and not transfer[end:].any()
    return stream.tobytes() if exact and quiet else None


def _measure(timing: Timing, transfer: Bytes, tick_ns: float) -> tuple[NDArray[np.bool_], list[str]]:
    """The bits, by the width of each high, and every width that is outside its window."""
    times = edges(transfer) * tick_ns
    rises, falls = times[0::2], times[1::2]
    highs, lows, ones = read_pulses(timing, times)
    faults = []
    for name, widths, window in (
        ("T0H", highs[~ones], timing.t0h),
        ("T0L", lows[~ones[:-1]], timing.t0l),
        ("T1H", highs[ones], timing.t1h),
        ("T1L", lows[ones[:-1]], timing.t1l),
        ("period", np.diff(rises), timing.period),
    ):
        if window and len(widths):
            outside = {ns for ns in (widths.min(), widths.max()) if window.margin(ns) < 0}
            faults += [f"{name} is {ns:.0f} ns, and must be {window}" for ns in sorted(outside)]
    if len(falls) and (reset := len(transfer) * 8 * tick_ns - falls[-1]) <= timing.reset_ns:
        faults.append(f"the reset is {reset / 1000:.0f} µs, and must be over {timing.reset_ns / 1000:.0f}")
    return ones, faults


def _split(chip: Chip, stream: bytes, faults: list[str]) -> Decoded:
    if chip.gain and len(stream) >= GAIN_WORD_BYTES:
        return Decoded(stream[:-GAIN_WORD_BYTES], chip.gain.unpack(stream[-GAIN_WORD_BYTES:]), tuple(faults))
    return Decoded(stream, (), tuple(faults))


def _decode_clocked(transfer: Bytes, leds: int) -> Decoded:
    faults = []
    if transfer[:CLOCKED_START_BYTES].any():
        faults.append("the frame does not start with 32 zeros")
    rest = transfer[CLOCKED_START_BYTES:]
    pixels = rest[: min(leds, len(rest) // 4) * 4].reshape(-1, 4)
    headers = pixels[:, 0]
    if len(pixels) < leds:
        faults.append(f"{len(pixels)} pixels, where the frame has {leds}")
    elif len(rest) - pixels.size < CLOCKED_START_BYTES + ceil(leds / 16):
        faults.append("too few clocks follow the last pixel to latch it")
    if (headers < CLOCKED_HEADER).any():
        faults.append("a pixel does not start with three ones")
    levels = headers & 0x1F
    if (levels != levels[:1]).any():
        faults.append("the pixels differ in gain")
    gain = (int(levels.max()),) * 3 if len(levels) else ()
    return Decoded(pixels[:, 1:].tobytes(), gain, tuple(faults))
