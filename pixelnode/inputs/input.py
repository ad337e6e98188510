"""What the three protocols' inputs share. An input takes datagrams and the time, and does no I/O."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

from pixelnode.config.inputs import Inputs
from pixelnode.faults import Faults
from pixelnode.feed import Feed, FeedName, Target
from pixelnode.inputs.frames import Assembly, Frames
from pixelnode.inputs.ranking import Ranking
from pixelnode.inputs.source import Tally
from pixelnode.inputs.strays import MEMORY, Kind, Strays
from pixelnode.protocols import artnet, ddp
from pixelnode.protocols.fields import TITLES

Peer = tuple[str, int]
Datagram = tuple[bytes, Peer]

REVIEW_INTERVAL = 1.0
MOST_QUESTIONS = 32


class Question(NamedTuple):
    """A packet that wants an answer."""

    packet: artnet.Poll | artnet.Management | ddp.Query
    peer: Peer


class Input(ABC):
    name: FeedName

    def __init__(self) -> None:
        self.title = TITLES[self.name]
        self.feed = Feed(self.name)
        self.faults = Faults(f"the {self.title} input")
        self.frames = Frames(self.feed, self.faults, self._last_heard, self._review_by)
        self.strays = Strays()
        self.questions: list[Question] = []
        self.tally = Tally()  # the caller of `receive` counts `packets`
        self.unpatched = self.ignored = self.sync_packets = 0
        self.due = inf  # of the next `review`
        self.timeout = inf
        self.ranking = Ranking(Inputs())
        self._measured = -inf

    def configure(self, inputs: Inputs, first_channel: int, targets: Sequence[Target], now: float) -> None:
        """Set up, or reload. Sources and levels stay wherever they still apply."""
        self.timeout, self.ranking = inputs.source_timeout(self.name), Ranking(inputs)
        self.strays.forget(inf)
        self.due = now

    @property
    def has_sources(self) -> bool:
        return any(tally.packets for tally in self._tallies())

    @abstractmethod
    def receive(self, datagrams: Iterable[Datagram], now: float) -> None: ...

    def review(self, now: float) -> None:
        """Notice silence. Call when `due`."""
        if now - self._measured >= REVIEW_INTERVAL:
            for tally in self.tally, *self._tallies():
                tally.measure(now - self._measured)
            self._measured = now
            self.strays.forget(now - MEMORY)
        self.due = min(self._measured + REVIEW_INTERVAL * 1.001, self._expire(now))
        self._review_by(self.frames.review(now))

    def _review_by(self, when: float) -> None:
        self.due = min(self.due, when)

    @abstractmethod
    def _last_heard(self, assembly: Assembly, lane: int) -> float:
        """A backup desk counts, and so does data that waits for a sync: neither is a loss."""

    @abstractmethod
    def _expire(self, now: float) -> float:
        """Drop what has timed out. Returns when the next thing may."""

    @abstractmethod
    def _tallies(self) -> Iterable[Tally]:
        """Those of the live sources."""

    def _ignore(self, kind: Kind, address: str, number: int, now: float, detail: str = "") -> None:
        self.ignored += 1
        self.strays.note(kind, address, number, now, detail)

    def _unlisted(self, address: str, now: float) -> bool:
        """Whether a packet is to be ignored for its sender. It is then counted."""
        if ignored := self.ranking.ignores(address):
            self._ignore("unlisted", address, 0, now)
        return ignored

    def _reject(self, address: str, fault: str, now: float) -> None:
        self.tally.malformed += 1
        self.strays.note("malformed", address, 0, now, fault)

    def _ask(self, packet: artnet.Poll | artnet.Management | ddp.Query, peer: Peer) -> None:
        if len(self.questions) < MOST_QUESTIONS:
            self.questions.append(Question(packet, peer))
