"""The routes that start, stop and steer playback."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from aiohttp import web
from pydantic import Field

from pixelnode.control.web.replies import NODE, Command, Refusal, read_command
from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.shows.files.catalogue import music_length
from pixelnode.shows.files.show_files import NotFound, inspect, is_music
from pixelnode.shows.shows import NotNow, Shows

routes = web.RouteTableDef()

Seconds = Annotated[float, Field(ge=0, le=1e7)]


class Play(Command):
    sequence: str | None = None
    playlist: str | None = None
    start: Annotated[float, Field(ge=0)] = 0
    loop: bool = False
    over_live: bool = False
    scheduled: bool = False  # during the playlist's own hours, it ends with them


class Pause(Command):
    on: bool


class Seek(Command):
    position: Seconds


class Volume(Command):
    percent: Annotated[float, Field(ge=0, le=100)]


@contextmanager
def _shows(request: web.Request) -> Iterator[Shows]:
    try:
        yield request.app[NODE].shows
    except NotFound as error:
        raise Refusal(404, error.cause, error.fix) from None
    except NotNow as error:
        raise Refusal(409, error.cause, error.fix) from None


@routes.post("/api/shows/play")
async def play(request: web.Request) -> web.Response:
    command = await read_command(request, Play)
    how = command.start, command.loop, command.over_live
    with _shows(request) as shows:
        if command.playlist is not None and command.sequence is None:
            may_hand_back = command.scheduled and not (command.start or command.over_live)
            if not (may_hand_back and shows.resume_playlist(command.playlist)):
                shows.play_playlist(command.playlist, *how)
        elif command.sequence is not None and command.playlist is None:
            path = await asyncio.to_thread(shows.library.named, command.sequence)
            if is_music(path.name):
                shows.require_sound()
                duration = await asyncio.to_thread(music_length, path)
            else:
                duration = (await asyncio.to_thread(inspect, path, 0)).duration
            if duration and command.start >= duration:
                raise InputError(f"{quoted(path.name)} ends at {duration:g} s", "give a smaller start")
            shows.play([str(path)], *how)
        else:
            raise InputError("name either a sequence or a playlist", 'send {"sequence": "carol.fseq"}')
    return web.Response(status=204)


@routes.post("/api/shows/stop")
async def stop(request: web.Request) -> web.Response:
    request.app[NODE].shows.stop()
    return web.Response(status=204)


@routes.post("/api/shows/resume")
async def resume(request: web.Request) -> web.Response:
    request.app[NODE].shows.resume()
    return web.Response(status=204)


@routes.post("/api/shows/next")
async def skip(request: web.Request) -> web.Response:
    with _shows(request) as shows:
        shows.next()
    return web.Response(status=204)


@routes.post("/api/shows/pause")
async def pause(request: web.Request) -> web.Response:
    command = await read_command(request, Pause)
    with _shows(request) as shows:
        shows.pause(command.on)
    return web.Response(status=204)


@routes.post("/api/shows/seek")
async def seek(request: web.Request) -> web.Response:
    command = await read_command(request, Seek)
    with _shows(request) as shows:
        shows.seek(command.position)
    return web.Response(status=204)


@routes.post("/api/shows/volume")
async def volume(request: web.Request) -> web.Response:
    command = await read_command(request, Volume)
    with _shows(request) as shows:
        shows.set_volume(command.percent)
    return web.Response(status=204)
