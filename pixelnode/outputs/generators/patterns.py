"""Test patterns, as a function of time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pixelnode.core.feed import Bytes
from pixelnode.outputs.generators.generator import Canvas

PATTERNS = {
    "rainbow": "a moving rainbow",
    "chase": "every third pixel lit, moving away from the node, in red, green and blue by turns",
    "order": "one red, two green, three blue and, on RGBW, four white pixels: read off the colour order",
    "count": "every 10th pixel green, every 50th blue, every 100th red, and the last one blinking white",
    "outputs": "each output in its own colour, with as many pixels blinking white as its number",
    "red": "solid red",
    "green": "solid green",
    "blue": "solid blue",
    "white": "solid white, from every LED of a pixel: the highest current",
    "black": "all off",
}

RED, GREEN, BLUE, WHITE = (255, 0, 0, 0), (0, 255, 0, 0), (0, 0, 255, 0), (255, 255, 255, 0)
_SOLID = {"red": RED, "green": GREEN, "blue": BLUE, "white": (255,) * 4, "black": (0,) * 4}
_OUTPUT_COLOURS = ((96, 0, 0), (0, 96, 0), (0, 0, 96), (96, 96, 0), (0, 96, 96), (96, 0, 96))


@dataclass(frozen=True)
class Pattern:
    """The generator of a test pattern. It counts LEDs along the wire, since the wiring is what it tests."""

    name: str

    @property
    def moving(self) -> bool:
        return self.name not in _SOLID

    def draw(self, canvas: Canvas, now: float) -> Bytes:
        return pattern(self.name, canvas.pixels, now, canvas.number)


def pattern(name: str, pixels: int, seconds: float, number: int = 0) -> Bytes:
    """One RGBW row per pixel. `number` counts outputs from 0."""
    picture = np.zeros((pixels, 4), np.uint8)
    if name in _SOLID:
        picture[:] = _SOLID[name]
    else:
        _DRAWN[name](picture, seconds, number)
    return picture


def _blink(seconds: float) -> bool:
    return seconds % 1 < 0.5


def _rainbow(picture: Bytes, seconds: float, number: int) -> None:
    hue = np.arange(len(picture)) / min(len(picture), 120) - seconds / 5
    sector = (hue[:, None] * 6 + (5, 3, 1)) % 6
    picture[:, :3] = np.rint(255 * (1 - np.clip(np.minimum(sector, 4 - sector), 0, 1)))


def _chase(picture: Bytes, seconds: float, number: int) -> None:
    picture[int(seconds * 6) % 3 :: 3] = (RED, GREEN, BLUE)[int(seconds / 3) % 3]


def _order(picture: Bytes, seconds: float, number: int) -> None:
    for colour, first in enumerate((0, 2, 5, 9)):
        picture[first : first + colour + 1, colour] = 255


def _count(picture: Bytes, seconds: float, number: int) -> None:
    picture[:, :3] = 12
    picture[9::10], picture[49::50], picture[99::100] = GREEN, BLUE, RED
    if _blink(seconds):
        picture[-1] = WHITE


def _outputs(picture: Bytes, seconds: float, number: int) -> None:
    picture[:, :3] = _OUTPUT_COLOURS[number % len(_OUTPUT_COLOURS)]
    picture[: number + 1] = WHITE if _blink(seconds) else 0


def _identify(picture: Bytes, seconds: float, number: int) -> None:
    picture[:, :3] = 96 * _blink(seconds)


_DRAWN: dict[str, Callable[[Bytes, float, int], None]] = {
    "rainbow": _rainbow,
    "chase": _chase,
    "order": _order,
    "count": _count,
    "outputs": _outputs,
    "identify": _identify,
}
