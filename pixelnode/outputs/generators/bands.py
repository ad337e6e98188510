"""Runs of pixels in plain colours, from which a person reads off an unknown strip's order and length."""

from dataclasses import dataclass

import numpy as np

from pixelnode.core.feed import Bytes
from pixelnode.outputs.generators.generator import Canvas

# The strip's supply is unknown too, so all the lit LEDs together draw about as much as this many at full.
FULL_LEDS = 40
DIMMEST, BRIGHTEST = 8, 96


@dataclass(frozen=True)
class Bands:
    runs: tuple[tuple[range, str], ...]  # pixels from 0, and the letters of the LEDs to light: R, G, B, W
    brightness: float  # the output's own, from 0 to 1, which is made up for
    moving = False

    def draw(self, canvas: Canvas, now: float) -> Bytes:
        picture = np.zeros((canvas.pixels, 4), np.uint8)
        for pixels, colours in self.runs:
            picture[pixels.start : pixels.stop, ["RGBW".index(colour) for colour in colours]] = 1
        level = 255 * FULL_LEDS // max(1, int(picture.sum()))
        level = min(BRIGHTEST, max(DIMMEST, level))
        picture *= round(min(255, level / max(self.brightness, 0.01)))
        return picture
