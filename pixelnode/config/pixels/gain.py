"""Gain from a desk's faders. It never passes the configured level."""

from collections.abc import Sequence


def desk_level(value: int, lowest: int, configured: int) -> int:
    """The level for a channel value: 1 to 255 spans the chip's lowest level up to the configured one.

    0 is the configured level, since desks send zeros on the channels that they do not use.
    """
    return lowest + (value - 1) * (configured - lowest + 1) // 255 if value else configured


def desk_gain(
    values: Sequence[int], lowest: int, configured: Sequence[int], per_colour: bool
) -> tuple[int, ...]:
    """The R, G and B levels for three channel values. A chip with one level takes the lowest of them."""
    levels = tuple(desk_level(value, lowest, most) for value, most in zip(values, configured, strict=True))
    return levels if per_colour else (min(levels),) * len(levels)
