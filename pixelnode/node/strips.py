"""A node's strips for a maker's own program. `pixelnode.open_strips` gives them."""

import asyncio
import atexit
from collections.abc import Callable, Coroutine, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from threading import Thread
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pixelnode.config.pixels.patch import input_pixels
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.errors import InputError
from pixelnode.core.feed import Bytes, Policy, Rank
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.host.ending_signals import endings_as_exits
from pixelnode.node.commands.command import PROGRAM
from pixelnode.node.commands.lights import Draw
from pixelnode.node.node import Node
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.generators.generator import Canvas, Generator
from pixelnode.outputs.generators.patterns import Pattern

T = TypeVar("T")

_PROGRAM = Policy(Rank.LIVE)


@dataclass(frozen=True, eq=False)
class _Stills:
    """A generator with a picture for each output, by its number."""

    pictures: Mapping[int, Bytes]
    moving = False

    def draw(self, canvas: Canvas, now: float) -> Bytes:
        return self.pictures[canvas.number]


class _Input:
    """Lays a program's pixels out along one output, as its segments do with a sender's."""

    def __init__(self, output: OutputPlan, number: int) -> None:
        self.number, self._name, self.pixels = number, output.name, 0
        self._widths = (3, 4) if output.chip.channels == 4 else (3,)
        shown = []
        for patch in output.patches:
            shown.append(input_pixels(patch) + self.pixels)
            self.pixels = int(shown[-1].max()) + 1
        self._shown = np.concatenate(shown)

    def picture(self, frame: bytes | ArrayLike) -> Bytes:
        shapes = " or ".join(f"{self.pixels} × {width}" for width in self._widths)
        fix = f"give {shapes} whole numbers from 0 to 255, as bytes or an array"
        try:
            given = np.frombuffer(frame, np.uint8) if isinstance(frame, bytes) else np.asarray(frame)
        except ValueError:
            raise InputError(f"the rows for {quoted(self._name)} differ in length", fix) from None
        # A matrix may come as rows × columns × colours.
        width = given.shape[-1] if given.ndim > 1 else given.size // self.pixels
        if width not in self._widths or given.size != self.pixels * width:
            raise InputError(
                f"{quoted(self._name)} has {self.pixels} pixels, and got shape {given.shape}", fix
            )
        if given.dtype.kind not in "iu":
            raise InputError(f"{quoted(self._name)} got values of type {given.dtype}", fix)
        if given.dtype != np.uint8 and (given.min() < 0 or given.max() > 255):
            raise InputError(f"{quoted(self._name)} got values from {given.min()} to {given.max()}", fix)
        picture = np.zeros((len(self._shown), 4), np.uint8)
        picture[:, :width] = given.reshape(-1, width).take(self._shown, axis=0)
        return picture


class Strips:
    """Runs the engine on a thread of its own, so that dither and repeats go on while the program works."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._inputs = {output.name: _Input(output, n) for n, output in enumerate(node.plan.outputs)}
        self._loop = asyncio.new_event_loop()
        thread = Thread(target=self._loop.run_forever, name="pixelnode", daemon=True)
        with ExitStack() as cleanup:
            cleanup.enter_context(endings_as_exits())
            cleanup.callback(self._loop.close)
            thread.start()
            cleanup.callback(thread.join)
            cleanup.callback(self._loop.call_soon_threadsafe, self._loop.stop)
            cleanup.callback(lambda: self._wait(node.stop()))
            self._wait(node.start())
            self._call(node.view.require_healthy)
            # Otherwise the config's loss action would start on the outputs that the program leaves alone.
            self._call(lambda: self._draw(Pattern("black"), [*self._inputs]))
            atexit.register(self._close_at_exit)
            cleanup.callback(atexit.unregister, self._close_at_exit)
            self._cleanup = cleanup.pop_all()

    @property
    def pixels(self) -> dict[str, int]:
        """How many pixels `show` takes for each output, by its name."""
        return {name: each.pixels for name, each in self._inputs.items()}

    def show(self, frames: Mapping[str, bytes | ArrayLike]) -> None:
        """Show R, G, B (and perhaps W) for each pixel of the named outputs. The others keep their frames.

        It does not wait for the wire: a strip that is still busy gets the newest frame when it is free.
        Raises PixelnodeError for a wrong name or shape, with nothing shown, and while a device is failing.
        """
        if not isinstance(frames, Mapping):
            raise InputError("show takes a dict", 'name the output, as in show({"arch": rgb})')
        pictures = {self._input(name).number: self._input(name).picture(rgb) for name, rgb in frames.items()}

        def show() -> None:
            self._draw(_Stills(pictures), list(frames))
            self._node.view.require_healthy(list(frames))

        self._call(show)

    def sent(self, name: str) -> Bytes:
        """What an output's LEDs were last sent, after colour and the power limit: R, G, B, W for each."""
        return self._call(lambda: self._node.view.pixels(name))

    def close(self) -> None:
        """Blank the strips, and give their devices up. A second call does nothing."""
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _close_at_exit(self) -> None:
        """For a program with no `with` block. Python starts no thread by now, but blanking needs none."""
        with suppress(RuntimeError):
            self.close()

    def _draw(self, generator: Generator, names: list[str]) -> None:
        self._node.execute(Draw(cover=Cover("python", generator, _PROGRAM), outputs=names), PROGRAM)

    def _input(self, name: str) -> _Input:
        if name not in self._inputs:
            raise InputError(f"there is no output {quoted(name)}", suggest(str(name), self._inputs))
        return self._inputs[name]

    def _call(self, function: Callable[[], T]) -> T:
        if self._loop.is_closed():
            raise InputError("the strips are closed", "use them inside the `with` block")

        async def call() -> T:
            return function()

        return self._wait(call())

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()
