"""One output's part of a look: how it is taken from the output, and how it becomes a cover."""

from collections.abc import Collection, Mapping
from itertools import islice
from typing import NamedTuple

from pixelnode.config.schema.looks import Look
from pixelnode.outputs.engine.output import Output
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.generator import Generator
from pixelnode.outputs.generators.still import Still


class Shot(NamedTuple):
    """Levels from before colour correction and the power limit, so that it goes through them again."""

    content: Look | Still
    brightness: float = 1.0
    gain: tuple[int, ...] = ()  # if a desk had lowered it

    def generator(self, before: Generator | None, seconds: float) -> Generator:
        """An effect goes on from `before` without a jump."""
        if isinstance(self.content, Still):
            return self.content
        if isinstance(before, Effect) and before.look == self.content:
            return before
        return Effect(self.content, before, seconds)


Capture = Mapping[str, Shot]  # by the output's name

DARK = Shot(Still(b""))


def shot_for(look: Look | Capture, output: Output, running: Collection[str]) -> Shot:
    """An output that a capture does not name is dark, unless it has taken the place of one that is gone."""
    if isinstance(look, Look):
        return Shot(look, look.brightness / 100)
    if output.plan.name in look:
        return look[output.plan.name]
    was = next(islice(look, output.arbiter.number, None), None)
    return DARK if was is None or was in running else look[was]


def take_shot(output: Output) -> Shot:
    """What has the output now. An effect stays an effect, and so goes on moving."""
    arbiter = output.arbiter
    if not arbiter.claim:
        return DARK
    generator, light = arbiter.claim.generator, output.light
    gain = light.gain if light.gain != output.plan.gain else ()
    if isinstance(generator, Effect):
        return Shot(generator.look, light.brightness, gain)
    return Shot(Still(arbiter.canvas.picture(light.levels).tobytes()), light.brightness, gain)
