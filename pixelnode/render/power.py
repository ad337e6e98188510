"""A frame's current from the datasheet's figures, and frames made to fit a budget.

All currents here are in mA above the strip's idle current.
"""

from functools import lru_cache

import numpy as np

from pixelnode.chips.chip import Chip
from pixelnode.feed import Bytes
from pixelnode.render.colour import Wide

# Rounding down keeps equal pixels equal. It is used while it leaves no more than this of the budget unused.
_SPARE = 0.03


class Load:
    """One strip at one gain."""

    def __init__(self, chip: Chip, leds: int, gain: tuple[int, ...]) -> None:
        self._in_series = chip.in_series
        self._step = np.array(chip.full_currents(gain)) / 255  # of one code, for each colour
        self._steps = np.tile(self._step, leds)

    def current(self, values: Bytes | Wide) -> float:
        if self._in_series:
            colours = (self._steps * values).reshape(-1, len(self._step)).T
            return float(np.maximum.reduce(colours.copy()).sum())  # rows reduce far faster than columns
        return float(self._steps.dot(values))

    def fit(self, wide: Wide, allowed: float, phase: float | None = None) -> tuple[Wide, float, float]:
        """Codes that draw no more than `allowed`, their current, and the factor that scaled every colour.

        A dithered output gives a `phase` from 0 to 1 that changes with each refresh.
        """
        # A phase can add one code to each colour. The last factor covers the error of floating point.
        aim = max(0.0, allowed - (0 if phase is None else self._step.sum())) * (1 - 1e-9)
        wanted = self.current(wide)
        factor = aim / wanted if wanted > aim else 1.0
        scaled = wide * factor
        codes = np.floor(scaled)
        current = self.current(codes)
        if phase is not None or current < (1 - _SPARE) * wanted * factor:
            # At a few codes a colour, rounding down would lose both the light and the hue. So each
            # colour's remainders are summed along the strip, and every whole one lights an LED a code more.
            sums = np.cumsum((scaled - codes).reshape(-1, len(self._step)), axis=0) + (phase or 0)
            spread = np.minimum(codes + np.diff(np.floor(sums), axis=0, prepend=0).ravel(), 255)
            # Colours in series draw more when they are raised on different LEDs.
            if (spread_current := self.current(spread)) <= allowed:
                codes, current = spread, spread_current
        return codes, current, factor


# Like strips share one, so its table stays in the CPU's cache.
load_of = lru_cache(maxsize=256)(Load)
