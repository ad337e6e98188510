"""Asks nodes over HTTP.

A password goes only to the URL that it was given for: no redirect is followed, and no proxy is used.
Whatever answers may be no node at all, so every reply is bounded, and its words are made printable.
"""

import asyncio
import base64
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any, BinaryIO, TypeVar

import aiohttp
from pydantic import ValidationError

from pixelnode.control.rig.replies import Listed, Reply, ReportedProblem, Said, bounded
from pixelnode.control.rig.resolver import Resolver
from pixelnode.core.errors import PixelnodeError
from pixelnode.inputs.net.mdns import Finder

CONNECT_SECONDS = 6.0
STALL_SECONDS = 120.0  # a Pi Zero may check a large sequence for this long before it answers
LARGEST_REPLY = 1 << 20
CHUNK = 1 << 18
BUSY_TRIES = 10


R = TypeVar("R", bound=Reply)


class _Failure(Reply):
    error: Said
    fix: Said = ""
    problems: Listed[ReportedProblem] = ()


class Unreachable(PixelnodeError):
    """Nothing answers, or the answer broke off."""


class NotANode(PixelnodeError):
    """Something else answers."""

    def __init__(self, url: str) -> None:
        super().__init__(f"{url} does not answer as a node does", "check the host and the port")


class Refused(PixelnodeError):
    """The node has answered with a failure."""

    def __init__(self, status: int, failure: _Failure) -> None:
        cause, fix = failure.error, failure.fix
        if failure.problems:
            first, *others = failure.problems
            cause, fix = first.placed + (f" (and {len(others)} more)" if others else ""), first.fix
        super().__init__(cause, fix)
        self.status = status


@dataclass(frozen=True)
class Network:
    session: aiohttp.ClientSession
    finder: Finder

    def node(self, url: str, password: str | None = None) -> "NodeClient":
        return NodeClient(self.session, url, password)


@asynccontextmanager
async def open_network() -> AsyncIterator[Network]:
    finder = Finder()
    # No connection is kept: one that the node has closed meanwhile would fail an upload.
    connector = aiohttp.TCPConnector(resolver=Resolver(finder), limit=0, force_close=True, ttl_dns_cache=600)
    try:
        async with aiohttp.ClientSession(
            connector=connector,
            timeout=aiohttp.ClientTimeout(connect=CONNECT_SECONDS),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            skip_auto_headers=["Accept-Encoding"],
        ) as session:
            yield Network(session, finder)
    finally:
        await finder.close()


@dataclass(frozen=True)
class NodeClient:
    """Its methods raise Unreachable, NotANode and Refused."""

    session: aiohttp.ClientSession
    url: str
    password: str | None = None

    async def read(self, route: str, seconds: float, largest: int = LARGEST_REPLY) -> bytes:
        async with self._exchange("GET", route, asyncio.timeout(seconds)) as reply:
            return await self._body(reply, largest)

    async def ask(
        self, method: str, route: str, kind: type[R], seconds: float = STALL_SECONDS, **body: Any
    ) -> R:
        """`body` is aiohttp's `json`, `data` or `params`."""
        async with self._exchange(method, route, asyncio.timeout(seconds), **body) as reply:
            return self.parsed(await self._body(reply), kind)

    async def upload(
        self, route: str, file: BinaryIO, kind: type[R], sent: Callable[[int], None], tag: str | None = None
    ) -> R:
        """`sent` gets each count of bytes, and a negative one if the upload starts again.

        `tag` is that of what the upload may replace.
        """
        size, done = os.fstat(file.fileno()).st_size, 0

        async def chunks(limit: asyncio.Timeout) -> AsyncIterator[bytes]:
            nonlocal done
            while chunk := await asyncio.to_thread(os.pread, file.fileno(), min(CHUNK, size - done), done):
                done += len(chunk)
                sent(len(chunk))
                _extend(limit, STALL_SECONDS)
                yield chunk
            _extend(limit, STALL_SECONDS + size / 2e6)  # the node unpacks or checks it, on an SD card

        tries = 0
        while True:
            limit, headers = (
                asyncio.timeout(STALL_SECONDS),
                {"Content-Length": str(size), "If-Match": tag or "*"},
            )
            try:
                async with self._exchange("PUT", route, limit, headers, data=chunks(limit)) as reply:
                    return self.parsed(await self._body(reply), kind)
            except Refused as refusal:
                if refusal.status != 429 or (tries := tries + 1) == BUSY_TRIES:
                    raise
            sent(-done)
            done = 0
            await asyncio.sleep(1)

    async def download(self, route: str, write: Callable[[bytes], object]) -> None:
        """What `write` raises passes through, unless it is an OSError."""
        limit = asyncio.timeout(STALL_SECONDS)
        async with self._exchange("GET", route, limit) as reply:
            async for chunk in reply.content.iter_chunked(CHUNK):
                write(chunk)
                _extend(limit, STALL_SECONDS)

    def parsed(self, body: bytes, kind: type[R]) -> R:
        try:
            return kind.model_validate_json(body or b"{}")
        except ValidationError:
            raise NotANode(self.url) from None

    @asynccontextmanager
    async def _exchange(
        self,
        method: str,
        route: str,
        limit: asyncio.Timeout,
        headers: dict[str, str] | None = None,
        **body: Any,
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        headers = dict(headers or {})
        if self.password is not None:
            pair = f"pixelnode:{self.password}".encode(errors="surrogateescape")
            headers["Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
        try:
            async with (
                limit,
                self.session.request(
                    method, self.url + route, headers=headers, allow_redirects=False, **body
                ) as reply,
            ):
                if reply.status >= 300:
                    raise Refused(reply.status, self.parsed(await self._body(reply), _Failure))
                yield reply
        except (aiohttp.ClientResponseError, aiohttp.InvalidURL):
            raise NotANode(self.url) from None
        except (aiohttp.ClientError, OSError, UnicodeError) as error:
            raise Unreachable(
                f"no answer from {self.url}: {_reason(error)}",
                "check that the node is running, and its address, web.host and web.port",
            ) from None

    async def _body(self, reply: aiohttp.ClientResponse, largest: int = LARGEST_REPLY) -> bytes:
        body = bytearray()
        async for chunk in reply.content.iter_any():
            body += chunk
            if len(body) > largest:
                raise NotANode(self.url)
        return bytes(body)


def _extend(limit: asyncio.Timeout, seconds: float) -> None:
    with suppress(RuntimeError):  # the exchange has ended, as when the node refuses an upload early
        limit.reschedule(asyncio.get_running_loop().time() + seconds)


def _reason(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "timed out"
    if isinstance(error, aiohttp.ClientSSLError):
        return "TLS failed; a node itself speaks http://"
    if not isinstance(error, aiohttp.ClientConnectorError):
        return "the connection broke off"
    if error.errno and error.errno > 0:
        return os.strerror(error.errno)
    return bounded(error.strerror or "cannot connect")
