"""Targets that record their frames, and the inputs on a simulated clock."""

import asyncio
import socket
import time
from functools import partial
from math import inf

from pixelnode.config.schema.inputs import Inputs
from pixelnode.core.feed import Footprint
from pixelnode.inputs.batch import Batch
from pixelnode.inputs.ddp.ddp_input import DdpInput
from pixelnode.inputs.net.receiver import REPORTS
from pixelnode.inputs.universes.artnet_input import ArtnetInput
from pixelnode.inputs.universes.sacn_input import SacnInput
from support.waiting import last_seen

A, B, C = "192.0.2.1", "192.0.2.2", "192.0.2.3"


class Recorder:
    """A target with one lane for each argument: its universes, or a range of show channels.

    A frame is recorded as a flat list: the first `slots` slots of each universe, or every show channel.
    """

    def __init__(self, *lanes, slots=1, loss_after=inf):
        self.footprints = [
            Footprint(f"lane{n}", (), (lane,), loss_after)
            if isinstance(lane, range)
            else Footprint(f"lane{n}", tuple(lane), (), loss_after)
            for n, lane in enumerate(lanes)
        ]
        self.slots = slots
        self.frames, self.lanes, self.times, self.ended, self.fell_silent = [], [], [], [], []

    def show(self, feed, lanes, now):
        if feed.by_universe:
            spans = [range(u * 512, u * 512 + self.slots) for each in self.footprints for u in each.universes]
        else:
            spans = [span for each in self.footprints for span in each.show_spans]
        self.frames.append([level for span in spans for level in feed.memory[span.start : span.stop]])
        self.lanes.append(lanes)
        self.times.append(now)

    def end(self, feed, lanes, now, silent_since=-inf):
        (self.ended if silent_since == -inf else self.fell_silent).append(lanes)

    @property
    def looks(self):
        """The frames without repeats: what an audience would see."""
        return [frame for n, frame in enumerate(self.frames) if not n or frame != self.frames[n - 1]]


class Bench:
    """One protocol's input. `wait` runs its timers as the event loop would."""

    def __init__(self, protocol, *targets, first_channel=1, **settings):
        self.located, self.showing = [], {}
        artnet = partial(ArtnetInput, lambda on, address: self.located.append(on))
        self.input = {"sacn": SacnInput, "artnet": artnet, "ddp": DdpInput}[protocol]()
        self.now = 1000.0
        self.configure(*targets, first_channel=first_channel, **settings)

    def configure(self, *targets, first_channel=1, **settings):
        self.settings = Inputs.model_validate(settings)
        self.input.configure(self.settings, first_channel, targets, self.now)
        self.wait(0)

    def send(self, *packets, by=A, port=50000):
        self.now += 1e-5
        peer = by, port  # one object, as the reader gives it
        self.input.receive(Batch.of([(packet, peer) for packet in packets], 1152), self.now)

    def wait(self, seconds=0.025):
        end, frames = self.now + seconds, self.input.open_frames
        while (due := min(frames.due, self.input.due)) <= end:
            self.now = max(self.now, due)
            if due == frames.due:
                frames.show_overdue(due, self.now)
            else:
                self.input.review(self.now)
        self.now = end

    def play(self, seconds, *desks):
        """Each of `desks` sends 40 frames a second."""
        for _ in range(round(seconds * 40)):
            for desk in desks:
                desk.frame(self)
                self.wait(0.025 / len(desks))

    @property
    def report(self):
        return REPORTS[self.input.name](self.input, self.showing, self.now)

    @property
    def hints(self):
        return [str(hint) for hint in self.report.advice()]

    @property
    def universes(self):
        return list(self.report.universes())

    @property
    def totals(self):
        return self.report.totals(drops=0, buffer=0, groups=0)

    @property
    def incomplete(self):
        return {each.cause: each.frames for each in self.totals.incomplete if each.frames}


class Desk:
    """A sender that counts its packets. `build` is packets.sacn or packets.artdmx."""

    def __init__(self, build, address, levels, universes=(1,), **fields):
        self.build, self.address, self.levels, self.universes = build, address, levels, universes
        self.fields, self.sequences = fields, dict.fromkeys(universes, 0)

    def packet(self, universe, levels=None, **fields):
        self.sequences[universe] = self.sequences[universe] % 255 + 1
        levels = self.levels if levels is None else levels
        return self.build(universe, levels, self.sequences[universe], **self.fields | fields)

    def frame(self, bench, levels=None, **fields):
        bench.send(*(self.packet(universe, levels, **fields) for universe in self.universes), by=self.address)


async def until(condition, seconds=30):
    """The first true result of `condition()`, with the event loop running. The limit only ends a hang."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting; {last_seen(condition)}"
        await asyncio.sleep(0.005)
    return result


def udp_socket(address="127.0.0.1", port=0):
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    udp.bind((address, port))
    udp.settimeout(30)
    return udp
