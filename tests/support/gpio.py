"""The header of a simulated Pi: what is wired to its inputs, and what its outputs do. See pi_shim/gpio.c."""

import fcntl
import os
import struct
import time
from contextlib import contextmanager

ACTIVE_LOW, OUTPUT, PULL_UP = 0x2, 0x8, 0x100
PERSIST = "/sys/module/pinctrl_bcm2835/parameters/persist_gpio_outputs"
_EVENT = struct.Struct("=Q4I24x")  # monotonic ns, 1 rising or 2 falling, offset, number, the line's number


class Header:
    """The header's chip is not the first, as on many a Pi 5. `strict` is dtparam=strict_gpiod."""

    def __init__(self, pi, strict=True):
        self._pi = pi
        pi.path("gpio").mkdir(exist_ok=True)
        pi.write("/dev/gpiochip0", "raspberrypi-exp-gpio")
        pi.write("/dev/gpiochip4", "pinctrl-bcm2711")
        pi.write(PERSIST, "N\n" if strict else "Y\n")

    def flags(self, gpio):
        return int(self._pi.path(f"gpio/{gpio}.request").read_text().split()[0])

    def is_held(self, gpio):
        """From the kernel's list of locks, since trying the lock could keep the node from it."""
        fifo = self._pi.path(f"gpio/{gpio}.events")
        with open("/proc/locks") as locks:  # noqa: PTH123
            return fifo.exists() and f":{fifo.stat().st_ino} " in locks.read()

    @contextmanager
    def held_by(self, gpio, program):
        fifo = self._pi.path(f"gpio/{gpio}.events")
        os.mkfifo(fifo)
        self._pi.write(f"gpio/{gpio}.request", f"0 {program}\n")
        with fifo.open("r+b", 0) as line:
            fcntl.flock(line, fcntl.LOCK_EX)
            yield

    def set(self, gpio, *levels, gap=0.004, at=None):
        """An input takes these levels, `gap` seconds apart. The last comes now, or at the monotonic `at`."""
        self._pi.write(f"gpio/{gpio}.level", str(levels[-1]))
        if self.is_held(gpio):
            inverted, first = (
                bool(self.flags(gpio) & ACTIVE_LOW),
                (at or time.monotonic()) - gap * (len(levels) - 1),
            )
            events = [
                _EVENT.pack(int((first + n * gap) * 1e9), 1 if level != inverted else 2, gpio, n + 1, n + 1)
                for n, level in enumerate(levels)
            ]
            with self._pi.path(f"gpio/{gpio}.events").open("r+b", 0) as line:
                line.write(b"".join(events))

    def driven(self, gpio):
        """Each level that an output was given, with its monotonic time."""
        return [(each.start_ns / 1e9, each.ticks[0]) for each in self._pi.transfers(f"line{gpio}")]

    def level(self, gpio):
        """Of an output. Once its program is gone, it stays or follows its pull, as the kernel is set."""
        if self.is_held(gpio) or self._pi.path(PERSIST).read_text() == "Y\n":
            return self.driven(gpio)[-1][1]
        return int(bool(self.flags(gpio) & PULL_UP))
