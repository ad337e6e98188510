"""A reload with an answer, which SIGHUP cannot give, so that `systemctl reload` fails for a refused config.

To connect is to ask. The node answers with one line of JSON: null, or why it refused.
"""

import asyncio
import json
import os
import socket
from collections.abc import Awaitable, Callable
from contextlib import closing
from pathlib import Path

from pixelnode.core.errors import PixelnodeError

_FOLDER = "RUNTIME_DIRECTORY"  # systemd sets this variable, and only the node's user can enter that folder


def _path() -> Path:
    return Path(os.environ.get(_FOLDER, "/run/pixelnode"), "reload")


async def answer_reloads(reload: Callable[[], Awaitable[str | None]]) -> None:
    """Until it is cancelled. Outside systemd it returns at once. Raises OSError."""

    async def answer(_: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer):
            writer.write(json.dumps(await reload()).encode() + b"\n")

    if _FOLDER in os.environ:
        with closing(await asyncio.start_unix_server(answer, _path())):
            await asyncio.Event().wait()


def ask_for_reload() -> None:
    """Returns once the new config runs. Raises PixelnodeError."""
    try:
        with socket.socket(socket.AF_UNIX) as channel:
            channel.connect(str(_path()))
            with channel.makefile("rb") as reader:
                refusal = json.loads(reader.readline())
    except (OSError, ValueError):
        fix = "run this with sudo; a node that is not the service reloads at SIGHUP"
        raise PixelnodeError(f"the service does not answer at {_path()}", fix) from None
    if refusal:
        raise PixelnodeError(f"{refusal}\nthe config was not reloaded: the old one runs on")
