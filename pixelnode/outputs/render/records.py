"""Strips and segments, packed as the structs of `native/loops.h`."""

from collections.abc import Sequence
from struct import Struct

from pixelnode.config.pixels.correction import Correction
from pixelnode.config.pixels.patch import SegmentPatch
from pixelnode.config.plan.output_plan import OutputPlan

_STRIP, _SEGMENT = Struct("4d4I"), Struct("4d10I")
_WHITES = "off", "add", "replace"


def strip_record(output: OutputPlan, gain: tuple[int, ...]) -> bytes:
    chip = output.chip
    full = _padded(chip.full_currents(gain))
    return _STRIP.pack(*full, output.leds, chip.channels, chip.in_series, output.dither)


def segment_record(patch: SegmentPatch, correction: Correction, curves: Sequence[int]) -> bytes:
    """`curves` has, for each colour in wire order, its row in the device's table."""
    white, places = _WHITES.index(correction.white), [max(0, patch.color_order.find(c)) for c in "RGBW"]
    return _SEGMENT.pack(*correction.scale, patch.leds, white, *_padded(curves), *places)


def _padded(colours: Sequence[float]) -> list[float]:
    return [*colours, 0, 0, 0][:4]
