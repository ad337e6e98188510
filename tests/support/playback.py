"""Playback without waiting: a runner, and an output that takes notes."""

import time
import wave
from contextlib import asynccontextmanager

import yaml

from pixelnode.config.schema.root import Config
from pixelnode.core.errors import InputError
from pixelnode.core.feed import Footprint
from pixelnode.shows.shows import Shows
from support.clock import LoopClock


class Strip:
    """A target. `shown` has (time, bytes) for each frame, and (time, None) for each end."""

    def __init__(self, *spans, name="strip"):
        self.footprints = [Footprint(name, (1,), spans or (range(3),))]
        self.shown = []
        self.policy = None  # of the latest frame
        self.looks = []  # (time, name, brightness), with None for a look that is taken off
        self.scheduled = {}  # the looks on some outputs

    def show(self, feed, lanes, now):
        self.policy = feed.policy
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


class Looks:
    """It knows `warm` and `sea`, and tells a strip."""

    def __init__(self, strip):
        self._strip = strip

    def __contains__(self, name):
        return name in ("warm", "sea")

    def put_on(self, look, *, by, over_live, brightness):
        if look not in self:
            raise InputError("there is no such look")
        self._strip.looks.append((time.monotonic(), look, brightness))

    def take_off(self, *, by):
        self._strip.looks.append((time.monotonic(), None, None))

    def set_scheduled(self, looks):
        self._strip.scheduled = looks


def write_wav(path, seconds):
    with wave.open(str(path), "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(b"\x80" * int(8000 * seconds))


def show_config(text=""):
    outputs = "outputs: [{chip: SK6813, driver: virtual, pixels: 1}]\n"
    return Config.model_validate(yaml.load(outputs + text, yaml.BaseLoader))


async def configure(runner, folder, text, strip):
    (await runner.prepare(show_config(text), folder, [strip])).commit()


@asynccontextmanager
async def running(folder, text="", strip=None, wall=None):
    """A runner and its strip. `wall` is the Unix time at which it starts."""
    strip = strip or Strip()
    runner = Shows(LoopClock(wall or time.time()), Looks(strip))
    await configure(runner, folder, text, strip)
    try:
        yield runner, strip
    finally:
        await runner.close()


def playing(runner):
    return runner.reporter.status(time.monotonic()).playing


async def status(runner):
    """As the node takes it."""
    await runner.reporter.look_ahead()
    return runner.reporter.status(time.monotonic())


def hints(runner):
    return "\n".join(map(str, runner.reporter.hints(time.monotonic())))
