"""Readers share the event loop with the receiver. So their work is done once for all, and in slices."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator
from dataclasses import fields, is_dataclass
from math import isfinite
from typing import Any

SLICE_SECONDS = 0.00015
SHARE_OF_LOOP = 0.03  # for each kind of snapshot, however many ask for it
OLDEST = 2.0

_BATCH = 2


async def join_in_slices(pieces: Iterable[bytes]) -> bytes:
    """Run a generator, and let waiting packets in between its steps."""
    done = []
    pause_at = 0.0
    for piece in pieces:
        done.append(piece)
        if time.perf_counter() > pause_at:
            await asyncio.sleep(0)
            pause_at = time.perf_counter() + SLICE_SECONDS
    return b"".join(done)


def _members(value: Any) -> object:
    """JSON has no infinity, so a window without an upper limit ends in null."""
    if not is_dataclass(value):
        return value.item()  # numpy's scalars
    members = getattr(value, "__dict__", None) or {f.name: getattr(value, f.name) for f in fields(value)}
    return {k: None if isinstance(v, float) and not isfinite(v) else v for k, v in members.items()}


_encode = json.JSONEncoder(separators=(",", ":"), default=_members, check_circular=False).encode


def json_pieces(value: object) -> Iterator[bytes]:
    """The JSON of ``dataclasses.asdict(value)``, a few list items at a time."""
    if is_dataclass(value):
        yield b"{"
        for n, field in enumerate(fields(value)):
            yield f'{"," if n else ""}"{field.name}":'.encode()
            yield from json_pieces(getattr(value, field.name))
        yield b"}"
    elif isinstance(value, tuple | list):
        yield b"["
        for n in range(0, len(value), _BATCH):
            yield (("," if n else "") + _encode(value[n : n + _BATCH])[1:-1]).encode()
        yield b"]"
    else:
        yield _encode(value).encode()


class Snapshot:
    """Bytes that are costly to make. The more they cost, the longer they are kept."""

    def __init__(self, make: Callable[[], Awaitable[bytes]]) -> None:
        self._make = make
        self._lock = asyncio.Lock()
        self._body = b""
        self._good_until = 0.0
        self._changes = 0

    def forget(self) -> None:
        """Something has changed, and whoever changed it should see that."""
        self._changes += 1
        self._good_until = 0.0

    async def read(self) -> bytes:
        asked = time.monotonic()
        async with self._lock:
            if asked >= self._good_until:
                changes, started = self._changes, time.monotonic()
                self._body = await self._make()
                now = time.monotonic()
                if changes == self._changes:
                    self._good_until = now + min(OLDEST, (now - started) / SHARE_OF_LOOP)
            return self._body
