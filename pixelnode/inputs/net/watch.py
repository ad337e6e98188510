"""Has the event loop call back when a socket is readable, except during a pause."""

import asyncio
import select
import socket
import sys
from collections.abc import Callable


class PlainWatch:
    """It starts at once. Call `close` before the socket is closed."""

    def __init__(self, udp: socket.socket, on_readable: Callable[[], None]) -> None:
        # Given the socket in place of its descriptor, asyncio builds its repr, with two system calls.
        self._descriptor, self._on_readable = udp.fileno(), on_readable
        self._loop = asyncio.get_running_loop()
        self.resume()

    def resume(self) -> None:
        self._loop.add_reader(self._descriptor, self._on_readable)

    def pause(self) -> None:
        self._loop.remove_reader(self._descriptor)

    close = pause


class EpollWatch:
    """The loop watches an epoll of our own, in which a pause is one system call.

    A busy input pauses in every frame, and asyncio's adding and removing would take a tenth of that frame.
    """

    def __init__(self, udp: socket.socket, on_readable: Callable[[], None]) -> None:
        self._descriptor, self._epoll, self._loop = udp.fileno(), select.epoll(), asyncio.get_running_loop()
        self._epoll.register(self._descriptor, select.EPOLLIN)
        self._loop.add_reader(self._epoll.fileno(), on_readable)

    def resume(self) -> None:
        self._epoll.modify(self._descriptor, select.EPOLLIN)

    def pause(self) -> None:
        self._epoll.modify(self._descriptor, 0)

    def close(self) -> None:
        self._loop.remove_reader(self._epoll.fileno())
        self._epoll.close()


Watch = EpollWatch if sys.platform == "linux" else PlainWatch
