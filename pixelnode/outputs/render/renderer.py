"""From a frame on each lane of a device to the codes for its driver: colour, then power."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from math import inf
from operator import lt
from typing import NamedTuple

import numpy as np

from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.feed import Bytes
from pixelnode.outputs.native import loops
from pixelnode.outputs.render.colour import Colour, Wide
from pixelnode.outputs.render.dither import GOLDEN, NO_CARRIES, Carries, first_carries
from pixelnode.outputs.render.records import strip_record

Gain = tuple[int, ...]
Grant = Callable[[Sequence[float]], Sequence[float]]  # the current that each lane wants, to what it may draw


class LaneFrame(NamedTuple):
    """What one lane should show."""

    levels: Bytes  # in wire order. Never changed once made, so another thread may read them.
    master: float  # 0 to 1
    gain: Gain
    idle: bool = False  # nothing has the output, so it is black


# For each lane of each live frame. It takes all four fields as a tuple, in half the time of `LaneFrame(...)`.
lane_frame: Callable[[tuple[Bytes, float, Gain, bool]], LaneFrame] = partial(tuple.__new__, LaneFrame)


class Limit(NamedTuple):
    factor: float
    by_supply: bool  # or else by the lane's own max_current


class Dimming(NamedTuple):
    """How a device's lanes were made to fit. Each list has an item for each lane, and currents are in mA."""

    undimmed: list[float]
    wanted: list[float]  # within the lane's own max_current
    allowed: list[float]  # by its supply too
    factors: list[float]


class Rendered(NamedTuple):
    """One result for the whole device. Sequences have an item for each lane."""

    frames: Sequence[LaneFrame]
    codes: Sequence[Bytes]
    gains: Sequence[Gain]
    currents: Sequence[float] | None = None  # mA above idle, if the device has a budget or a supply
    dimming: Dimming | None = None  # if any lane drew too much
    again: bool = False  # dither wants the same frames rendered again, as soon as the wire is free
    carries: Carries = NO_CARRIES  # dither's remainders
    phase: float = 0.0  # dither's, under a limit

    def limit(self, lane: int) -> Limit | None:
        """None unless the lane was dimmed to fit."""
        if not self.dimming:
            return None
        undimmed, wanted, allowed, factor = (values[lane] for values in self.dimming)
        return Limit(factor, allowed < wanted) if allowed < undimmed else None


def as_they_are(frames: Sequence[LaneFrame]) -> Rendered:
    levels, _, gains, _ = zip(*frames, strict=True)
    return Rendered(frames, levels, gains)


class Renderer:
    """The tables for one device's outputs. It keeps no picture from one frame to the next.

    Only one thread may call `render`. Any may call `current`.
    """

    def __init__(self, outputs: Sequence[OutputPlan]) -> None:
        self._outputs, self._colour = outputs, Colour(outputs)
        # In the arrays of light and codes, the lanes lie end to end.
        ends = list(accumulate(output.leds * output.chip.channels for output in outputs))
        self._lanes = [slice(start, end) for start, end in pairwise([0, *ends])]
        self._wide: Wide | None = None  # made for the first frame that needs it
        self._dithered = [lane for lane, output in enumerate(outputs) if output.dither]
        self._budgets = [inf if o.budget_ma is None else o.budget_ma - o.idle_ma for o in outputs]
        self._last_strips: tuple[Sequence[Gain], bytes] = (), b""
        self.supplied = any(output.supply for output in outputs)
        self._limited = self.supplied or min(self._budgets) < inf
        self._plain = self._colour.neutral and not self._limited

    def render(self, frames: Sequence[LaneFrame], grant: Grant, last: Rendered | None = None) -> Rendered:
        """`last` is this renderer's previous result, for dither. `grant` is called once if `supplied`."""
        levels, masters, gains, _ = zip(*frames)  # noqa: B905 (`strict` takes as long as the rest)
        if self._plain and masters == self._colour.full_masters:
            return Rendered(frames, levels, gains)

        # Colour: the light that is wanted (0 to 255 with fractions), and the codes that are nearest.
        codes = np.empty(self._lanes[-1].stop, np.uint8)
        if self._wide is None:
            self._wide = np.empty(len(codes), np.int32)
        strips, wide, carries = self._strips(gains), self._wide, self._carries(last)
        curves, masters = self._colour.table(masters)
        again = loops.colour(strips, self._colour.segments, curves, levels, masters, wide, carries, codes)

        # Power: one request for all lanes, so that those on a supply are dimmed alike from the first frame.
        currents, dimming, phase = None, None, ((last.phase if last else 0) + GOLDEN) % 1
        if self._limited:
            currents = loops.currents(strips, codes)
            wanted = [each if each < most else most for each, most in zip(currents, self._budgets)]  # noqa: B905
            allowed = list(grant(wanted)) if self.supplied else wanted
            if any(over := list(map(lt, allowed, currents))):
                dimmed, factors = loops.dim(strips, wide, currents, allowed, phase, codes)
                currents, dimming = dimmed, Dimming(currents, wanted, allowed, factors)
                again = again or any(map(over.__getitem__, self._dithered))

        lanes = [codes[lane] for lane in self._lanes]
        return Rendered(frames, lanes, gains, currents, dimming, again, carries, phase)

    def current(self, rendered: Rendered, lane: int) -> float:
        """In mA above idle. Where no limit needed it, it is worked out only when somebody asks."""
        if rendered.currents:
            return rendered.currents[lane]
        strip = strip_record(self._outputs[lane], rendered.gains[lane])
        return loops.currents(strip, rendered.codes[lane])[0]

    def _strips(self, gains: Sequence[Gain]) -> bytes:
        if gains != self._last_strips[0]:
            self._last_strips = gains, b"".join(map(strip_record, self._outputs, gains))
        return self._last_strips[1]

    def _carries(self, last: Rendered | None) -> Carries:
        if not self._dithered:
            return NO_CARRIES
        return last.carries.copy() if last and len(last.carries) else first_carries(self._outputs)
