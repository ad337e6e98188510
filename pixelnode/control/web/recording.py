"""The routes that record live data."""

import asyncio
from contextlib import suppress
from typing import Annotated

from aiohttp import web
from pydantic import Field

from pixelnode.config.schema.playlists import SEQUENCE_SUFFIX
from pixelnode.control.web.replies import NODE, Command, Refusal, read_command
from pixelnode.core.text import quoted
from pixelnode.shows.files.show_files import NotFound
from pixelnode.shows.files.uploads import NoRoom
from pixelnode.shows.recording.recorder import LONGEST, AlreadyRecording

routes = web.RouteTableDef()


class Record(Command):
    name: Annotated[str, Field(min_length=1)]
    seconds: Annotated[float, Field(gt=0, le=LONGEST)]
    step_ms: Annotated[int, Field(ge=10, le=255)] = 25
    replace: bool = False


@routes.post("/api/shows/record")
async def record(request: web.Request) -> web.Response:
    command, node = await read_command(request, Record), request.app[NODE]
    name = command.name + SEQUENCE_SUFFIX * (not command.name.lower().endswith(SEQUENCE_SUFFIX))
    if not command.replace:
        with suppress(NotFound):
            there = await asyncio.to_thread(node.shows.library.named, name)
            raise Refusal(409, f"{quoted(there.name)} exists", 'choose another name, or send "replace": true')
    try:
        await node.recorder.start(name, command.seconds, command.step_ms)
    except (AlreadyRecording, NoRoom) as error:
        raise Refusal(507 if isinstance(error, NoRoom) else 409, error.cause, error.fix) from None
    return web.json_response({"name": name}, status=202)


@routes.post("/api/shows/record/stop")
async def stop(request: web.Request) -> web.Response:
    await request.app[NODE].recorder.stop()
    return web.Response(status=204)
