"""From frames to codes for a device without chips. Colour and power are the receiver's business."""

from collections.abc import Sequence

import numpy as np

from pixelnode.core.feed import Bytes
from pixelnode.outputs.render.renderer import Grant, LaneFrame, Rendered, Renderer


class ChannelRenderer:
    """It applies each frame's master, which for plain channels is always 1."""

    supplied = False

    def render(self, frames: Sequence[LaneFrame], grant: Grant, last: Rendered | None = None) -> Rendered:
        codes = [
            frame.levels if frame.master == 1 else _dimmed(frame.master).take(frame.levels)
            for frame in frames
        ]
        return Rendered(frames, codes, [frame.gain for frame in frames])

    def current(self, rendered: Rendered, lane: int) -> float:
        return 0.0


def _dimmed(master: float) -> Bytes:
    return (np.arange(256) * master + 0.5).astype(np.uint8)


DeviceRenderer = Renderer | ChannelRenderer
