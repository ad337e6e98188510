"""What can claim an output: a feed's stream of frames, or a generator that is laid over it as a cover."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Literal

import numpy as np

from pixelnode.config.pixels.personalities import read_effect
from pixelnode.config.schema.looks import Look
from pixelnode.core.feed import Bytes, Feed, Policy, Rank
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.generator import Generator, frame_at
from pixelnode.outputs.render.gather import Gather

Chooser = Literal["hand", "master", "trigger", "player", "schedule", "loss"]
Layer = Rank | Chooser  # an output has one cover in each at most
WallTime = Callable[[float], float]  # the Unix time at a moment of the node's clock

_BYTE = np.dtype(np.uint8)  # `np.empty` would look this up for each frame


@dataclass(frozen=True)
class Selection:
    """A look, as somebody asked for it."""

    look: str | Look
    by: Chooser
    over_live: bool = False
    brightness: float = 1.0  # times the look's own


@dataclass(frozen=True)
class Cover:
    """A generator's claim to an output."""

    name: str  # for `showing`
    generator: Generator
    policy: Policy
    until: float = inf
    selection: Selection | None = None  # if it is a look
    gain: tuple[int, ...] = ()  # the most, for a capture that a desk had turned down
    # Seconds of cross-fade, as the cover comes and as it goes.
    fade: float = field(default=0.0, compare=False)
    # The cover only stands in, and ends when a frame or a cover of at least this rank comes.
    yields_to: Rank | None = None

    @property
    def layer(self) -> Layer:
        return self.selection.by if self.selection else self.policy.rank


class Stream:
    """One feed's frames, as one output reads them."""

    __slots__ = (
        "_fill", "_size", "_window", "dimmer", "feed", "generator", "heard", "levels", "policy", "until",
    )  # fmt: skip

    def __init__(self, feed: Feed, gather: Gather, now: float) -> None:
        self.feed, self._window = feed, feed.memory[gather.first :]
        self._fill, self._size = gather.fill, gather.size
        self.generator: Effect | None = None  # if `levels` describe an effect, and are no pixels
        self.dimmer = 1.0
        self.take(now)

    def take(self, now: float) -> None:
        """Copy the frame even while another feed is shown. At a failover, the feed may hold half of one."""
        self.levels: Bytes = np.empty(self._size, _BYTE)
        self._fill(self._window, self.levels)
        self.policy, self.heard, self.until = self.feed.policy, now, inf

    def end(self, until: float) -> None:
        """The stream has lost its sender. It may keep the output for `on_loss.after` yet."""
        self.until = min(self.until, until)

    def inherit(self, old: "Stream", levels: bool, until: float) -> None:
        self.policy, self.heard, self.until = old.policy, old.heard, until
        if levels:
            self.levels, self.generator, self.dimmer = old.levels, old.generator, old.dimmer


class EffectStream(Stream):
    """The ten channels of the `effect` personality."""

    __slots__ = ("_wall_time",)

    def __init__(self, feed: Feed, gather: Gather, now: float, wall_time: WallTime) -> None:
        self._wall_time = wall_time
        super().__init__(feed, gather, now)

    def take(self, now: float) -> None:
        super().take(now)
        self.dimmer, look = read_effect(self.levels.tobytes())
        if not self.generator or (look is not self.generator.look and look != self.generator.look):
            self.generator = Effect(look, self.generator, frame_at(self._wall_time(now)))


Claim = Cover | Stream
