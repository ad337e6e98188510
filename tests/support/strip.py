"""Reads a pin as a strip would. It shares no code and no table with pixelnode, so it is a second opinion."""

from dataclasses import dataclass

import numpy as np

ANY = (0, np.inf)


def _sk(t1h):
    return (200, 400), (t1h, 1000), (800, 20_000), (200, 20_000), (1200, np.inf), 80_000


# T0H, T1H, T0L, T1L, period, reset; in ns
SHEETS = {
    "SK6805-EC15": _sk(580),
    "SK6813-05-EC20": _sk(620),
    "SK6813": _sk(620),
    "SK9816MICRO": _sk(800),
    "SK9816-2427": _sk(800),
    "SK9816-EC20": _sk(800),
    "SK6812": ((150, 450), (450, 750), (750, 1050), (450, 750), ANY, 80_000),
    "SK6812-RGBW": ((150, 450), (450, 750), (750, 1050), (450, 750), ANY, 80_000),
    "WS2811": ((100, 400), (450, 750), (850, 1150), (500, 800), ANY, 280_000),
    "WS2812B": ((220, 380), (580, 1000), (580, 1000), (580, 1000), ANY, 280_000),
    "WS2812B-OLD": ((250, 550), (650, 950), (700, 1000), (300, 600), ANY, 50_000),
    "WS2813": ((220, 380), (580, 1600), (580, 1600), (220, 420), ANY, 280_000),
    "WS2815": ((220, 380), (580, 1600), (580, 1600), (220, 420), ANY, 280_000),
    "WS2814": ((220, 380), (580, 1000), (580, 1000), (580, 1000), ANY, 280_000),
    "GS8208": ((150, 450), (750, 1050), (750, 1050), (150, 450), (1050, 1350), 280_000),
    "SM16703": ((150, 450), (750, 1050), (750, 1050), (150, 450), (1050, 1350), 280_000),
    "UCS1903": ((100, 400), (600, 900), (850, 1150), (350, 650), ANY, 280_000),
    "WS281X": ((250, 380), (580, 750), (850, 1000), (500, 750), ANY, 280_000),
}
CLOCKED = ("SK9822", "APA102")


@dataclass(frozen=True)
class Transfer:
    """`start_ns` is on the clock of `time.monotonic_ns`."""

    start_ns: int
    tick_ns: float
    ticks: bytes

    @property
    def end_ns(self):
        return self.start_ns + round(8 * len(self.ticks) * self.tick_ns)


@dataclass(frozen=True)
class Frame:
    """`data` is in wire order, `gain` is (R, G, B) levels or (), and by `end_ns` the frame has latched."""

    start_ns: int
    end_ns: int
    data: bytes
    gain: tuple[int, ...]
    faults: tuple[str, ...]

    def pixels(self, channels=3):
        return [tuple(self.data[at : at + channels]) for at in range(0, len(self.data), channels)]


def read_frame(transfer, chip):
    chip = chip.upper()
    if chip == "WS2801":
        return Frame(transfer.start_ns, transfer.end_ns + 500_000, transfer.ticks, (), ())
    data, gain, faults = _clocked(transfer.ticks) if chip in CLOCKED else _single_wire(transfer, chip)
    return Frame(transfer.start_ns, transfer.end_ns, data, gain, tuple(faults))


def _single_wire(transfer, chip):
    t0h, t1h, t0l, t1l, period, reset = SHEETS[chip]
    line = np.unpackbits(np.frombuffer(transfer.ticks, np.uint8))
    if not line.any():
        return b"", (), ["the line stays low"]
    if line[0] or line[-1]:
        return b"", (), ["the line is high at an end of the transfer"]
    # Run lengths: low, high, low, ... low.
    runs = np.diff(np.flatnonzero(np.r_[True, line[1:] != line[:-1], True])) * transfer.tick_ns
    highs, lows = runs[1::2], runs[2:-1:2]
    bits = highs >= t1h[0]
    faults = [
        f"{name} of {widths.min():.0f} to {widths.max():.0f} ns"
        for name, widths, (least, most) in (
            ("T0H", highs[~bits], t0h),
            ("T1H", highs[bits], t1h),
            ("T0L", lows[~bits[:-1]], t0l),
            ("T1L", lows[bits[:-1]], t1l),
            ("period", highs[:-1] + lows, period),
            ("reset", runs[[0, -1]], (reset + 1, np.inf)),
        )
        if len(widths) and not least <= widths.min() <= widths.max() <= most
    ]
    gain = ()
    if chip.startswith("SK9816"):
        *colours, spare = (bits[-16:].reshape(4, 4) @ [8, 4, 2, 1]).tolist()
        gain, bits = tuple(nibble + 1 for nibble in colours), bits[:-16]
        faults += ["the spare nibble is not 0"] * bool(spare)
    if len(bits) % (32 if chip in ("SK6812-RGBW", "WS2814") else 24):
        faults.append(f"{len(bits)} bits are no whole pixels")
    return np.packbits(bits).tobytes(), gain, faults


def _clocked(stream):
    pixels = [word for at in range(4, len(stream), 4) if (word := stream[at : at + 4])[0] >= 0xE0]
    levels = {pixel[0] & 31 for pixel in pixels}
    end = stream[4 + 4 * len(pixels) :]
    faults = ["no start frame"] * any(stream[:4]) + ["not one gain"] * (len(levels) != 1)
    faults += ["no end frame"] * (any(end) or 8 * len(end) < 32 + len(pixels) / 2)
    return b"".join(pixel[1:] for pixel in pixels), tuple(levels) * 3, faults
