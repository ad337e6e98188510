"""The signals that end a process where it stands. Whatever lights a strip catches them, to blank it first."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread

from pixelnode.core.allowance import Allowance

# Left out are those that report a fault of the process itself, such as SIGSEGV and the watchdog's SIGABRT:
# no Python code runs after them. Python ignores SIGPIPE and SIGXFSZ.
_NAMES = "HUP", "INT", "QUIT", "TERM", "USR1", "USR2", "ALRM", "VTALRM", "PROF", "XCPU", "IO", "PWR", "STKFLT"


def uncaught_endings() -> list[int]:
    """Those that the process neither handles nor ignores, as it ignores SIGHUP under nohup."""
    numbers = [getattr(signal, f"SIG{name}") for name in _NAMES if hasattr(signal, f"SIG{name}")]
    if hasattr(signal, "SIGRTMIN"):
        numbers += range(signal.SIGRTMIN, signal.SIGRTMAX + 1)
    return [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]


_blocks: list[object] = []  # one for each `endings_as_exits` that is open
# A terminal that closes sends SIGHUP twice, and a second exit would cut the blanking short.
_exits = Allowance(burst=1, per_second=1 / 3)


def _exit(number: int, frame: object) -> None:
    if _exits.take(1, time.monotonic()):
        sys.exit(128 + number)


@contextmanager
def endings_as_exits() -> Iterator[None]:
    """Meanwhile they raise SystemExit, which leaves `with` blocks. Only the main thread can set that up."""
    if current_thread() is main_thread():
        for number in uncaught_endings():
            signal.signal(number, _exit)
    _blocks.append(block := object())
    try:
        yield
    finally:
        _blocks.remove(block)
        if not _blocks and current_thread() is main_thread():
            for number in signal.valid_signals():
                if signal.getsignal(number) is _exit:
                    signal.signal(number, signal.SIG_DFL)
