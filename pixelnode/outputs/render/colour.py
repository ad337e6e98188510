"""The tables of colour correction: gamma, white balance and brightness, without rounding to codes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.pixels.correction import Correction
from pixelnode.config.pixels.patch import SegmentPatch
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.outputs.render.records import segment_record

Wide = NDArray[np.int32]  # light, from 0 to 255 with 16 bits of fraction
Curve = tuple[float, float]  # gamma, then scale
_ONE = 1 << 16


@lru_cache(maxsize=64)
def _table(curves: tuple[Curve, ...], master: float) -> Wide:
    """256 values for each curve. They are cut and not rounded, so that no value crosses a half."""
    levels = np.arange(256.0)
    rows = [(levels if gamma == 1 else 255 * (levels / 255) ** gamma) * scale for gamma, scale in curves]
    return np.floor(np.concatenate(rows) * master * _ONE).astype(np.int32)


def _curves(patch: SegmentPatch, correction: Correction) -> list[Curve]:
    """In wire order. White is derived from R, G and B before they are balanced, so it needs them unscaled."""
    scale = correction.scale if correction.white == "off" else (1.0,) * 4
    return [(correction.gamma, scale["RGBW".index(colour)]) for colour in patch.color_order]


class Colour:
    """The corrections of a device's segments. Colours with the same curve share one row of the table."""

    def __init__(self, outputs: Sequence[OutputPlan]) -> None:
        self.neutral = all(each.correction == Correction() for output in outputs for each in output.segments)
        self.full_masters = (1.0,) * len(outputs)
        rows: dict[Curve, int] = {}

        def record(patch: SegmentPatch, correction: Correction) -> bytes:
            curves = [rows.setdefault(curve, len(rows)) for curve in _curves(patch, correction)]
            return segment_record(patch, correction, curves)

        self.segments = tuple(
            b"".join(record(each.patch, each.correction) for each in output.segments) for output in outputs
        )
        self._curves = tuple(rows)

    def table(self, masters: tuple[float, ...]) -> tuple[Wide, tuple[float, ...]]:
        """The curves, and the masters that remain to apply. One that all lanes share is in the curves."""
        if masters.count(masters[0]) == len(masters):
            return _table(self._curves, masters[0]), self.full_masters
        return _table(self._curves, 1.0), masters
