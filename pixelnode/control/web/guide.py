"""The node's half of the guide for an unknown strip. The page asks the questions; this lights the LEDs.

Lighting LEDs past the configured length takes a plan of its own, which runs as a trial and is never saved.
"""

import asyncio
import logging
from typing import Annotated

from aiohttp import web
from pydantic import Field

from pixelnode.config.plan.trial import plan_trial
from pixelnode.config.schema.outputs import MOST_LEDS
from pixelnode.control.web.replies import Command, read_command
from pixelnode.core.clock import Alarm
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.feed import Policy, Rank
from pixelnode.node.node import Node
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.generators.bands import Bands

PATIENCE = 120.0  # the page asks again while the guide is open; a phone that has gone must not keep the strip

log = logging.getLogger(__name__)


class Band(Command):
    first: Annotated[int, Field(ge=1, le=MOST_LEDS)]
    last: Annotated[int, Field(ge=1, le=MOST_LEDS)]
    colors: Annotated[str, Field(pattern="^[RGBW]{1,4}$")]  # the first byte on the wire is R, and so on


class Question(Command):
    output: str
    pixels: Annotated[int, Field(ge=1, le=MOST_LEDS)]
    chip: Annotated[str, Field(max_length=100)] | None = None
    bands: Annotated[list[Band], Field(max_length=8)]


class Guide:
    """One output at a time."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._output: str | None = None
        self._alarm = Alarm(node.clock, self._give_up)
        self._ending: asyncio.Task[None] | None = None
        self._turn = asyncio.Lock()
        self.routes = [web.post("/api/guide", self.show), web.delete("/api/guide", self.end)]

    async def show(self, request: web.Request) -> web.Response:
        question = await read_command(request, Question)
        # A client that hangs up must not leave a trial without its alarm.
        return web.json_response(await asyncio.shield(self._show(question)))

    async def end(self, request: web.Request) -> web.Response:
        await asyncio.shield(self._end())
        return web.Response(status=204)

    async def _show(self, question: Question) -> dict[str, int]:
        node, name = self._node, question.output
        virtual = node.reloader.options.virtual
        async with self._turn:
            trial = await node.reloader.try_out(
                lambda plan: plan_trial(plan, name, question.pixels, question.chip, virtual)
            )
            if name != self._output:
                self._uncover()
            self._output, until = name, node.clock.now() + PATIENCE
            self._alarm.cancel()
            self._alarm.ring_by(until)
            output = next(output for output in trial.outputs if output.name == name)
            runs = tuple((range(band.first - 1, band.last), band.colors) for band in question.bands)
            bands = Bands(runs, output.segments[0].correction.scale[0])
            # At this rank no master or dimmer can hide it.
            node.engine.cover(Cover("test", bands, Policy(Rank.IDENTIFY, dimmed=False), until + 5), [name])
        return {"pixels": output.pixels, "channels": output.chip.channels}

    async def _end(self) -> None:
        async with self._turn:
            self._alarm.cancel()
            try:
                await self._node.reloader.end_trial()
            finally:
                self._uncover()

    def _uncover(self) -> None:
        if self._output in self._node.engine.showing():
            self._node.engine.uncover(Rank.IDENTIFY, [self._output])
        self._output = None

    def _give_up(self) -> None:
        async def end() -> None:
            try:
                await self._end()
            except PixelnodeError as error:
                log.error("cannot go back to the config after the strip guide: %s", error.cause)

        self._ending = asyncio.create_task(end())
