"""Where temporal dither starts. What rounding leaves over in one refresh is carried into the next."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.plan.output_plan import OutputPlan

Carries = NDArray[np.uint16]  # for each byte of a device, in 65536ths of a code
NO_CARRIES: Carries = np.zeros(0, np.uint16)
GOLDEN = 0.6180339887498949  # its multiples spread over 0 to 1 more evenly than any other number's


def first_carries(outputs: Sequence[OutputPlan]) -> Carries:
    """Each LED starts at its own phase, so a strip does not blink as one and its current stays level."""
    phases = [np.repeat((np.arange(o.leds) * GOLDEN + 0.5) % 1, o.chip.channels) for o in outputs]
    return np.array(np.concatenate(phases) * (1 << 16), np.uint16)
