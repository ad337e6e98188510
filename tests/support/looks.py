"""A workbench with looks, wired as the node wires them."""

from contextlib import asynccontextmanager

from pixelnode.looks.looks import Looks
from support.plans import plan
from support.workbench import Workbench


class LookBench(Workbench):
    def __init__(self):
        super().__init__()
        self.looks = Looks(self.engine, self.clock)

    async def apply(self, text):
        self.looks.configure(plan(text).config)
        await super().apply(text)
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
