"""The commonest traffic, taken as arrays: one host that sends every universe in rising order, in bursts.

A BurstReader knows each packet's header in advance, sequence number included. So it checks a batch with one
comparison and writes its levels with one assignment. It applies no rule of its own: the first packet that
is not the expected one ends the reader, and takes the usual path. The sources and frames hear of the
packets only when `settle` or `end` is called.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Sequence
from itertools import groupby
from math import inf

import numpy as np

from pixelnode.core.feed import SLOTS, Feed
from pixelnode.inputs.batch import Batch
from pixelnode.inputs.frames.assembler import OpenFrames
from pixelnode.inputs.frames.pace import SHORTEST_WAIT
from pixelnode.inputs.universes.headers import KnownHeaders
from pixelnode.inputs.universes.source import Source

FEWEST_PACKETS = 16  # in a batch; with fewer, the arrays cost more than they save
RETRY = 0.5  # seconds. Starting a reader costs about what it saves in three frames.
PACE_ROUNDS = 64  # then the pace is forgotten, since a node that sleeps through a frame cannot see it quicken


def opens_round(batch: Batch, first: Source, known: KnownHeaders) -> bool:
    if not (first.counts and known.knows(first)):
        return False
    header, _ = known.next_packet(first)
    return batch.host == first.address and batch.rows[0, : len(header)].tobytes() == header


def suits_burst_reader(sources: Sequence[Source], known: KnownHeaders) -> bool:
    """Whether a packet with the expected header would do nothing but fill its universe."""

    def is_plain(source: Source) -> bool:
        universe = source.universe
        if universe.sole is not source or source.gate or not source.counts or not known.knows(source):
            return False
        if source.priorities is not None:  # they may lapse
            return False
        # A BurstReader writes whole rows, with 0 after a short packet.
        stale = universe.levels[len(source.levels or b"") :].strip(b"\0")
        return not stale and all(place.frame.is_regular for place in universe.places)

    return all(map(is_plain, sources)) and len({source.address for source in sources}) == 1


class BurstReader:
    """A round is one packet of each source. `sources` are in the order in which they are sent."""

    order = -1  # among the open frames, where the reader stands in for the frames that it has begun

    def __init__(
        self,
        sources: Sequence[Source],
        known: KnownHeaders,
        feed: Feed,
        open_frames: OpenFrames,
        on_end: Callable[[], None],
    ) -> None:
        self._sources, self._open, self._on_end = sources, open_frames, on_end
        self._host, self._sequence_at = sources[0].address, known.sequence_at
        headers, sizes = zip(*map(known.next_packet, sources), strict=True)
        self._headers = np.frombuffer(bytearray(b"".join(headers)), np.uint8).reshape(len(sources), -1)
        self._sizes: list[int] = list(sizes)
        self._slots = slice(known.slots_at, known.slots_at + SLOTS)
        self._widths = [len(source.levels or b"") for source in sources]
        self._masks = (np.arange(SLOTS) < np.array(self._widths)[:, None]) * np.uint8(255)
        self._feed_rows = feed.levels[:-1].reshape(-1, SLOTS)
        self._numbers = [source.universe.number for source in sources]
        # For each place in the round, where its run of consecutive universes stops.
        self._run_stops: list[int] = []
        for _, run in groupby(number - n for n, number in enumerate(self._numbers)):
            length = len(list(run))
            self._run_stops += [len(self._run_stops) + length] * length

        # Each frame, by the place in the round of its last packet.
        self._ends = {place.frame: n for n, source in enumerate(sources) for place in source.universe.places}
        owners = {place.frame: place.assembly for source in sources for place in source.universe.places}
        by_end = sorted(self._ends, key=lambda frame: (self._ends[frame], frame.order))
        self._frame_ends = [self._ends[frame] for frame in by_end]
        self._frame_lanes = [(owners[frame], owners[frame].lanes_of(frame)) for frame in by_end]

        self._taken = self._settled = 0  # packets
        self._next = 0  # the place in the round of the packet that is expected
        self._heard = [-inf] * len(sources)
        # Seconds a packet, as last measured. The lesser counts, so one stall makes no later frame wait.
        self._paces: deque[float] = deque([0.0], maxlen=2)
        self._rest = 0.0  # what `await_rest` has said since the last packet

    @property
    def due(self) -> float:
        return self._heard[self._next - 1] + (self._open.fixed_wait or max(SHORTEST_WAIT, self._rest))

    def await_rest(self) -> float:
        """Call when the socket is empty. The seconds until the next frame is whole, at the sender's pace."""
        taken = self._next
        end = bisect_left(self._frame_ends, taken)
        if not taken or end == len(self._frame_ends):
            return 0.0
        if seconds := self._heard[taken - 1] - self._heard[0]:
            self._paces.append(seconds / taken)
        self._rest = (self._frame_ends[end] + 1 - taken) * min(self._paces)
        return self._rest

    def take(self, batch: Batch, now: float) -> int:
        """Returns how many of the batch's datagrams were taken. If not all, the reader has ended."""
        sizes, host, rows, _ = batch
        done = 0
        while done < len(sizes):
            first = self._next
            stop = min(first + len(sizes) - done, self._run_stops[first])
            run = rows[done : done + stop - first]
            if (
                host != self._host
                or sizes[done : done + stop - first] != self._sizes[first:stop]
                or run[:, : self._slots.start].tobytes() != self._headers[first:stop].tobytes()
            ):
                self.end()
                break
            universes = self._feed_rows[self._numbers[first] : self._numbers[stop - 1] + 1]
            np.bitwise_and(run[:, self._slots], self._masks[first:stop], universes)
            done += stop - first
            self._advance(first, stop, now)
        return done

    def settle(self) -> None:
        """Bring the sources up to date."""
        if self._settled < self._taken:
            count = len(self._sources)
            for n, source in enumerate(self._sources):
                if packets := (n - self._settled) // count - (n - self._taken) // count:
                    source.take_many(packets, source.universe.levels[: self._widths[n]], self._heard[n])
            self._settled = self._taken

    def end(self) -> None:
        """Settle, and hand the frames in progress back to their assemblers."""
        self._on_end()
        self._open.discard(self)
        self.settle()
        for frame, end in self._ends.items():
            frame.habits.note_whole(self._heard[end])
        for n, source in enumerate(self._sources[: self._next]):
            for place in source.universe.places:
                if self._ends[place.frame] >= self._next:
                    place.frame.add(place.part, source.sequence, self._heard[n])

    def stop_waiting(self, now: float) -> None:
        self.end()

    def _advance(self, first: int, stop: int, now: float) -> None:
        self._taken += stop - first
        self._next, self._rest = stop % len(self._sources), 0.0
        self._heard[first:stop] = [now] * (stop - first)
        whole = slice(bisect_left(self._frame_ends, first), bisect_left(self._frame_ends, stop))
        for assembly, lanes in self._frame_lanes[whole]:
            assembly.show(lanes, now)
        if stop < len(self._sources):
            self._open.add(self)
        else:
            self._headers[:, self._sequence_at] += 1
            self._open.discard(self)
            if self._taken // stop % PACE_ROUNDS == 0:
                self._paces.append(0.0)
