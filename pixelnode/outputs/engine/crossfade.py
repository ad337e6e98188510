"""The blend from what had an output to what has it now. Both go on moving meanwhile."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pixelnode.core.feed import Bytes, Rank
from pixelnode.outputs.engine.claims import Claim, Cover
from pixelnode.outputs.generators.generator import Canvas


class Light(NamedTuple):
    """What a claim puts out, before the page's masters."""

    levels: Bytes
    brightness: float  # with the desk's dimmer
    gain: tuple[int, ...]


def fade_time(old: Claim | None, new: Claim | None, now: float) -> float | None:
    """For a change of hands: 0 is a cut, and None lets a fade to dark run on into what comes next.

    Only looks fade. Blackout, a test and live data that takes an output never wait.
    """
    if any(claim and claim.policy.rank >= Rank.TEST for claim in (old, new)):
        return 0
    if isinstance(old, Cover) and now >= old.until:
        return old.fade
    if isinstance(new, Cover):
        return new.fade
    return 0 if old else None


class CrossFade:
    """The fade starts from `light`, which keeps moving if `old` alone drew it, and is otherwise frozen."""

    def __init__(self, light: Light, old: Claim | None, canvas: Canvas, now: float, seconds: float) -> None:
        self._from, self._began, self._seconds = light, now, seconds
        self.ends_at = now + seconds
        self.light = light  # as last mixed
        self._leaving: Callable[[float], Bytes] = lambda _: light.levels
        if old and (generator := old.generator) and generator.moving:
            self._leaving = lambda frame_time: canvas.levels(generator.draw(canvas, frame_time))
        elif old and not isinstance(old, Cover) and not old.generator:
            self._leaving = lambda _: old.levels

    def mix(self, new: Light, now: float, frame_time: float) -> Light:
        """Each side counts as much as its brightness, so a dim look never passes through a bright one."""
        part, old = max(0.0, now - self._began) / self._seconds, self._from
        brightness = old.brightness * (1 - part) + new.brightness * part
        weight = round(256 * new.brightness * part / brightness) if brightness else 0
        wide = self._leaving(frame_time).astype(np.uint16) * (256 - weight)
        wide += new.levels.astype(np.uint16) * weight + 128
        gain = tuple(round(a + (b - a) * weight / 256) for a, b in zip(old.gain, new.gain, strict=True))
        self.light = Light((wide >> 8).astype(np.uint8), brightness, gain)
        return self.light
