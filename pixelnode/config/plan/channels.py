"""An output that has no chip: a run of channels for another controller, or for a DMX line.

Plain channels may be a moving head's pan or a fog machine, so they go out as they come. No look, pattern or
brightness touches them, and Blackout alone sets them to 0. Channels that are known to be pixels have a
colour order, and then looks and the brightness reach them too.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, inf

import numpy as np

from pixelnode.config.pixels.patch import Index, SegmentPatch
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.config.schema.outputs import OnLoss
from pixelnode.core.errors import KeyPath
from pixelnode.core.feed import DARK, SLOTS, Footprint


@dataclass(frozen=True)
class ChannelsPlan:
    """Equal plans behave alike, so a reload keeps the output."""

    name: str
    path: KeyPath = field(compare=False)
    show_span: range
    on_loss: OnLoss
    universe_spans: tuple[range, ...] = ()  # places in a universe feed; none if it takes no live data
    color_order: str | None = None  # None for plain channels

    # What the engine asks of every output, and only a strip has.
    chip, gain, control, supply, personality, idle_ma = None, (), None, None, None, 0.0

    @cached_property
    def patches(self) -> tuple[SegmentPatch, ...]:
        """What a look is drawn on. Plain channels have none."""
        if not (order := self.color_order):
            return ()
        pixels = ceil(len(self.show_span) / len(order))
        return (SegmentPatch(pixels, 0, 0, 1, 0, False, order, order, (), self.show_span),)

    @cached_property
    def size(self) -> int:
        """The bytes of a frame. The last pixel is whole here, even if the channels end inside it."""
        return len(self.show_span) + -len(self.show_span) % len(self.color_order or " ")

    @cached_property
    def footprint(self) -> Footprint:
        universes = tuple(span.start // SLOTS for span in self.universe_spans)
        return Footprint(self.name, universes, (self.show_span,), self.on_loss.after or inf)

    def index_table(self, by_universe: bool) -> Index:
        """For each byte of a frame, its place in the feed."""
        spans = self.universe_spans if by_universe else (self.show_span,)
        places = np.concatenate([np.arange(span.start, span.stop) for span in spans])
        return np.append(places, np.full(self.size - len(places), DARK))


Driven = OutputPlan | ChannelsPlan  # all that the engine runs as an output
