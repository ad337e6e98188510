"""Playback without waiting: a runner, and an output that takes notes."""

import time
from contextlib import asynccontextmanager

import yaml

from pixelnode.config.schema import Config
from pixelnode.feed import Footprint
from pixelnode.show.runner import ShowRunner


class Strip:
    """A target. `shown` has (time, bytes) for each frame, and (time, None) for each end."""

    def __init__(self, *spans, name="strip"):
        self.footprints = [Footprint(name, (1,), spans or (range(3),))]
        self.shown = []

    def show(self, feed, lanes, now):
        spans = self.footprints[0].show_spans
        self.shown.append((now, b"".join(feed.memory[span.start : span.stop] for span in spans)))

    def end(self, feed, lanes, now, silent_since=None):
        self.shown.append((now, None))

    @property
    def numbers(self):
        """What `support.fseq.numbered` frames were shown, with None for an end."""
        return [data and data[0] * 256 + data[1] for _, data in self.shown]

    @property
    def latest(self):
        return self.numbers[-1] if self.shown else None


def show_config(text=""):
    outputs = "outputs: [{chip: SK6813, driver: virtual, pixels: 1}]\n"
    return Config.model_validate(yaml.load(outputs + text, yaml.BaseLoader))


@asynccontextmanager
async def running(folder, text="", strip=None, wall=None):
    """A runner and its strip. `wall` is the Unix time at which it starts."""
    ahead = (wall or time.time()) - time.monotonic()
    runner, strip = ShowRunner(lambda: time.monotonic() + ahead), strip or Strip()
    runner.configure(show_config(text), folder, [strip])
    try:
        yield runner, strip
    finally:
        await runner.close()


def hints(runner):
    return "\n".join(map(str, runner.hints(time.monotonic())))
