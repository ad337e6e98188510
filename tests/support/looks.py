"""A workbench with looks, the player and the trigger, wired as the node wires them."""

from contextlib import asynccontextmanager
from types import SimpleNamespace

from pixelnode.control.trigger import Trigger
from pixelnode.node.node import Node
from pixelnode.shows.files.show_files import uploads_folder
from pixelnode.shows.looks.looks import Looks
from pixelnode.shows.shows import Shows
from support.plans import plan
from support.workbench import Workbench


class LookBench(Workbench):
    def __init__(self):
        super().__init__()
        self.looks = Looks(self.engine, self.clock)
        self.shows = Shows(self.clock, self.looks)
        self.view = SimpleNamespace(has_look=self.looks.__contains__)
        self.trigger = Trigger(self)
        self.parts = []

    execute = Node.execute

    async def apply(self, text):
        config = plan(text).config
        trigger = self.trigger.prepare(config)
        change, self.targets, open_devices = await self.engine.prepare(plan(text), trigger)
        await open_devices()
        self.looks.configure(config)
        (await self.shows.prepare(config, uploads_folder(), self.targets)).commit()
        self.trigger.configure(config)
        await self._commit(change)
        self.looks.reloaded()

    def rgb(self, name="a"):
        """Each LED's colour, decoded from the waveform."""
        return [tuple(map(int, row[:3])) for row in self.engine.pixels(name)]

    def color(self, name="a"):
        (only,) = set(self.rgb(name))
        return only


@asynccontextmanager
async def look_bench(text):
    """Starts from the state folder, and stops cleanly."""
    bench = LookBench()
    await bench.looks.open()
    await bench.apply(text)
    try:
        yield bench
    finally:
        bench.looks.stop()
        await bench.engine.close()
        await bench.looks.close()
        await bench.shows.close()
