"""What every route shares: the node, a request's body, and failures as JSON."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from aiohttp import StreamReader, web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, ConfigDict, ValidationError

from pixelnode.core.errors import ConfigError, InputError, PixelnodeError, Problem
from pixelnode.core.text import printable
from pixelnode.host.state.config_file import ReadOnlyConfig
from pixelnode.node.node import Node
from pixelnode.node.reloader import UnseenText
from pixelnode.shows.files.uploads import NoRoom, TooLarge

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


class Command(BaseModel):
    """The JSON body of a request."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


C = TypeVar("C", bound=Command)


async def read_body(request: web.Request, largest: int) -> bytes:
    """The body, whatever its content type says."""
    too_large = Refusal(413, f"the request is larger than {largest:,} bytes", "send the right file")
    if (request.content_length or 0) > largest:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_SECONDS):
            async for chunk in request.content.iter_any():
                body += chunk
                if len(body) > largest:
                    raise too_large
    except TimeoutError:
        raise Refusal(408, f"the request did not arrive within {BODY_SECONDS} s", "send it again") from None
    return bytes(body)


async def upload_pieces(body: StreamReader) -> AsyncIterator[bytes]:
    """A body of any size. It may take as long as it needs, but it must not stand still."""
    try:
        while piece := await asyncio.wait_for(body.read(_PIECE), BODY_SECONDS):
            yield piece
    except TimeoutError:
        raise Refusal(408, f"the upload stood still for {BODY_SECONDS} s", "send it again") from None


@contextmanager
def refusing_what_does_not_fit() -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        raise Refusal(413, error.cause, error.fix) from None
    except NoRoom as error:
        raise Refusal(507, error.cause, error.fix) from None


async def read_command(request: web.Request, kind: type[C], largest: int = LARGEST_COMMAND) -> C:
    try:
        return kind.model_validate_json(await read_body(request, largest) or b"{}")
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join([*map(str, first["loc"][:1]), first["msg"]])
        fix = "send a JSON object with " + ", ".join(f'"{field}"' for field in kind.model_fields)
        raise InputError(printable(cause[:200]), fix) from None


def problems_json(problems: Iterable[Problem]) -> list[dict[str, object]]:
    return [
        {"line": p.line or None, "key": p.key, "cause": p.cause, "fix": p.fix, "warning": p.warning}
        for p in problems
    ]


def _failure(status: int, cause: str, fix: str, headers: Mapping[str, str] | None = None) -> web.Response:
    return web.json_response({"error": cause, "fix": fix}, status=status, headers=headers)


@web.middleware
async def explain_failures(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Every failure becomes ``{"error", "fix"}``; a bad config also has ``problems``."""
    try:
        return await handler(request)
    except Refusal as error:
        return _failure(error.status, error.cause, error.fix, error.headers)
    except ConfigError as error:
        cause, fix = "the config was rejected, and the old one runs on", "mend what is listed"
        # Plain -d strips a file's line ends, and -F wraps it.
        if request.headers.get("User-Agent", "").startswith("curl/") and error.problems[0].line == 1:
            fix += "; with curl, send a file by --data-binary @FILE"
        body = {"error": cause, "fix": fix, "problems": problems_json(error.problems)}
        return web.json_response(body, status=422)
    except UnseenText as error:
        return _failure(412, error.cause, error.fix)
    except ReadOnlyConfig as error:
        return _failure(409, error.cause, error.fix)
    except PixelnodeError as error:
        return _failure(422 if isinstance(error, InputError) else 500, error.cause, error.fix)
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
