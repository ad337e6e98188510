"""Senders with their own timing, for an input on a simulated clock.

Every channel of frame n has level n modulo 256, so a frame is torn if it has two levels.
"""

from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from support import packets
from support.inputs import A, Recorder

KINDS = "sacn", "artnet", "ddp", "ddp with push"


class Sent(NamedTuple):
    time: float
    frame: int
    packet: bytes
    address: str
    port: int


@dataclass
class Stream:
    """`parts` are universes; in DDP, part n is show channel n. `numbering` is equal, unequal or none."""

    kind: str
    parts: tuple[int, ...]
    gap: float = 0.0
    period: float = 0.025
    numbering: str = "equal"
    shuffle: Random | None = None
    start: float = 0.0
    address: str = A
    port: int = 50000
    slot: int = 0  # of a universe; those before it are 0
    fields: dict = field(default_factory=dict)

    def frames(self, count, first=1):
        sent = []
        for frame in range(first, first + count):
            order = self.shuffle.sample(self.parts, len(self.parts)) if self.shuffle else self.parts
            for place, part in enumerate(order):
                time = self.start + (frame - first) * self.period + place * self.gap
                sent.append(Sent(time, frame, self._packet(frame, place, part), self.address, self.port))
        return sent

    def _packet(self, frame, place, part):
        levels, counts = [0] * self.slot + [frame % 256], self.numbering != "none"
        number = frame + 37 * part * (self.numbering == "unequal")
        if self.kind == "sacn":
            return packets.sacn(part, levels, number * counts, **self.fields)
        if self.kind == "artnet":
            return packets.artdmx(part, levels, (number % 255 + 1) * counts)
        number = (
            frame if self.numbering == "equal" else frame * len(self.parts) + place
        )  # as LedFx, or xLights
        push = self.kind == "ddp with push" and place == len(self.parts) - 1
        return packets.ddp(part, levels, (number % 15 + 1) * counts, push=push)


def protocol_of(kind):
    return kind.split()[0]


def target_for(kind, *lanes):
    """Each lane is a range of parts."""
    return Recorder(*(lane if protocol_of(kind) == "ddp" else tuple(lane) for lane in lanes))


def play(bench, *streams):
    """Send each list of Sent, timed from now."""
    start = bench.now
    for sent in sorted((sent for stream in streams for sent in stream), key=lambda sent: sent.time):
        bench.wait(max(start + sent.time - bench.now, 0))
        bench.send(sent.packet, by=sent.address, port=sent.port)


def stalled(stream, at, seconds):
    """From packet number `at` on, everything is later."""
    return stream[:at] + [sent._replace(time=sent.time + seconds) for sent in stream[at:]]


def torn(frames):
    return [frame for frame in frames if len(set(frame)) > 1]
