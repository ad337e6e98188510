"""A picture that was captured."""

from dataclasses import dataclass

import numpy as np

from pixelnode.core.feed import Bytes
from pixelnode.outputs.generators.generator import Canvas


@dataclass(frozen=True)
class Still:
    rgbw: bytes  # four for each lit LED, along the wire
    moving = False

    def draw(self, canvas: Canvas, seconds: float) -> Bytes:
        """LEDs that the strip has gained since then are dark."""
        size = 4 * canvas.pixels
        return np.frombuffer(self.rgbw[:size].ljust(size, b"\0"), np.uint8).reshape(-1, 4)
