"""A chip is its datasheet, as data."""

from dataclasses import dataclass
from math import inf

TYPICAL_SPREAD_NS = 150
GAIN_WORD_BYTES = 2


@dataclass(frozen=True)
class Window:
    """The widths that a datasheet allows for one pulse, in ns."""

    least: float
    most: float = inf

    @classmethod
    def around(cls, typical: float) -> "Window":
        """For a datasheet that gives only a typical width."""
        return cls(max(typical - TYPICAL_SPREAD_NS, 0), typical + TYPICAL_SPREAD_NS)

    def margin(self, ns: float) -> float:
        """The distance to the nearer limit; negative outside."""
        return round(min(ns - self.least, self.most - ns), 6)

    def __str__(self) -> str:
        return f"at least {self.least:.0f}" if self.most == inf else f"{self.least:.0f}–{self.most:.0f}"


@dataclass(frozen=True)
class Timing:
    """The waveform of a single-wire chip. A low longer than `reset_ns` latches the frame."""

    t0h: Window
    t1h: Window
    t0l: Window
    t1l: Window
    reset_ns: float
    period: Window | None = None

    @property
    def threshold_ns(self) -> float:
        """A longer high reads as 1."""
        return (self.t0h.most + self.t1h.least) / 2

    @property
    def shortest_bit_ns(self) -> float:
        """The shortest period that suits both a 0 and a 1."""
        stated = self.period.least if self.period else 0
        return max(stated, self.t0h.least + self.t0l.least, self.t1h.least + self.t1l.least)


@dataclass(frozen=True)
class Gain:
    """A chip's adjustable current, in equal steps.

    With a `word`, each frame ends in four nibbles in that order, where 0 stands for the spare one.
    Without, the level is the five bits that lead each pixel of a clocked chip.
    """

    lowest: int
    highest: int
    default: int
    lowest_ma: float
    step_ma: float
    recommended: int | None = None
    word: str = ""

    @property
    def per_colour(self) -> bool:
        return bool(self.word)

    def current_ma(self, level: int) -> float:
        return round(self.lowest_ma + self.step_ma * (level - self.lowest), 6)

    def pack(self, levels: tuple[int, ...]) -> bytes:
        """The gain word for (R, G, B) levels."""
        nibbles = {colour: level - self.lowest for colour, level in zip("RGB", levels, strict=True)}
        return bytes.fromhex("".join(f"{nibbles.get(place, 0):x}" for place in self.word))

    def unpack(self, word: bytes) -> tuple[int, ...]:
        """The (R, G, B) levels that a gain word sets."""
        return tuple(int(word.hex()[self.word.index(colour)], 16) + self.lowest for colour in "RGB")


@dataclass(frozen=True)
class Chip:
    """One part. It is either single-wire, with `timing`, or clocked, with `clock_hz`."""

    name: str
    order: str
    full_ma: float  # one colour at full value, and at the highest gain
    idle_ma: float  # one pixel
    timing: Timing | None = None
    clock_hz: int = 0
    latch_ns: float = 0  # a clocked chip with this takes plain bytes, and else the frame of an APA102
    gain: Gain | None = None
    aliases: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    source: str = ""
    in_series: bool = False  # one current runs through all its colours, so a pixel draws as its brightest

    @property
    def channels(self) -> int:
        return len(self.order)

    @property
    def clocked(self) -> bool:
        return self.timing is None

    @property
    def has_gain_word(self) -> bool:
        """Such a chip takes the last 16 bits before any pause as its current."""
        return bool(self.gain and self.gain.word)

    def check_gain(self, levels: tuple[int, ...]) -> None:
        """A level out of range would spill into its neighbour's bits and set any current at all."""
        if (gain := self.gain) is None:
            valid = not levels
        else:
            valid = len(levels) == 3 and all(gain.lowest <= level <= gain.highest for level in levels)
            valid = valid and (gain.per_colour or len(set(levels)) == 1)
        if not valid:
            raise ValueError(f"{levels} is no gain of {self.name}")

    def current_ma(self, level: int | None) -> float:
        """One colour at full value, at a gain level."""
        return self.full_ma if self.gain is None or level is None else self.gain.current_ma(level)

    def full_currents(self, gain: tuple[int, ...]) -> list[float]:
        """The current of each of an LED's bytes at 255. Gain goes with the chip's pins, not `color_order`."""
        levels = dict(zip("RGB", gain, strict=False))
        return [self.current_ma(levels.get(colour, max(gain, default=None))) for colour in self.order]
