"""Single pins, through the kernel's GPIO character device. Only a node with buttons or relays imports this.

Every call raises DeviceError.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

import gpiod
from gpiod.line import Bias, Direction, Edge, Value

from pixelnode.config.schema.gpio import Button, Relay
from pixelnode.core.errors import DeviceError
from pixelnode.core.text import quoted
from pixelnode.host.setup.findings import group_fix
from pixelnode.host.system import LIVE

CONSUMER = "pixelnode"
# A chip's number varies with the board and the kernel, so the header's chip is known by its label.
_LABELS = ("pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1")
_MOST_CHIPS = 32
_BIAS = {"up": Bias.PULL_UP, "down": Bias.PULL_DOWN, "none": Bias.DISABLED}
# The kernel drops pulses shorter than this, so that a noisy wire cannot flood the event loop.
_SHORTEST_PULSE = timedelta(milliseconds=2)


def header_chip() -> str:
    """The device that has the header's pins. A line's offset there is its GPIO number."""
    forbidden = None
    for path in filter(LIVE.exists, (f"/dev/gpiochip{number}" for number in range(_MOST_CHIPS))):
        try:
            with gpiod.Chip(path) as chip:
                if chip.get_info().label in _LABELS:
                    return path
        except OSError as error:
            forbidden = forbidden or (path if isinstance(error, PermissionError) else None)
    if forbidden:
        cause = f"user {os.geteuid()} has no permission to open {forbidden}"
        raise DeviceError(cause, group_fix(LIVE, forbidden, "gpio"))
    fix = "in a container, pass /dev/gpiochip0 in; on a machine that is no Pi, add --virtual"
    raise DeviceError("no /dev/gpiochip has a Raspberry Pi's pins", fix)


def holder_of(gpio: int) -> str | None:
    """The program or driver that has a pin."""
    with _errors(gpio), gpiod.Chip(header_chip()) as chip:
        line = chip.get_line_info(gpio)
        return (line.consumer or "the kernel") if line.used else None


def taken(gpio: int, holder: str | None) -> DeviceError:
    who = quoted(holder) if holder else "another program"
    return DeviceError(f"GPIO {gpio} is held by {who}", "stop that, or use another pin")


class _Line:
    """Each pin is a request of its own, so a reload disturbs only those that it changes."""

    def __init__(self, gpio: int | None, settings: gpiod.LineSettings) -> None:
        assert gpio is not None
        self.gpio = gpio
        with _errors(gpio):
            self._request = gpiod.request_lines(header_chip(), consumer=CONSUMER, config={gpio: settings})

    def close(self) -> None:
        self._request.release()


class ButtonLine(_Line):
    def __init__(self, button: Button) -> None:
        settings = gpiod.LineSettings(
            direction=Direction.INPUT,
            active_low=button.active == "low",
            bias=_BIAS[button.pull or ("up" if button.active == "low" else "down")],
            edge_detection=Edge.BOTH,
            debounce_period=_SHORTEST_PULSE,
        )
        super().__init__(button.gpio, settings)
        self.descriptor = self._request.fd  # readable while an edge waits

    def is_pressed(self) -> bool:
        with _errors(self.gpio):
            return self._request.get_value(self.gpio) is Value.ACTIVE

    def edges(self) -> list[tuple[bool, float]]:
        """Whether each one pressed the button, and when, in monotonic time. It never waits."""
        with _errors(self.gpio):
            events = self._request.read_edge_events() if self._request.wait_edge_events(0) else []
        return [(each.event_type is each.Type.RISING_EDGE, each.timestamp_ns / 1e9) for each in events]


class RelayLine(_Line):
    """It starts off. The pull is towards off too, since that is what holds the pin after a crash."""

    def __init__(self, relay: Relay) -> None:
        settings = gpiod.LineSettings(
            direction=Direction.OUTPUT,
            active_low=relay.active == "low",
            bias=Bias.PULL_UP if relay.active == "low" else Bias.PULL_DOWN,
            output_value=Value.INACTIVE,
        )
        super().__init__(relay.gpio, settings)

    def switch(self, on: bool) -> None:
        with _errors(self.gpio):
            self._request.set_value(self.gpio, Value.ACTIVE if on else Value.INACTIVE)

    def close(self) -> None:
        with suppress(DeviceError):
            self.switch(False)
        super().close()


@contextmanager
def _errors(gpio: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.EBUSY:
            raise taken(gpio, holder_of(gpio)) from None
        raise DeviceError(f"GPIO {gpio} fails: {error.strerror}", "run pixelnode doctor") from None
