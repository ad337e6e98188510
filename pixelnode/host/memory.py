"""Tunes glibc's heap: its address space stays near what is used, and a frame's arrays stay mapped."""

import ctypes
from contextlib import suppress

_M_ARENA_MAX = -8
_KEPT_HEAP = 4 << 20


def share_heap() -> None:
    """Call it before any thread starts.

    glibc reserves a 64 MiB heap for each thread, up to eight for each core, which alone would fill a limit of
    1 GiB (`ulimit -v`, or systemd's LimitAS). Under the GIL the threads gain little from having their own.
    """
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def keep_heap() -> None:
    """Otherwise glibc hands a frame's arrays back to the kernel, and faults them in again for the next.

    It keeps free memory up to twice the largest block that was ever freed (see mallopt(3)). So free one.
    """
    bytes(_KEPT_HEAP // 2)
