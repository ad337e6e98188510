"""Gives every segment its universe channels and its show channels."""

from collections.abc import Iterable, Iterator
from itertools import islice

from pixelnode.config.pixels.patch import SegmentPatch, universe_spans
from pixelnode.config.pixels.personalities import channels
from pixelnode.config.schema.dmx import DmxPort
from pixelnode.config.schema.outputs import Segment
from pixelnode.core.errors import Mistake
from pixelnode.core.feed import LAST_SHOW_CHANNEL, LAST_UNIVERSE, SLOTS

MOST_UNIVERSES = 8192  # on one node
MOST_SPANS = 65_536  # the same, with a universe counted again for each segment that reads it


class Addresser:
    """Walks a node's segments in order, since each may continue where the last one ended."""

    def __init__(self, first_universe: int, first_channel: int) -> None:
        self.spans = 0  # laid out so far, also for segments that were refused
        self.full = False  # the node has run into a limit, and no further segment can be judged
        self._first_universe = first_universe
        self._reserved: set[int] = set()
        self._used: set[int] = set()
        self._next_show = first_channel - 1
        self._last: SegmentPatch | None = None  # the segment before, on this wire

    def begin_output(self) -> None:
        self._last = None

    def reserve(self, universe: int) -> None:
        """Keep later outputs from starting in a universe of control channels."""
        self._reserved.add(universe)

    def place(self, segment: Segment, input_order: str, color_order: str, personality: str) -> SegmentPatch:
        """Raises Mistake where the channels do not exist."""
        if personality == "pixels" or self._last is None:
            spans, show_span = self._channels(segment, len(channels(personality, input_order)), personality)
        else:
            spans, show_span = self._last.universe_spans, self._last.show_span
        self._last = SegmentPatch(
            segment.pixels,
            segment.null_before,
            segment.null_after,
            segment.group,
            segment.zigzag,
            segment.reverse,
            input_order,
            color_order,
            spans,
            show_span,
            segment.row or 0,
            personality,
        )
        return self._last

    def place_channels(self, port: DmxPort) -> tuple[tuple[range, ...], range]:
        """The universe spans and the show span of a DMX port. Raises Mistake."""
        self.begin_output()
        address = port.model_dump(include={"universe", "channel", "universe_size", "show_channel"})
        return self._channels(Segment.model_construct(pixels=port.channels, **address), 1, "pixels")

    def _channels(self, segment: Segment, width: int, personality: str) -> tuple[tuple[range, ...], range]:
        """The universe spans and the show span."""
        size = segment.universe_size or SLOTS
        if segment.channel and segment.channel > size:
            raise Mistake(
                f"a universe ends at channel {size} here", "lower it, or raise universe_size", "channel"
            )
        if personality == "pixels":
            count, unit = -(-segment.pixels // segment.group) * width, _unit(segment, width, size)
        elif (segment.channel or 1) + width - 1 <= size:
            count = unit = width
        else:
            cause = f"the {personality} personality takes {width} channels, and a universe ends at {size}"
            raise Mistake(cause, "start at a lower channel, or in the next universe", "channel")
        walk = universe_spans(self._start(segment), count, unit, size)
        spans = tuple(islice(walk, MOST_UNIVERSES + 1))
        universes = {span.start // SLOTS for span in spans}
        self.spans += len(spans)
        too_many = len(self._used) + len(universes - self._used) > MOST_UNIVERSES
        if too_many or self.spans > MOST_SPANS:
            self.full = True
            cause = (
                f"a node takes {MOST_UNIVERSES:,} universes at most"
                if too_many
                else f"counted segment by segment, a node reads {MOST_SPANS:,} universes at most"
            )
            fix = "check pixels and universe_size, or spread the outputs over several nodes"
            raise Mistake(cause, fix, "pixels")
        if max(universes) > LAST_UNIVERSE:
            cause = f"these pixels need universe {max(universes)}, and the last is {LAST_UNIVERSE}"
            raise Mistake(cause, "start at a lower universe", "universe")
        first = self._next_show if segment.show_channel is None else segment.show_channel - 1
        if first + count > LAST_SHOW_CHANNEL:
            cause = f"these pixels run past the last show channel, {LAST_SHOW_CHANNEL:,}"
            raise Mistake(cause, "lower show_channel or first_channel", "show_channel")
        self._used |= universes
        self._next_show = first + count
        return spans, range(first, first + count)

    def _start(self, segment: Segment) -> int:
        if segment.universe is not None:
            universe = segment.universe
        elif self._last is None:
            universe = max(self._used) + 1 if self._used else self._first_universe
            while universe in self._reserved:
                universe += 1
        elif segment.channel is None:
            return self._last.universe_spans[-1].stop
        else:
            universe = self._last.universe_spans[-1].start // SLOTS
        return universe * SLOTS + (segment.channel or 1) - 1


def _unit(segment: Segment, width: int, size: int) -> int:
    """The channels that stay together in one universe."""
    if segment.row is None:
        return 1 if segment.universe_size else width
    if segment.row % segment.group:
        cause = f"a row of {segment.row} LEDs is not a whole number of groups of {segment.group}"
        raise Mistake(cause, "row counts LEDs: make it a multiple of group", "row")
    channels = segment.row // segment.group * width
    if channels > size:
        cause = f"a row takes {channels} channels, and a universe has {size}"
        raise Mistake(cause, "remove row, so that the pixels run on from one universe into the next", "row")
    return channels


def joined(spans: Iterable[range]) -> tuple[range, ...]:
    """The same places, sorted, with spans that touch or overlap made one."""
    result: list[range] = []
    for span in sorted(filter(None, spans), key=lambda span: span.start):
        if result and span.start <= result[-1].stop:
            result[-1] = range(result[-1].start, max(result[-1].stop, span.stop))
        else:
            result.append(span)
    return tuple(result)


def address(place: int) -> str:
    """A place in a universe feed as desks write it: universe, then channel."""
    return f"{place // SLOTS}/{place % SLOTS + 1}"


def number_runs(numbers: Iterable[int]) -> str:
    """``1-3, 7``."""

    def words() -> Iterator[str]:
        for run in joined(range(number, number + 1) for number in numbers):
            yield str(run.start) if len(run) == 1 else f"{run.start}-{run[-1]}"

    return ", ".join(words())
