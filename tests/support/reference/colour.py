"""Colour correction: gamma, white from RGB, white balance and brightness, without rounding."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.pixels.correction import Correction
from pixelnode.config.pixels.patch import rgbw_table
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.feed import Bytes

Wide = NDArray[np.float32]  # one value per byte on the wire, 0 to 255 with a fraction

Curve = tuple[float, float]  # gamma, then scale
_FRACTIONS = 1 << 16  # what float32 holds exactly beside a whole code


@lru_cache(maxsize=64)
def _table(curves: tuple[Curve, ...], master: float) -> Wide:
    """256 values for each curve. They are cut and not rounded, so that no value crosses a half."""
    levels = np.arange(256.0)
    rows = [(levels if gamma == 1 else 255 * (levels / 255) ** gamma) * scale for gamma, scale in curves]
    return (np.floor(np.concatenate(rows) * master * _FRACTIONS) / _FRACTIONS).astype(np.float32)


class Colour:
    """The corrections of a device's segments, for an array with one row of `width` bytes for each lane."""

    def __init__(self, outputs: Sequence[OutputPlan], width: int) -> None:
        self.neutral = all(each.correction == Correction() for output in outputs for each in output.segments)
        curves: dict[Curve, int] = {}
        starts = np.zeros((len(outputs), width), np.intp)  # of each byte's curve in the table
        whites = []
        for lane, output in enumerate(outputs):
            at = 0
            for segment in output.segments:
                patch, correction = segment.patch, segment.correction
                # White is taken from R, G and B before they are balanced, so their curves have no scale.
                scale = correction.scale if correction.white == "off" else (1.0,) * 4
                colours = [(correction.gamma, scale["RGBW".index(colour)]) for colour in patch.color_order]
                row = np.tile([curves.setdefault(curve, len(curves)) * 256 for curve in colours], patch.leds)
                starts[lane, at : at + len(row)] = row
                if correction.white != "off":
                    whites.append((rgbw_table([patch]) + lane * width + at, correction))
                at += len(row)
        self._curves = tuple(curves)
        self._starts = starts if len(curves) > 1 else None
        self._white = _DerivedWhite(whites) if whites else None

    def widen(self, levels: Bytes, masters: Sequence[float]) -> Wide:
        """The light wanted of each LED. `masters` has a number from 0 to 1 for each lane."""
        alike = masters.count(masters[0]) == len(masters)
        if self.neutral and alike and masters[0] == 1:
            return levels.astype(np.float32)  # only the limiter needs them
        places = levels.astype(np.intp) if self._starts is None else self._starts + levels
        # No index can be out of range, and "wrap" is the fastest mode.
        wide: Wide = _table(self._curves, masters[0] if alike else 1.0).take(places, mode="wrap")
        if not alike:
            wide *= np.array(masters, np.float32)[:, None]
        if self._white:
            self._white.derive(wide.reshape(-1))
        return wide


class _DerivedWhite:
    """The RGBW pixels that are fed RGB. Their W shows what R, G and B have in common."""

    def __init__(self, segments: Sequence[tuple[NDArray[np.intp], Correction]]) -> None:
        leds = [len(places) for places, _ in segments]
        self._places = np.concatenate([places for places, _ in segments]).T.copy()
        self._replaces = np.repeat([correction.white == "replace" for _, correction in segments], leds)
        self._scales = np.repeat([correction.scale for _, correction in segments], leds, axis=0).T.copy()

    def derive(self, wide: Wide) -> None:
        """After gamma, where values add up as light does."""
        rgbw = wide.take(self._places)
        # Only a generator's picture comes with W lit, and its white is meant to light all four.
        common = rgbw[:3].min(axis=0) - rgbw[3]
        np.maximum(common, 0, out=common)
        rgbw[:3] -= common * self._replaces
        rgbw[3] += common
        wide[self._places] = rgbw * self._scales


def rounded(wide: Wide) -> Wide:
    """The nearest codes."""
    codes: Wide = wide + np.float32(0.5)
    np.floor(codes, out=codes)
    return codes
