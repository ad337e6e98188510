"""Finds a node's address by its name, also on the many systems that cannot look up `.local`."""

import asyncio
import socket
import threading
from concurrent.futures import Future
from typing import Any

from aiohttp.abc import AbstractResolver, ResolveResult

from pixelnode.inputs.net.mdns import Finder

SYSTEM_SECONDS = 1.0  # for a name in .local that mDNS does not know

_NUMERIC = socket.AI_NUMERICHOST | socket.AI_NUMERICSERV


def is_mdns_name(host: str) -> bool:
    return host.removesuffix(".").endswith(".local")


class Resolver(AbstractResolver):
    def __init__(self, finder: Finder) -> None:
        self._finder = finder

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        if not is_mdns_name(host):
            found = await _ask_the_system(host, family)
        elif address := await self._finder.address_of(host):
            found = [(socket.AF_INET, address)]
        else:
            try:
                found = await asyncio.wait_for(_ask_the_system(host, socket.AF_INET), SYSTEM_SECONDS)
            except OSError:
                raise OSError(None, "no machine has that name") from None
        return [
            ResolveResult(hostname=host, host=address, port=port, family=kind, proto=0, flags=_NUMERIC)
            for kind, address in found
        ]

    async def close(self) -> None:
        pass


async def _ask_the_system(host: str, family: socket.AddressFamily) -> list[tuple[socket.AddressFamily, str]]:
    """On a thread of its own.

    A show's network often has no DNS server, and then a look-up hangs for ten seconds or more. In the
    loop's pool, a few of them would hold up a node's file reads and a command's exit.
    """
    answer: Future[list[Any]] = Future()
    answer.set_running_or_notify_cancel()

    def ask() -> None:
        try:
            answer.set_result(socket.getaddrinfo(host, None, family, socket.SOCK_STREAM))
        except (OSError, UnicodeError) as error:
            answer.set_exception(error)

    threading.Thread(target=ask, name="resolver", daemon=True).start()
    return [(kind, place[0]) for kind, *_, place in await asyncio.wrap_future(answer)]
