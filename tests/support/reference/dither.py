"""Temporal dither: what rounding leaves over in one refresh is carried into the next."""

import numpy as np

from support.reference.colour import Wide

GOLDEN = 0.6180339887498949  # its multiples spread over 0 to 1 more evenly than any other number's
_TINY = 1e-4


def first_carry(leds: int, width: int) -> Wide:
    """Each LED starts at its own phase, so the strip does not blink as one and its current stays level."""
    return np.repeat((np.arange(leds) * GOLDEN + 0.5) % 1, width).astype(np.float32)


def dithered(wide: Wide, carry: Wide) -> tuple[Wide, Wide]:
    """The codes, and the next carry. Over n refreshes, a code's mean is within 1/n of the wide value."""
    total = wide + carry
    codes: Wide = np.minimum(np.floor(total), 255)
    return codes, total - codes


def has_remainder(wide: Wide) -> bool:
    """Whether refreshing this frame again would show anything new."""
    return bool(np.abs(wide - np.rint(wide)).max() > _TINY)
