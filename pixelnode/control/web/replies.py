"""What every route shares: the node, a request's body, and failures as JSON."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from aiohttp import StreamReader, web
from aiohttp.typedefs import Handler
from pydantic import ValidationError

from pixelnode.config.edit.splice import CannotSplice
from pixelnode.config.schema.wording import first_mistake
from pixelnode.control.web.about import GRANTED
from pixelnode.core.errors import ConfigError, InputError, PixelnodeError, Problem
from pixelnode.core.notices import Notice
from pixelnode.core.text import printable
from pixelnode.core.unseen import Unseen
from pixelnode.host.state.config_file import ReadOnlyConfig
from pixelnode.node.commands.command import Arguments, Client, NotAllowed
from pixelnode.node.commands.recording import NameTaken
from pixelnode.node.edits.losses import OtherSpelling
from pixelnode.node.edits.reach import LosesPage
from pixelnode.node.machine.machine import NoRootService
from pixelnode.node.node import Node, Runnable
from pixelnode.node.reloader import PinUnavailable
from pixelnode.shows.files.show_files import NotFound
from pixelnode.shows.files.uploads import NoRoom, TooLarge
from pixelnode.shows.looks.library import CannotKeep
from pixelnode.shows.recording.recorder import AlreadyRecording
from pixelnode.shows.shows import NotNow

log = logging.getLogger(__name__)

NODE = web.AppKey("node", Node)

LARGEST_COMMAND = 64 * 1024
BODY_SECONDS = 30
_PIECE = 1 << 18


class Refusal(PixelnodeError):
    """A failure with an HTTP status of its own."""

    def __init__(self, status: int, cause: str, fix: str = "", headers: Mapping[str, str] | None = None):
        super().__init__(cause, fix)
        self.status = status
        self.headers = headers


# The first row that fits an error gives its status.
STATUSES: dict[type[PixelnodeError], int] = {
    NotAllowed: 403,
    NotFound: 404,
    AlreadyRecording: 409,
    CannotKeep: 409,
    CannotSplice: 409,
    NameTaken: 409,
    NoRootService: 409,
    NotNow: 409,
    ReadOnlyConfig: 409,
    OtherSpelling: 409,
    Unseen: 412,
    LosesPage: 428,
    TooLarge: 413,
    NoRoom: 507,
    InputError: 422,
    PixelnodeError: 500,
}

A = TypeVar("A", bound=Arguments)
T = TypeVar("T")


def execute(request: web.Request, command: Runnable[T]) -> T:
    """For a request that the guard has let in."""
    client = Client(f"the page or a script at {request.remote}", GRANTED.get())
    return request.app[NODE].execute(command, client)


async def read_body(request: web.Request, largest: int, seconds: float | None = None) -> bytes:
    """The body, whatever its content type says."""
    too_large = Refusal(413, f"the request is larger than {largest:,} bytes", "send the right file")
    if (request.content_length or 0) > largest:
        raise too_large
    body, seconds = bytearray(), seconds or BODY_SECONDS
    try:
        async with asyncio.timeout(seconds):
            async for chunk in request.content.iter_any():
                body += chunk
                if len(body) > largest:
                    raise too_large
    except TimeoutError:
        raise Refusal(408, f"the request did not arrive within {seconds} s", "send it again") from None
    return bytes(body)


async def upload_pieces(body: StreamReader) -> AsyncIterator[bytes]:
    """A body of any size. It may take as long as it needs, but it must not stand still."""
    try:
        while piece := await asyncio.wait_for(body.read(_PIECE), BODY_SECONDS):
            yield piece
    except TimeoutError:
        raise Refusal(408, f"the upload stood still for {BODY_SECONDS} s", "send it again") from None


async def read_command(request: web.Request, kind: type[A], largest: int = LARGEST_COMMAND) -> A:
    try:
        return kind.model_validate_json(await read_body(request, largest) or b"{}")
    except ValidationError as error:
        fix = "send a JSON object with " + ", ".join(f'"{field}"' for field in kind.model_fields)
        raise first_mistake(error, fix) from None


def problems_json(problems: Iterable[Problem]) -> list[dict[str, object]]:
    return [
        {"line": p.line or None, "key": p.key, "cause": p.cause, "fix": p.fix, "warning": p.warning}
        for p in problems
    ]


def _failure(status: int, cause: str, fix: str, headers: Mapping[str, str] | None = None) -> web.Response:
    return web.json_response({"error": cause, "fix": fix}, status=status, headers=headers)


async def _for_page(request: web.Request, error: PinUnavailable) -> Iterable[Problem]:
    """On a node with a root service, a pin's fix needs no shell."""
    if NODE not in request.app:
        return error.problems
    machine = request.app[NODE].machine
    await machine.look()
    if machine.offers_change:
        fix = "press Save it, set up and reboot, in the hint at the top of the page"
        return [replace(problem, fix=fix) for problem in error.problems]
    notices = machine.advised(Notice(problem.cause, problem.fix) for problem in error.problems)
    return [replace(problem, fix=notice.fix) for problem, notice in zip(error.problems, notices, strict=True)]


@web.middleware
async def explain_failures(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Every failure becomes ``{"error", "fix"}``; a bad config also has ``problems``."""
    try:
        return await handler(request)
    except Refusal as error:
        return _failure(error.status, error.cause, error.fix, error.headers)
    except ConfigError as error:
        cause, fix = "the config was rejected, and the old one runs on", "mend what is listed"
        problems = await _for_page(request, error) if isinstance(error, PinUnavailable) else error.problems
        body = {"error": cause, "fix": fix, "problems": problems_json(problems)}
        return web.json_response(body, status=422)
    except PixelnodeError as error:
        status = next(status for kind, status in STATUSES.items() if isinstance(error, kind))
        return _failure(status, error.cause, error.fix)
    except web.HTTPMethodNotAllowed as error:
        allowed = error.headers["Allow"]
        return _failure(
            405, f"this route does not take {request.method}", f"use {allowed}", {"Allow": allowed}
        )
    except web.HTTPNotFound as error:
        if request.match_info.http_exception is not error:
            raise
        return _failure(404, "there is no such route", "see docs/api.md")
    except web.HTTPException:
        raise
    except (ConnectionError, web.RequestPayloadError):
        return _failure(400, "the request was cut off", "send it again")
    except Exception:
        log.exception("%s %s failed", request.method, printable(request.path[:100]))
        return _failure(500, "pixelnode has a fault", "see the node's log, and report it")
