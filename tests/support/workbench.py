"""A real engine on virtual strips, fed by hand and read back from the decoded waveform."""

from contextlib import asynccontextmanager
from math import inf

from pixelnode.core.feed import LIVE, PLAYBACK, SLOTS, Feed
from pixelnode.outputs.drivers.virtual.driver import VirtualDriver
from pixelnode.outputs.engine.arbiter import Arbiter
from pixelnode.outputs.engine.engine import Engine
from pixelnode.outputs.render.renderer import LaneFrame, Renderer
from support.clock import LoopClock
from support.plans import plan


def feeds():
    return {
        name: Feed(name, PLAYBACK if name == "show" else LIVE) for name in ("sacn", "artnet", "ddp", "show")
    }


class Workbench:
    def __init__(self):
        self.clock = LoopClock()
        self.engine, self.targets, self.feeds = Engine(self.clock), [], feeds()
        self._drivers = {}

    async def apply(self, text):
        change, self.targets, open_devices = await self.engine.prepare(plan(text))
        await open_devices()
        await self._commit(change)

    async def _commit(self, change):
        change.commit()
        await change.finish()
        self._drivers = {name: at.device.writer._driver for name, at in self.engine._lineup.places.items()}

    def send(self, universes, protocol="sacn"):
        """One frame, as {universe: channel values}."""
        feed = self.feeds[protocol]
        for universe, values in universes.items():
            feed.memory[universe * SLOTS : universe * SLOTS + len(values)] = bytes(values)
        for target, lanes in self._readers(universes):
            target.show(feed, lanes, self.clock.now())

    def play(self, values, protocol="show"):
        """One frame of show channels, from channel 1."""
        self.feeds[protocol].memory[: len(values)] = bytes(values)
        for target in self.targets:
            if lanes := sum(bool(each.show_spans) << n for n, each in enumerate(target.footprints)):
                target.show(self.feeds[protocol], lanes, self.clock.now())

    def end(self, *universes, protocol="sacn", silent_since=-inf):
        for target, lanes in self._readers(universes):
            target.end(self.feeds[protocol], lanes, self.clock.now(), silent_since)

    def _readers(self, universes):
        for target in self.targets:
            reads = [not set(universes).isdisjoint(each.universes) for each in target.footprints]
            if lanes := sum(read << lane for lane, read in enumerate(reads)):
                yield target, lanes

    def decoded(self, name="a"):
        return _decoded(self._drivers[name])

    def wire(self, name="a"):
        return list(self.decoded(name).data)

    def status(self, name="a"):
        return next(output for output in self.engine.status()[0] if output.name == name)

    def hints(self):
        return [hint.cause for hint in self.engine.hints()]


def _decoded(driver):
    frame = driver._lane.decode(driver.transfer)
    assert not frame.faults
    return frame


@asynccontextmanager
async def workbench(text):
    running = Workbench()
    await running.apply(text)
    try:
        yield running
    finally:
        await running.engine.close()


def painter(text):
    """For one output: a function from channel values, starting at universe 1, to the decoded frame."""
    node = plan(text)
    output, driver, last = node.outputs[0], VirtualDriver(node.devices[0].lanes[0]), None
    renderer = Renderer([output])

    def paint(values, protocol="sacn", master=1.0, gain=output.gain):
        nonlocal last
        feed, arbiter = Feed(protocol), Arbiter(output, 0, 0)
        start = SLOTS if feed.by_universe else 0
        feed.memory[start : start + len(values)] = bytes(values)
        arbiter.take(feed, 0)
        arbiter.advance(0)
        last = renderer.render([LaneFrame(arbiter.levels, master, gain)], lambda wanted: wanted, last)
        driver.present(last.codes, last.gains)
        return _decoded(driver)

    return paint
