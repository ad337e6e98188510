"""A whole node in simulated time, on pins whose strips keep their last frame through faults and restarts.

All is real down to each lane's waveform, which `support.strip` reads. Only the devices are stand-ins: they
take no time, so they need no thread.
"""

import asyncio
import json
import shutil
import socket
from contextlib import ExitStack, asynccontextmanager
from functools import lru_cache
from inspect import isawaitable
from itertools import count
from textwrap import dedent
from unittest import mock

from pixelnode.config.plan.boards import find_board
from pixelnode.control.desks import Desks
from pixelnode.core.errors import DeviceError
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.folder import state_dir
from pixelnode.node.commands.command import Client, Role
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.outputs.drivers.dmx.driver import NoLine
from pixelnode.outputs.drivers.driver import Driver
from pixelnode.outputs.engine import writer
from pixelnode.outputs.engine.scheduler import Scheduler
from pixelnode.outputs.engine.workers import LoopWorker
from support import packets
from support.clock import LoopClock
from support.process import free_port
from support.strip import Transfer, read_frame

OWNER = Client("the test", Role.OWNER)
TERMINATED = 0x40


@lru_cache(4096)
def _read(ticks, tick_ns, chip):
    frame = read_frame(Transfer(0, tick_ns, ticks), chip)
    assert frame.data, frame.faults
    return frame


class _Device(Driver):
    def __init__(self, rig, plan):
        self._rig, self._plan, self._run = rig, plan, rig.runs
        self._planner = plan.kind.module("planner").PLANNER
        self._check()

    def _check(self):
        if self._plan.key in self._rig.failing:
            raise DeviceError(f"{self._plan.key} has failed", "mend it")

    def present(self, codes, gains):
        self._check()
        if self._run == self._rig.runs:  # or else this node was killed
            latched = {}
            for number, (lane, data, gain) in enumerate(zip(self._plan.lanes, codes, gains, strict=True)):
                if number in self.held_low:
                    continue
                ticks = self._planner.waveform(self._plan, lane, data, gain)
                frame = _read(ticks.tobytes(), lane.framing.tick_ns, lane.chip.name)
                latched[lane.gpio or lane.name] = frame, lane.chip.name
            self._rig.latch(latched)

    def wait_ready(self):
        pass

    def close(self):
        pass


class WiredNode:
    """A pin is a GPIO's number, or a virtual output's name. `failing` holds devices, such as `spi0`."""

    def __init__(self, folder, udp):
        self.path, self.clock, self._udp = folder / "node.yaml", LoopClock(), udp
        self.ports = {name: free_port() for name in ("sacn", "artnet")}
        self.node, self.runs, self.failing = None, 0, set()
        self.frames = {}  # by pin: all that it has latched
        self.watch = lambda latched: None  # is given {pin: (frame, chip)} as a device latches
        self._sequences = {}

    def latch(self, latched):
        for pin, (frame, _) in latched.items():
            self.frames.setdefault(pin, []).append(frame)
        self.watch(latched)

    def _whole(self, text):
        inputs = {"interface": "lo", "ddp": {"enabled": False}}
        inputs |= {name: {"port": port} for name, port in self.ports.items()}
        return f"inputs: {json.dumps(inputs)}\n{dedent(text)}"

    async def start(self, text=None, listen=True):
        if text:
            self.path.write_text(self._whole(text))
        node = Node(ConfigFile(self.path), RunOptions(), listen, self.clock, Desks if listen else None)
        await node.start()
        self.node = node

    async def stop(self):
        node, self.node = self.node, None
        await node.stop()

    async def kill(self):
        """As by SIGKILL: nothing more reaches a pin or the state folder."""
        folder, left = state_dir(), self.path.with_name("left")
        folder.mkdir(exist_ok=True)
        shutil.copytree(folder, left, ignore=shutil.ignore_patterns(".*"))
        self.runs += 1
        await self.stop()
        shutil.rmtree(folder)
        left.rename(folder)

    async def restart(self, how="stop", text=None):
        await getattr(self, how)()
        await self.start(text)

    async def reload(self, text):
        await self.node.reloader.replace(self._whole(text))

    async def do(self, command):
        """As a route does, which answers when the command's result is there."""
        if isawaitable(result := self.node.execute(command, OWNER)):
            await result

    def post(self, packet, protocol):
        self._udp.sendto(packet, ("127.0.0.1", self.ports[protocol]))

    async def send(self, universes, gap=0.001, **fields):
        """One burst of sACN, as {universe: levels}, with `gap` seconds after each packet."""
        for universe, levels in universes.items():
            sequence = next(self._sequences.setdefault((universe, fields.get("cid")), count(1))) % 256
            self.post(packets.sacn(universe, bytes(levels), sequence, **fields), "sacn")
            await asyncio.sleep(gap)

    def last(self, pin):
        return self.frames[pin][-1]

    def level(self, pin):
        """The highest code that the strip shows."""
        return max(self.last(pin).data)

    def forget(self):
        """Keep only the frame that each strip shows."""
        self.frames = {pin: frames[-1:] for pin, frames in self.frames.items()}

    async def status(self):
        self.node.snapshot.forget()
        return await self.node.snapshot.read()

    async def hints(self):
        return [hint.cause for hint in (await self.status()).hints]


@asynccontextmanager
async def wired_node(folder, text=None):
    """On a Pi 4. With `text` it is started."""
    with ExitStack() as stack:
        rig = WiredNode(folder, stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)))
        stand_ins = {
            "open_driver": lambda plan: NoLine() if plan.driver == "virtual-dmx" else _Device(rig, plan),
            "check_host": lambda plan: (),
            "ThreadWorker": lambda step, clock, name: LoopWorker(step, clock),
            "Scheduler": lambda pause, *more: Scheduler(max(pause, 0.01), *more),  # no wire paces the dither
        }
        stack.enter_context(mock.patch.multiple(writer, **stand_ins))
        stack.enter_context(mock.patch("pixelnode.node.reloader.this_board", lambda: find_board("pi4")))
        if text:
            await rig.start(text)
        try:
            yield rig
        finally:
            if rig.node:
                await rig.stop()
