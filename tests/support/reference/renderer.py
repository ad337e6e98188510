"""From a frame on each lane of a device to the codes for its driver: colour, power, quantise."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil, inf
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.feed import Bytes
from support.reference.colour import Colour, Wide, rounded
from support.reference.dither import GOLDEN, dithered, first_carry, has_remainder
from support.reference.power import BLOCK, Load

Gain = tuple[int, ...]
Grant = Callable[[Sequence[float]], Sequence[float]]  # the current that each lane wants, to what it may draw


class LaneFrame(NamedTuple):
    """What one lane should show."""

    levels: Bytes  # in wire order. Never changed once made, so another thread may read them.
    master: float  # 0 to 1
    gain: Gain
    idle: bool = False  # nothing has the output, so it is black


class Limit(NamedTuple):
    factor: float
    by_supply: bool  # or else by the lane's own max_current


class Rendered(NamedTuple):
    """One result for the whole device. Sequences have an item for each lane."""

    frames: Sequence[LaneFrame]
    codes: Sequence[Bytes]
    gains: Sequence[Gain]
    currents: Sequence[float] | None = None  # mA above idle, if the device has a budget or a supply
    limits: Mapping[int, Limit] = MappingProxyType({})  # of the lanes that were dimmed to fit
    again: bool = False  # dither wants the same frames rendered again, as soon as the wire is free
    carries: Mapping[int, Wide] = MappingProxyType({})  # dither's remainders
    phase: float = 0.0  # dither's, under a limit


def as_they_are(frames: Sequence[LaneFrame]) -> Rendered:
    levels, _, gains, _ = zip(*frames, strict=True)
    return Rendered(frames, levels, gains)


class Renderer:
    """The tables for one device's outputs. It keeps no picture from one frame to the next."""

    def __init__(self, outputs: Sequence[OutputPlan]) -> None:
        self._outputs = outputs
        self._sizes = [output.leds * output.chip.channels for output in outputs]
        self._width = BLOCK * ceil(max(self._sizes) / BLOCK)
        self._colour = Colour(outputs, self._width)
        self._dithered = [lane for lane, output in enumerate(outputs) if output.dither]
        self._budgets = [inf if o.budget_ma is None else o.budget_ma - o.idle_ma for o in outputs]
        self._last_load = Load(outputs, tuple(output.gain for output in outputs), self._width)
        self.supplied = any(output.supply for output in outputs)
        self._limited = self.supplied or min(self._budgets) < inf
        self._plain = self._colour.neutral and not self._limited
        self._full = (1.0,) * len(outputs)

    def render(self, frames: Sequence[LaneFrame], grant: Grant, last: Rendered | None = None) -> Rendered:
        """`last` is this renderer's previous result, for dither. `grant` is called once if `supplied`."""
        levels, masters, gains, _ = zip(*frames)  # noqa: B905 (`strict` takes as long as the rest)
        if self._plain and masters == self._full:
            return Rendered(frames, levels, gains)

        # Colour: a row for each lane, of the light that is wanted (0 to 255 with fractions) and its codes.
        rows = np.zeros((len(frames), self._width), np.uint8)
        for lane, size in enumerate(self._sizes):
            rows[lane, :size] = levels[lane]
        wide = self._colour.widen(rows, masters)
        codes, carries, again = rounded(wide), {}, False
        for lane in self._dithered:
            carry = last.carries[lane] if last and last.carries else self._first_carry(lane)
            codes[lane], carries[lane] = dithered(wide[lane], carry)
            again = again or has_remainder(wide[lane])

        # Power: one request for all lanes, so that those on a supply are dimmed alike from the first frame.
        currents, limits, phase = None, {}, ((last.phase if last else 0) + GOLDEN) % 1
        if self._limited:
            load = self._load(gains)
            currents = load.currents(codes)
            wanted = list(map(min, currents, self._budgets))
            allowed = grant(wanted) if self.supplied else wanted
            if over := {lane: most for lane, most in enumerate(allowed) if most < currents[lane]}:
                dimmed, dimmed_currents, factors = load.fit(wide, over, dict.fromkeys(carries, phase))
                for lane, most in over.items():
                    codes[lane], currents[lane] = dimmed[lane], dimmed_currents[lane]
                    limits[lane] = Limit(factors[lane], most < wanted[lane])
                    again = again or lane in carries

        # Quantise: the codes are whole numbers by now, 0 to 255.
        whole = codes.astype(np.uint8)
        lanes = [whole[lane, :size] for lane, size in enumerate(self._sizes)]
        return Rendered(frames, lanes, gains, currents, limits, again, carries, phase)

    def current(self, rendered: Rendered, lane: int) -> float:
        """In mA above idle. Where no limit needed it, it is worked out only when somebody asks."""
        if rendered.currents:
            return rendered.currents[lane]
        return self._load(rendered.gains).current(lane, rendered.codes[lane])

    def _load(self, gains: Sequence[Gain]) -> Load:
        load = self._last_load
        if gains != load.gains:
            load = self._last_load = Load(self._outputs, gains, self._width)
        return load

    def _first_carry(self, lane: int) -> Wide:
        colours = self._outputs[lane].chip.channels
        return first_carry(self._width // colours, colours)
