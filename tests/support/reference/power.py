"""A frame's current from the datasheet's figures, and frames made to fit a budget.

All currents here are in mA above the strips' idle current.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.feed import Bytes
from support.reference.colour import Wide

# A row is summed in blocks of this many bytes, which hold whole RGB and whole RGBW pixels.
BLOCK = 48
# Rounding down keeps equal pixels equal. It is used while it leaves no more than this of the budget unused.
_SPARE = 0.03
_FLOAT_ERROR = 1e-5
_ONE = 1 << 16


class Load:
    """The strips of one device at one set of gains, for an array with a row of `width` for each."""

    def __init__(self, outputs: Sequence[OutputPlan], gains: Sequence[tuple[int, ...]], width: int) -> None:
        self.gains, self._outputs = gains, outputs
        # Of each colour at 255.
        self._full = [np.array(o.chip.full_currents(gain)) for o, gain in zip(outputs, gains, strict=True)]
        self._block_full = np.array([np.resize(full, BLOCK) for full in self._full])
        self._ones = np.ones(width // 3, np.float32)
        self._in_series = [lane for lane, output in enumerate(outputs) if output.chip.in_series]

    def currents(self, values: Wide) -> list[float]:
        """Of every lane. Whole codes add up exactly, so a frame that just fits its budget is left alone."""
        blocks = values.reshape(len(values), -1, BLOCK)
        sums = self._ones[: blocks.shape[1]] @ blocks
        currents: list[float] = [total / 255 for total in (sums * self._block_full).sum(axis=1).tolist()]
        for lane in self._in_series:
            currents[lane] = self.current(lane, values[lane])
        return currents

    def current(self, lane: int, values: Bytes | Wide) -> float:
        full = self._full[lane]
        pixels = values.reshape(-1, len(full))
        if self._outputs[lane].chip.in_series:
            # numpy compares long rows far faster than short ones.
            return float((pixels.T * full[:, None]).copy().max(axis=0).sum()) / 255
        return float(self._ones[: len(pixels)] @ pixels @ full) / 255

    def fit(
        self, wide: Wide, allowed: Mapping[int, float], phases: Mapping[int, float]
    ) -> tuple[Wide, list[float], list[float]]:
        """Dim the lanes of `allowed` to those currents. Only those lanes of the results count.

        Returns the codes, their currents, and for each lane the one factor that scaled all its colours.
        A dithered lane has a phase from 0 to 1 that changes with each refresh.
        """
        wanted, factors = self.currents(wide), [1.0] * len(wide)
        for lane, most in allowed.items():
            if lane in phases:  # a phase can add one code to each colour
                most = max(0.0, most - float(self._full[lane].sum()) / 255)
            if wanted[lane] > (most := most * (1 - _FLOAT_ERROR)):
                factors[lane] = most / wanted[lane]
        scaled = wide * np.array(factors, np.float32)[:, None]
        codes = np.floor(scaled)
        currents = self.currents(codes)
        coarse = [
            lane
            for lane in allowed
            if lane in phases or currents[lane] < (1 - _SPARE) * wanted[lane] * factors[lane]
        ]
        if coarse:
            spread = self._spread(scaled, coarse, phases)
            spread_currents = self.currents(spread)
            for lane in coarse:
                # Colours in series draw more when they are raised on different LEDs.
                if spread_currents[lane] <= allowed[lane]:
                    codes[lane], currents[lane] = spread[lane], spread_currents[lane]
        return codes, currents, factors

    def _spread(self, scaled: Wide, lanes: Sequence[int], phases: Mapping[int, float]) -> Wide:
        """At a few codes a colour, rounding down would lose both the light and the hue.

        So each colour is summed along the strip, and an LED gets the whole codes that it adds to the sum.
        """
        spread = np.zeros_like(scaled)
        for colours in {len(self._full[lane]) for lane in lanes}:
            alike = [lane for lane in lanes if len(self._full[lane]) == colours]
            # In fixed point. A sum may wrap around, since only the steps from one LED to the next count.
            sums = (scaled[alike] * _ONE).astype(np.int32).reshape(len(alike), -1, colours)
            sums[:, 0] += np.array([[phases.get(lane, 0) * _ONE] for lane in alike], np.int32)
            np.add.accumulate(sums, axis=1, out=sums)
            wholes = (sums >> 16).astype(np.uint8).reshape(len(alike), -1)
            codes = wholes.copy()
            codes[:, colours:] -= wholes[:, :-colours]
            spread[alike] = codes
        return spread
