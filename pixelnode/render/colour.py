"""Colour correction: gamma, white from RGB, white balance and brightness, without rounding."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pixelnode.feed import Bytes
from pixelnode.pixels.correction import Correction
from pixelnode.pixels.patch import SegmentPatch, rgbw_table

Wide = NDArray[np.float64]  # one value per byte on the wire, 0 to 255


class Colour:
    """The corrections of a run of segments, as tables. The run may span the lanes of a device."""

    def __init__(self, patches: Sequence[SegmentPatch], corrections: Sequence[Correction]) -> None:
        self.neutral = all(correction == Correction() for correction in corrections)
        leds = [patch.leds for patch in patches]
        sizes = [patch.leds * len(patch.color_order) for patch in patches]

        gammas, curve_of = np.unique([correction.gamma for correction in corrections], return_inverse=True)
        curves = [
            np.arange(256.0) if gamma == 1 else 255 * (np.arange(256) / 255) ** gamma for gamma in gammas
        ]
        self._curves = np.concatenate(curves)
        self._curve_starts = np.repeat(curve_of * 256, sizes) if len(gammas) > 1 else None

        scales = [
            [c.scale["RGBW".index(colour)] for colour in p.color_order]
            for p, c in zip(patches, corrections, strict=True)
        ]
        uniform = len({scale for segment in scales for scale in segment}) == 1
        self._scale: Wide | float = scales[0][0] if uniform else np.concatenate([*map(np.tile, scales, leds)])

        whites = np.array([correction.white for correction in corrections])
        self._white_places = self._white_replaces = None
        if (whites != "off").any():
            derived = np.repeat(whites != "off", leds)
            self._white_places = rgbw_table(patches)[derived].T.copy()
            self._white_replaces = np.repeat(whites == "replace", leds)[derived]

    def widen(self, frame: Bytes) -> Wide:
        """The light wanted of each LED."""
        wide: Wide = self._curves.take(frame if self._curve_starts is None else self._curve_starts + frame)
        if self._white_places is not None:
            # After gamma, where values add up as light does.
            rgbw = wide.take(self._white_places)
            # Only a test pattern comes with W lit, and its white is meant to light all four.
            common = rgbw[:3].min(axis=0) - rgbw[3]
            np.maximum(common, 0, out=common)
            rgbw[:3] -= common * self._white_replaces
            rgbw[3] += common
            wide[self._white_places] = rgbw
        wide *= self._scale
        return wide


def rounded(wide: Wide) -> Wide:
    """The nearest codes."""
    codes = wide + 0.5
    return np.floor(codes, out=codes)
