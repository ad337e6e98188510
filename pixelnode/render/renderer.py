"""From a frame on each lane of a device to the codes for its driver: colour, power, quantise."""

from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate, pairwise
from math import inf
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pixelnode.feed import Bytes
from pixelnode.plan.output_plan import OutputPlan
from pixelnode.render.colour import Colour, Wide, rounded
from pixelnode.render.dither import GOLDEN, dithered, first_carry, has_remainder
from pixelnode.render.power import Load, load_of

Gain = tuple[int, ...]
Grant = Callable[[Sequence[float]], Sequence[float]]  # the current that each lane wants, to what it may draw


class Frame(NamedTuple):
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

    frames: Sequence[Frame]
    codes: Sequence[Bytes]
    gains: Sequence[Gain]
    currents: Sequence[float] | None = None  # mA above idle, if the device has a budget or a supply
    limits: Mapping[int, Limit] = MappingProxyType({})  # of the lanes that were dimmed to fit
    again: bool = False  # dither wants the same frames rendered again, as soon as the wire is free
    carries: Mapping[int, Wide] = MappingProxyType({})  # dither's remainders
    phase: float = 0.0  # dither's, under a limit


def as_they_are(frames: Sequence[Frame]) -> Rendered:
    levels, _, gains, _ = zip(*frames, strict=True)
    return Rendered(frames, levels, gains)


class Renderer:
    """The tables for one device's outputs. It keeps nothing from one frame to the next."""

    def __init__(self, outputs: Sequence[OutputPlan]) -> None:
        self._outputs = outputs
        segments = [segment for output in outputs for segment in output.segments]
        self._colour = Colour([each.patch for each in segments], [each.correction for each in segments])
        ends = accumulate((output.leds * output.chip.channels for output in outputs), initial=0)
        self._lanes = [slice(*span) for span in pairwise(ends)]
        self._dithered = [lane for lane, output in enumerate(outputs) if output.dither]
        self._budgets = [inf if o.budget_ma is None else o.budget_ma - o.idle_ma for o in outputs]
        self._loads = [load_of(output.chip, output.leds, output.gain) for output in outputs]
        self.supplied = any(output.supply for output in outputs)
        self._limited = self.supplied or min(self._budgets) < inf
        self._plain = self._colour.neutral and not self._limited
        self._full = (1.0,) * len(outputs)

    def render(self, frames: Sequence[Frame], grant: Grant, last: Rendered | None = None) -> Rendered:
        """`last` is this renderer's previous result, for dither. `grant` is called once if `supplied`."""
        levels, masters, gains, _ = zip(*frames, strict=True)
        if self._plain and masters == self._full:
            return Rendered(frames, levels, gains)
        lanes = self._lanes

        # Colour: all lanes as one array of wanted light, 0 to 255 with fractions, and its nearest codes.
        wide = self._colour.widen(np.concatenate(levels))
        for lane, master in zip(lanes, masters, strict=True):
            if master != 1:
                wide[lane] *= master
        codes, carries, again = rounded(wide), {}, False
        for number in self._dithered:
            lane, output = lanes[number], self._outputs[number]
            carry = last.carries.get(number) if last else None
            if carry is None:
                carry = first_carry(output.leds, output.chip.channels)
            codes[lane], carries[number] = dithered(wide[lane], carry)
            again = again or has_remainder(wide[lane])

        # Power: one request for all lanes, so that those on a supply are dimmed alike from the first frame.
        currents, limits, phase = None, {}, ((last.phase if last else 0) + GOLDEN) % 1
        if self._limited:
            loads = [self._load(number, gain) for number, gain in enumerate(gains)]
            currents = [load.current(codes[lane]) for load, lane in zip(loads, lanes, strict=True)]
            wanted = list(map(min, currents, self._budgets))
            for number, allowed in enumerate(grant(wanted) if self.supplied else wanted):
                if allowed < currents[number]:
                    lane, dithers = lanes[number], number in carries
                    fitted = loads[number].fit(wide[lane], allowed, phase if dithers else None)
                    codes[lane], currents[number], factor = fitted
                    limits[number] = Limit(factor, allowed < wanted[number])
                    again = again or dithers

        # Quantise: the codes are whole numbers by now, 0 to 255.
        whole = codes.astype(np.uint8)
        return Rendered(
            frames, [whole[lane] for lane in lanes], gains, currents, limits, again, carries, phase
        )

    def current(self, rendered: Rendered, lane: int) -> float:
        """In mA above idle. Where no limit needed it, it is worked out only when somebody asks."""
        if rendered.currents:
            return rendered.currents[lane]
        return self._load(lane, rendered.gains[lane]).current(rendered.codes[lane])

    def _load(self, lane: int, gain: Gain) -> Load:
        output = self._outputs[lane]
        return self._loads[lane] if gain == output.gain else load_of(output.chip, output.leds, gain)
