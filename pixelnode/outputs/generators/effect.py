"""A colour or an effect as a generator: a shape, moved by the clock and coloured from a palette."""

from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.schema.looks import Color, Look
from pixelnode.core.feed import Bytes
from pixelnode.outputs.generators.generator import FRAME_TIME, Canvas, Generator
from pixelnode.outputs.generators.geometry import Geometry, joined_geometry
from pixelnode.outputs.generators.motion import CATCH_UP, Motion, rate_of
from pixelnode.outputs.generators.shapes import DESIGNS, Seeds, Shape

_BLACK = (0, 0, 0, 0)
_HUES = ((255, 0, 0), (255, 255, 0), (0, 255, 0), (0, 255, 255), (0, 0, 255), (255, 0, 255), (255, 0, 0))
_GONE_AFTER = 2.0  # seconds without a frame, after which an output no longer counts as showing an effect
MOST_JOINED = 32_768  # LEDs in one array. Joining builds the tables anew within a frame, so it must be brief.


class _Form(NamedTuple):
    """All of a look that its shape depends on."""

    effect: str
    size: float
    angle: float
    more: tuple[object, ...]

    def on(self, geometry: Geometry, seeds: Seeds = (0,)) -> Shape:
        return DESIGNS[self.effect].build(geometry.turned(self.angle), self.size, seeds, *self.more)


class Effect:
    """It goes on from `before` at the Unix time `seconds`, if that is the same effect at any speed."""

    def __init__(self, look: Look, before: Generator | None = None, seconds: float = 0.0) -> None:
        self.look, self._design = look, DESIGNS[look.effect]
        cycles = self._design.cycles * (len(look.words) + 6 if look.effect == "text" else 1)
        rate = rate_of(look.speed) / cycles if look.effect != "color" else 0.0
        self._motion: Motion = Motion(rate)
        if isinstance(before, Effect) and before.look.effect == look.effect:
            self._motion = before._motion.at_rate(rate, seconds)
        self.moving = rate > 0
        size = look.size / 100
        if look.effect == "strobe":  # no flash may fall between two frames, and one that stands still is lit
            size = max(size**2 * 0.5, rate * (1 + CATCH_UP) * FRAME_TIME) if rate else 1.0
        more = {"ripple": (look.center,), "text": (look.words,)}.get(look.effect, ())
        angle = 0.0 if look.effect == "ripple" else look.angle  # a turn would only move its centre
        self._form = _Form(look.effect, size, angle, more)
        self._palette = _palette(look.effect, *look.colors)
        # By geometry and seed. There may be more than the cache holds.
        self._shapes: dict[tuple[Geometry, int], tuple[Seeds, Shape]] = {}
        self._newcomers: set[Geometry] = set()  # that have got a new seed in this frame
        self._drawn_at = 0.0
        self._drawn: dict[tuple[Geometry, int], Bytes] = {}  # for other outputs of the same shape
        self._across = _RigDrawing(self._form) if look.span == "rig" else None

    @property
    def black(self) -> bool:
        """Its colours give no light."""
        return not (self._palette[-1] if self.look.effect == "color" else self._palette.any())

    def draw(self, canvas: Canvas, seconds: float) -> Bytes:
        if self._across:
            return self._across.draw(canvas, seconds, self._colour)
        if seconds != self._drawn_at:
            self._drawn_at, self._drawn = seconds, {}
            if self._newcomers:
                self._join_newcomers()
        geometry = canvas.upright_geometry if self._design.upright else canvas.geometry
        key = geometry, seed = geometry, canvas.number if self._design.seeded else 0
        if key not in self._drawn:
            if key not in self._shapes:
                self._shapes[key] = (seed,), _shape(self._form, geometry, seed)
                self._newcomers.add(geometry)
            seeds, shape = self._shapes[key]
            pictures = self._colour(shape, seconds).reshape(len(seeds), -1, 4)
            for row, each in enumerate(seeds):
                self._drawn[geometry, each] = pictures[row]
        return self._drawn[key]

    def _colour(self, shape: Shape, seconds: float) -> Bytes:
        colours = self._palette.take(shape(self._motion.phase(seconds)), mode="clip")
        return colours.view(np.uint8).reshape(-1, 4)

    def _join_newcomers(self) -> None:
        """An output is drawn alone in its first frame, and then in one array with those of its geometry."""
        for geometry in self._newcomers:
            seeds = tuple(seed for each, seed in self._shapes if each is geometry)
            if len(seeds) > 1:  # not through the cache, which would keep many such large tables
                joined = seeds, self._form.on(geometry, seeds)
                self._shapes.update({(geometry, seed): joined for seed in seeds})
        self._newcomers.clear()


class _RigDrawing:
    """Draws all the outputs that show one effect in one array, since few long operations cost less than many.

    An output is drawn alone in its first frame, and joins the others in the next. Past `MOST_JOINED` each
    output stays alone, and keeps the tables of its first frame.
    """

    def __init__(self, form: _Form) -> None:
        self._form = form
        self._asked: dict[Canvas, float] = {}  # when each output last had a frame
        self._rows: dict[Canvas, slice] = {}  # in `_picture`
        self._shape: Shape | None = None
        self._alone: dict[Canvas, Shape] = {}
        self._picture: Bytes = np.zeros((0, 4), np.uint8)
        self._drawn_at: float | None = None

    def draw(self, canvas: Canvas, seconds: float, colour: Callable[[Shape, float], Bytes]) -> Bytes:
        if seconds != self._drawn_at:
            self._drawn_at = seconds
            self._asked = {each: at for each, at in self._asked.items() if abs(seconds - at) < _GONE_AFTER}
            if self._alone or self._asked.keys() != self._rows.keys():
                self._join()
            if self._shape:
                self._picture = colour(self._shape, seconds)
        self._asked[canvas] = seconds
        if rows := self._rows.get(canvas):
            return self._picture[rows]
        if canvas not in self._alone:
            self._alone[canvas] = self._form.on(canvas.rig_geometry)
        return colour(self._alone[canvas], seconds)

    def _join(self) -> None:
        if sum(canvas.pixels for canvas in self._asked) > MOST_JOINED:
            self._alone = {each: shape for each, shape in self._alone.items() if each in self._asked}
            self._rows, self._shape = {}, None
            return
        self._alone = {}
        ends = accumulate(canvas.pixels for canvas in self._asked)
        self._rows = {
            each: slice(end - each.pixels, end) for each, end in zip(self._asked, ends, strict=True)
        }
        parts = [canvas.rig_geometry for canvas in self._asked]
        self._shape = self._form.on(joined_geometry(parts)) if parts else None


@lru_cache(128)
def _shape(form: _Form, geometry: Geometry, seed: int) -> Shape:
    return form.on(geometry, (seed,))


@lru_cache(64)
def _palette(effect: str, first: Color, second: Color) -> NDArray[np.uint32]:
    """The four bytes R, G, B, W of each shade as one number, so that one look-up colours an LED."""
    stops: tuple[tuple[int, ...], ...] = (second, first)
    if effect == "rainbow":
        stops = tuple((*hue, 0) for hue in _HUES)
    elif effect == "fire":
        stops = (_BLACK, tuple(level // 4 for level in first), first, tuple(map(max, first, second)))
    colors = np.rint(_blend(len(stops), DESIGNS[effect].power) @ np.array(stops, np.float32))
    return np.ascontiguousarray(colors, np.uint8).view(np.uint32).ravel()


@lru_cache
def _blend(stops: int, power: int) -> NDArray[np.float32]:
    """For each shade, how much it has of each of so many evenly spaced colours."""
    distances = abs((stops - 1) * np.linspace(0, 1, 256)[:, None] ** power - np.arange(stops))
    return np.maximum(1 - distances, 0).astype(np.float32)
