"""Keeps the process's address space near what it really uses."""

import ctypes
from contextlib import suppress

_M_ARENA_MAX = -8


def share_heap() -> None:
    """Call it before any thread starts.

    glibc reserves a 64 MiB heap for each thread, up to eight for each core, which alone would fill a limit of
    1 GiB (`ulimit -v`, or systemd's LimitAS). Under the GIL the threads gain little from having their own.
    """
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)
