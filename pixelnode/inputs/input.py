"""What the three protocols' inputs share. An input takes datagrams and the time, and does no I/O."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import groupby
from math import inf
from typing import NamedTuple

from pixelnode.config.schema.inputs import Inputs, ProtocolSection
from pixelnode.core.faults import Faults
from pixelnode.core.feed import Feed, Target
from pixelnode.core.live_protocols import PROTOCOLS, ProtocolName
from pixelnode.formats.packets import artnet, ddp
from pixelnode.inputs.batch import Batch, Datagram, Peer
from pixelnode.inputs.frames.assembler import FrameAssembler
from pixelnode.inputs.frames.assembly import Assemblies, Assembly
from pixelnode.inputs.frames.incomplete import Recurrence
from pixelnode.inputs.ranking import Ranking
from pixelnode.inputs.strays import Kind, Strays
from pixelnode.inputs.tally import Tally

REVIEW_INTERVAL = 1.0
MOST_QUESTIONS = 32
BUSY_RATE = 3000  # packets a second


class Question(NamedTuple):
    """A packet that wants an answer."""

    packet: artnet.Poll | artnet.Management | ddp.Query
    peer: Peer


class Input(ABC):
    """One protocol's feed, senders and half-filled frames. Its Listener calls it, on the event loop."""

    name: ProtocolName
    settings: ProtocolSection

    def __init__(self) -> None:
        self.title = PROTOCOLS[self.name].title
        self.feed = Feed(self.name)
        self.faults = Faults(f"the {self.title} input")
        self.assemblies = Assemblies(self.feed, self.faults, self._last_heard)
        self.open_frames = self.assemblies.open
        self.strays = Strays()
        self.tally = Tally()
        self.unpatched = self.ignored = self.sync_packets = self.skipped = 0
        self.overload = Recurrence()
        self.timeout = inf
        self.ranking = Ranking(Inputs())
        self._questions: list[Question] = []
        self._review_at, self._measured = inf, -inf
        self._skipping = False  # so a gap in sequence numbers is the node's own doing

    def configure(self, inputs: Inputs, first_channel: int, targets: Sequence[Target], now: float) -> None:
        """Set up, or reload. Sources and levels stay wherever they still apply."""
        self.timeout, self.ranking = inputs.protocol(self.name).timeout, Ranking(inputs)
        self.open_frames.fix_wait(inputs.frame_wait)
        self.strays.clear()
        self._review_at = now

    @property
    def has_sources(self) -> bool:
        return any(tally.packets for tally in self._tallies())

    @property
    @abstractmethod
    def frame_packets(self) -> int:
        """How many packets fill every output once."""

    @property
    def mid_frame(self) -> bool:
        """More packets of a frame are on their way."""
        return bool(self.open_frames)

    def await_rest(self) -> float:
        """Call when the socket is empty. Returns the seconds until a frame is whole, or 0 if unknown."""
        return 0.0

    @property
    def busy(self) -> bool:
        """Packets come so fast that the Listener lets the rest of a frame gather into batches."""
        return self.tally.rate >= BUSY_RATE

    @property
    def due(self) -> float:
        """When to call `review`."""
        return min(self._review_at, self.assemblies.loss_due)

    def receive(self, batch: Batch, now: float) -> None:
        self.tally.count(packets=len(batch.sizes))
        self._take_batch(batch, now)

    def settle(self) -> None:  # noqa: B027
        """Call before reading the sources' counters."""

    def catch_up(self, backlog: Sequence[Datagram], now: float) -> None:
        """Take packets that have waited too long, and show only the newest whole frame.

        That frame lies within the last two packets of each stream, since its sender may be half-way
        through the next. A packet that stands alone, such as a poll or a termination, is never left out.
        """
        newest: dict[tuple[str, bytes], int] = {}
        before: dict[tuple[str, bytes], int | None] = {}
        for index, (packet, peer) in enumerate(backlog):
            stream = peer[0], self._stream(packet)
            before[stream] = newest.get(stream)
            newest[stream] = index
        shown = set(newest.values())
        kept = sorted(shown.union(index for index in before.values() if index is not None))
        self.tally.count(packets=len(backlog))
        if len(kept) < len(backlog):
            self.skipped += len(backlog) - len(kept)
            self.overload.note(now)
            self._skipping = True
            for frame in self._frames():
                frame.follow_skip()
        try:
            for is_newest, run in groupby(kept, shown.__contains__):
                self.open_frames.mute(not is_newest)
                self._take([backlog[index] for index in run], now)
        finally:
            self.open_frames.mute(False)
            self._skipping = False

    def review(self, now: float) -> None:
        """Notice silence."""
        self._review_at = now + REVIEW_INTERVAL  # set first, in case the rest of this call fails
        self.settle()
        if now - self._measured >= REVIEW_INTERVAL:
            for tally in self.tally, *self._tallies():
                tally.measure(now - self._measured)
            self._measured = now
        self.strays.expire(now)
        self._review_by(self._measured + REVIEW_INTERVAL * 1.001)
        self._review_by(self._expire(now))
        self.assemblies.review(now)

    def take_questions(self) -> list[Question]:
        questions, self._questions = self._questions, []
        return questions

    @abstractmethod
    def _take(self, datagrams: Iterable[Datagram], now: float) -> None: ...

    @abstractmethod
    def _stream(self, packet: bytes) -> bytes:
        """A key that two packets of one host share if the later wholly replaces the earlier."""

    @abstractmethod
    def _last_heard(self, assembly: Assembly, lane: int) -> float:
        """When the lane last got data. A backup desk's counts, and so does data that waits for a sync."""

    @abstractmethod
    def _expire(self, now: float) -> float:
        """Drop what has timed out. Returns when the next thing may."""

    @abstractmethod
    def _tallies(self) -> Iterable[Tally]:
        """The tallies of the live sources."""

    def _take_batch(self, batch: Batch, now: float) -> None:
        self._take(batch.cut(), now)

    def _frames(self) -> set[FrameAssembler]:
        return {frame for assembly in self.assemblies for frame in assembly.frames}

    def _review_by(self, when: float) -> None:
        self._review_at = min(self._review_at, when)

    def _ignore(self, kind: Kind, address: str, number: int, now: float, detail: str = "") -> None:
        self.ignored += 1
        self.strays.note(kind, address, number, now, detail)

    def _unlisted(self, address: str, now: float) -> bool:
        """Whether `inputs.unlisted_sources` has this sender ignored. If so, the packet is counted."""
        if ignored := self.ranking.ignores(address):
            self._ignore("unlisted", address, 0, now)
        return ignored

    def _reject(self, address: str, fault: str, now: float) -> None:
        self.tally.count(malformed=1)
        self.strays.note("malformed", address, 0, now, fault)

    def _count(self, sender: Tally, *, lost: int = 0, late: int = 0) -> None:
        for tally in sender, self.tally:
            tally.count(lost=0 if self._skipping else lost, late=late)

    def _ask(self, packet: artnet.Poll | artnet.Management | ddp.Query, peer: Peer) -> None:
        if len(self._questions) < MOST_QUESTIONS:
            self._questions.append(Question(packet, peer))
