"""Live controls. None of them is saved."""

from typing import Annotated

from aiohttp import web
from pydantic import Field

from pixelnode.control.web.replies import NODE, Command, read_command

LONGEST_TEST = 3600

Seconds = Annotated[float, Field(gt=0, le=LONGEST_TEST)]
Names = Annotated[list[str], Field(min_length=1)] | None  # null is every output

routes = web.RouteTableDef()


class Blackout(Command):
    on: bool


class Identify(Command):
    outputs: Names = None
    seconds: Annotated[float, Field(ge=0, le=LONGEST_TEST)] = 10  # 0 ends it


class Test(Command):
    pattern: str | None
    outputs: Names = None
    seconds: Seconds = 60


class Brightness(Command):
    output: str | None = None  # null is the node's master
    percent: Annotated[float, Field(ge=0, le=100)]


class Gain(Command):
    output: str
    levels: list[int] | None


@routes.post("/api/login")
async def login(request: web.Request) -> web.Response:
    """Does nothing, so it tells whether the guard takes a password."""
    return web.Response(status=204)


@routes.post("/api/blackout")
async def blackout(request: web.Request) -> web.Response:
    command = await read_command(request, Blackout)
    request.app[NODE].engine.blackout(command.on)
    return web.Response(status=204)


@routes.post("/api/identify")
async def identify(request: web.Request) -> web.Response:
    command = await read_command(request, Identify)
    request.app[NODE].engine.identify(command.outputs, command.seconds)
    return web.Response(status=204)


@routes.post("/api/test")
async def test(request: web.Request) -> web.Response:
    command = await read_command(request, Test)
    request.app[NODE].engine.test(command.pattern, command.outputs, command.seconds)
    return web.Response(status=204)


@routes.post("/api/brightness")
async def brightness(request: web.Request) -> web.Response:
    command = await read_command(request, Brightness)
    request.app[NODE].engine.set_master(command.output, command.percent)
    return web.Response(status=204)


@routes.post("/api/gain")
async def gain(request: web.Request) -> web.Response:
    command = await read_command(request, Gain)
    request.app[NODE].engine.set_gain(command.output, command.levels)
    return web.Response(status=204)
