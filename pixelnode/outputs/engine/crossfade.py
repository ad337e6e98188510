"""The blend from what had an output to what has it now. Both go on moving meanwhile."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pixelnode.core.feed import Bytes, Rank
from pixelnode.outputs.engine.claims import Claim, Cover, Stream
from pixelnode.outputs.generators.generator import Canvas


class Light(NamedTuple):
    """What a claim puts out, or a mix of two, before the live limits."""

    levels: Bytes
    brightness: float
    gain: tuple[int, ...]


def interrupts(claim: Claim | None) -> bool:
    """Blackout, identify and a test come and go at once, and a fade runs on under them."""
    return claim is not None and claim.policy.rank >= Rank.TEST


def fade_time(old: Claim | None, new: Claim | None, now: float) -> float | None:
    """For a change of hands: 0 is a cut, and None lets a fade to dark run on into what comes next.

    Only looks fade. Live data that takes an output never waits.
    """
    if isinstance(old, Cover) and now >= old.until:
        return old.fade
    if isinstance(new, Cover):
        return new.fade
    return 0 if old or (new and new.policy.rank is Rank.LIVE) else None


@dataclass(frozen=True)
class CrossFade:
    """The fade goes from `start`, whose picture keeps moving if `leaving` alone drew it."""

    start: Light
    leaving: Claim | None
    began: float
    ends_at: float

    def mix(self, new: Light, canvas: Canvas, now: float, frame_time: float) -> Light:
        """Each side counts as much as its brightness, so a dim look never passes through a bright one."""
        part, old = max(0.0, now - self.began) / (self.ends_at - self.began), self.start
        brightness = old.brightness * (1 - part) + new.brightness * part
        weight = round(256 * new.brightness * part / brightness) if brightness else 0
        wide = self._leaving_levels(canvas, frame_time).astype(np.uint16) * (256 - weight)
        wide += new.levels.astype(np.uint16) * weight + 128
        gain = tuple(round(a + (b - a) * weight / 256) for a, b in zip(old.gain, new.gain, strict=True))
        return Light((wide >> 8).astype(np.uint8), brightness, gain)

    def carried_over(self, convert: Callable[[Light], Light]) -> "CrossFade":
        """For the output that a reload makes. A stream of pixels belongs to the old output, so it freezes."""
        if isinstance(self.leaving, Stream) and not self.leaving.generator:
            return replace(self, start=convert(self.start._replace(levels=self.leaving.levels)), leaving=None)
        return replace(self, start=convert(self.start))

    def _leaving_levels(self, canvas: Canvas, frame_time: float) -> Bytes:
        leaving = self.leaving
        if leaving and (generator := leaving.generator):
            return (
                canvas.levels(generator.draw(canvas, frame_time)) if generator.moving else self.start.levels
            )
        return leaving.levels if isinstance(leaving, Stream) else self.start.levels
