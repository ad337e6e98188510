"""The routes whose body is a command as it stands: one row each."""

from dataclasses import asdict
from inspect import isawaitable
from typing import Any

from aiohttp import web

from pixelnode.control.web.about import GRANTED, About
from pixelnode.control.web.configuration import seen_by
from pixelnode.control.web.replies import execute, read_command
from pixelnode.node.commands import gpio, lights, playback, recording
from pixelnode.node.commands.command import Command, Role


def command_route(
    path: str, kind: type[Command], answer: type | None = None, status: int = 204
) -> web.RouteDef:
    """`answer` is the dataclass that the command returns."""
    body = kind if kind.model_fields else None

    @About(kind.__doc__ or "", body, answer, status, kind.role)
    async def handler(request: web.Request) -> web.Response:
        command: Any = await read_command(request, kind) if body else kind()
        if isinstance(command, recording.Record):
            command = command.having_seen(seen_by(request))
        if isawaitable(result := execute(request, command)):
            result = await result
        return web.json_response(asdict(result), status=status) if answer else web.Response(status=status)

    return web.post(path, handler)


@About('Try a password. It changes nothing. For staff it answers 200, {"staff": true}.', role=Role.OPERATOR)
async def login(request: web.Request) -> web.Response:
    return web.Response(status=204) if GRANTED.get() is Role.OWNER else web.json_response({"staff": True})


routes = [
    web.post("/api/login", login),
    command_route("/api/blackout", lights.Blackout),
    command_route("/api/identify", lights.Identify),
    command_route("/api/test", lights.Test),
    command_route("/api/brightness", lights.Brightness),
    command_route("/api/gain", lights.CapGain),
    command_route("/api/supplies/release", lights.ReleaseSupply),
    command_route("/api/relay", gpio.SwitchRelay),
    command_route("/api/button", gpio.PressButton),
    command_route("/api/shows/play", playback.Play),
    command_route("/api/shows/queue", playback.Queue),
    command_route("/api/shows/queue/remove", playback.Unqueue),
    command_route("/api/shows/stop", playback.Stop),
    command_route("/api/shows/resume", playback.Resume),
    command_route("/api/shows/next", playback.Next),
    command_route("/api/shows/pause", playback.Pause),
    command_route("/api/shows/seek", playback.Seek),
    command_route("/api/shows/volume", playback.Volume),
    command_route("/api/shows/record", recording.Record, recording.RecordedFile, 202),
    command_route("/api/shows/record/stop", recording.StopRecording),
]
