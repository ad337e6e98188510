"""A segment's colour settings, as `render` takes them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Correction:
    gamma: float = 1.0
    scale: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)  # R, G, B, W: white balance times brightness
    white: str = "off"  # "replace" or "add": W shows what R, G and B have in common
