"""The node's side of the root service's socket."""

import asyncio
import json
import os
import time
from contextlib import closing
from typing import TYPE_CHECKING, Any

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.card import is_the_service
from pixelnode.host.system import System

if TYPE_CHECKING:
    from pixelnode.host.admin.verbs import Verb

SOCKET = "/run/pixelnode-admin.sock"
ANSWER_SECONDS = 110


def has_root_service(system: System) -> bool:
    """False for a demo or a test beside the service, which must not change the machine for its own config."""
    return is_the_service(system) and os.access(system.path(SOCKET), os.W_OK)


async def ask_root(request: "Verb", system: System) -> dict[str, Any]:
    """Raises PixelnodeError with the service's cause and fix."""
    message = {"verb": request.verb, "sent": time.monotonic(), "arguments": request.model_dump(mode="json")}
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            reader, writer = await asyncio.open_unix_connection(system.path(SOCKET), limit=1 << 20)
            with closing(writer):
                writer.write(json.dumps(message).encode() + b"\n")
                answer: dict[str, Any] = json.loads(await reader.readline())
    except (OSError, ValueError):
        fix = "try again; journalctl -u 'pixelnode-admin@*' has its log"
        raise PixelnodeError("the root service did not answer", fix) from None
    if "error" in answer:
        raise (InputError if answer["refused"] else PixelnodeError)(answer["error"], answer["fix"])
    return answer
