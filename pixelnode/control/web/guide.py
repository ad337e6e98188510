"""The routes of the guide for an unknown strip."""

import asyncio
from typing import Annotated

from aiohttp import web
from pydantic import Field

from pixelnode.config.schema.outputs import MOST_LEDS
from pixelnode.control.web.about import About
from pixelnode.control.web.replies import read_command
from pixelnode.node.commands.command import Arguments
from pixelnode.node.edits.trial import Trial
from pixelnode.node.node import Node


class Band(Arguments):
    first: Annotated[int, Field(ge=1, le=MOST_LEDS)]
    last: Annotated[int, Field(ge=1, le=MOST_LEDS)]
    colors: Annotated[str, Field(pattern="^[RGBW]{1,4}$")]  # the first byte on the wire is R, and so on


class Question(Arguments):
    output: str
    pixels: Annotated[int, Field(ge=1, le=MOST_LEDS)]
    chip: Annotated[str, Field(max_length=100)] | None = None
    bands: Annotated[list[Band], Field(max_length=8)]


class Guide:
    def __init__(self, node: Node) -> None:
        self._trial = Trial(node)
        self.routes = [
            web.get("/api/guide", self.read),
            web.post("/api/guide", self.show),
            web.delete("/api/guide", self.end),
        ]

    @About("Try a length and a chip on an output, and light bands of it.", Question, dict)
    async def show(self, request: web.Request) -> web.Response:
        asked = await read_command(request, Question)
        runs = tuple((range(band.first - 1, band.last), band.colors) for band in asked.bands)
        # A client that hangs up must not leave a trial without its alarm.
        output = await asyncio.shield(self._trial.show(asked.output, asked.pixels, asked.chip, runs))
        answer = {"pixels": output.pixels, "channels": output.chip.channels}
        return web.json_response(answer, headers={"ETag": f'"{self._trial.step}"'})

    @About("The step of the guide that is lit, or null once its trial has ended.", answer=dict)
    async def read(self, request: web.Request) -> web.Response:
        return web.json_response({"step": self._trial.step})

    @About("End the trial.")
    async def end(self, request: web.Request) -> web.Response:
        await asyncio.shield(self._trial.end())
        return web.Response(status=204)
