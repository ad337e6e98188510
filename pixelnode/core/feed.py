"""Where inputs meet outputs: a protocol's channel levels, and the targets that show them.

A channel's place in `Feed.levels` depends on its address alone. So a patch is one index table whatever
else is configured, and levels survive a reload. Only the pages that are written take memory.
"""

import mmap
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from math import inf
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.live_protocols import BY_UNIVERSE, PROTOCOLS, ProtocolName

Bytes = NDArray[np.uint8]
FeedName = ProtocolName | Literal["show"]

SLOTS = 512
LAST_UNIVERSE = PROTOCOLS["sacn"].universes[-1]
LAST_SHOW_CHANNEL = 1 << 24  # FSEQ's sparse ranges have 24 bits

# The last byte of every feed is never written, so null pixels read it.
DARK = -1


class Rank(IntEnum):
    """Who has an output, from the weakest claim to the strongest."""

    LOSS_ACTION = auto()
    PLAYBACK = auto()
    SCHEDULED_LOOK = auto()  # on some outputs, while a show plays on the others
    LOOK = auto()  # put on by hand
    LIVE = auto()
    OVER_LIVE = auto()  # a look or a show that a trigger chose, or that was started over live data
    TEST = auto()
    IDENTIFY = auto()
    BLACKOUT = auto()


@dataclass(frozen=True)
class Policy:
    """How an output treats the frames of a feed or a generator."""

    rank: Rank
    held: bool = False  # when it ends, `on_loss: hold` keeps its last frame
    brightness: float = 1.0


LIVE = Policy(Rank.LIVE, held=True)
PLAYBACK = Policy(Rank.PLAYBACK)


class Feed:
    """The levels of one protocol, as they should be shown.

    sACN and Art-Net: channel c of config universe u is at ``u * SLOTS + c - 1``.
    DDP and show playback: show channel c is at ``c - 1``.
    """

    def __init__(self, name: FeedName, policy: Policy = LIVE) -> None:
        self.name = name
        self.policy = policy  # the feed's owner may replace it, which counts from the next frame
        self.by_universe = name in BY_UNIVERSE
        size = (LAST_UNIVERSE + 1) * SLOTS if self.by_universe else LAST_SHOW_CHANNEL
        pages = mmap.mmap(-1, size + 1, mmap.MAP_PRIVATE)  # a shared page takes memory once it is read
        self.memory = memoryview(pages)  # slice assignment here costs less than numpy's
        self.levels: Bytes = np.frombuffer(pages, np.uint8)


@dataclass(frozen=True)
class Footprint:
    """The channels that one lane reads."""

    name: str
    universes: tuple[int, ...]
    show_spans: tuple[range, ...]  # 0-based offsets, sorted and disjoint
    loss_after: float = inf  # the silence that loses this lane, if that is less than a sender's time-out
    unused: bool = False  # it stays dark whatever comes, so nobody misses its channels
    slots: tuple[range, ...] = ()  # in each of `universes`, from 0: the first that it reads to the last
    # The seconds between the refreshes of a device that sends at fixed times, as DPI does; otherwise 0.
    refresh: float = field(default=0, compare=False)


class Target(Protocol):
    """Takes whole frames: a device with all its lanes, or the control channels at one address.

    A target that a reload did not change stays the same object. When one packet completes several
    targets, they are called in the order in which they were given.
    """

    @property
    def footprints(self) -> Sequence[Footprint]:
        """One per lane."""

    def show(self, feed: Feed, lanes: int, now: float) -> None:
        """A frame is whole, and is read from `feed` during this call. Bit n of `lanes`: lane n got data."""

    def end(self, feed: Feed, lanes: int, now: float, silent_since: float = -inf) -> None:
        """These lanes have lost their last sender, which said so or else fell silent at `silent_since`.

        Only the feed's owner decides this: between `show` and `end`, a lane is live however long it waits.
        """
