"""The table of drivers. The config, `init`, `doctor`, the importer and the page all read it.

A row says what can be known without the driver's code. That code is one package, with up to three modules,
each imported only when an output needs it:

    planner   PLANNER, a plan.planner.Planner: pins, clashes and the waveform
    host      HOST, a host.driver_host.DriverHost: findings and boot settings; only if the driver is `wired`
    driver    open_device(plan), which returns a drivers.driver.Driver
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Literal

SoundOutput = Literal["the headphone jack", "I2S sound cards"]


@dataclass(frozen=True)
class DriverKind:
    """One value of an output's `driver`."""

    name: str
    title: str
    package: str
    keys: tuple[str, ...] = ()  # those of PIN_KEYS that its outputs take
    gpios: tuple[int, ...] = ()  # what `gpio` chooses from, the default first; empty if `device` chooses
    starter: tuple[str, str, str] | None = None  # for `init` and the form: a key, its default, a comment
    needs: Literal["display", "dma"] | None = None  # of the board; see Board.can_run
    wired: bool = True  # to a pin
    clock_line: bool = False  # so it can drive a clocked chip
    parallel: bool = False  # it has a lane for each port of a large controller
    needs_root: bool = False
    preference: int = 0  # among drivers that would do, a new port takes the highest
    rules_out: Mapping[int, SoundOutput] = field(default_factory=dict, compare=False)  # by an output's GPIO

    def module(self, name: Literal["planner", "host", "driver"]) -> ModuleType:
        return _imported(f"pixelnode.outputs.drivers.{self.package}.{name}")


_imported = cache(import_module)
_KINDS = (
    DriverKind(
        "spi", "SPI: one output on each bus", "spi",
        keys=("device", "gpio", "allow_unpinned_clock"), clock_line=True, preference=2,
        starter=("device", "/dev/spidev0.0", "data on GPIO 10, header pin 19"),
    ),
    DriverKind(
        "dpi", "DPI: up to 24 outputs", "dpi",
        keys=("gpio",), gpios=tuple(range(4, 28)), needs="display", parallel=True,
        starter=("gpio", "4", "header pin 7; further outputs take 5 to 27"),
        rules_out=dict.fromkeys(range(18, 22), "I2S sound cards"),
    ),
    # GPIO 18 and 19 are ports 1 and 2 of the common Pi hats, so a node without DPI starts with PWM.
    DriverKind(
        "pwm", "PWM: two outputs, as root", "dma",
        keys=("gpio", "dma"), gpios=(18, 12, 13, 19), needs="dma", needs_root=True, preference=3,
        starter=("gpio", "18", "header pin 12; or 12, 13 or 19. PWM needs root"),
        rules_out=dict.fromkeys((18, 12, 13, 19), "the headphone jack"),
    ),
    DriverKind(
        "pcm", "PCM: one output, as root", "dma",
        keys=("gpio", "dma"), gpios=(21,), needs="dma", needs_root=True, preference=1,
        starter=("gpio", "21", "header pin 40. PCM needs root"),
        rules_out={21: "I2S sound cards"},
    ),
    DriverKind(
        "virtual", "Virtual: no pin, for a preview", "virtual",
        keys=("allow_unpinned_clock",), wired=False, clock_line=True,
    ),
)  # fmt: skip

DRIVERS = {kind.name: kind for kind in _KINDS}
# For outputs without a chip. Their own sections of the config choose them, and they need no planner.
CHANNEL_DRIVERS = {
    "forward": DriverKind("forward", "Another controller", "forward", wired=False),
    "dmx": DriverKind("dmx", "A DMX line", "dmx"),
    "virtual-dmx": DriverKind("virtual-dmx", "A DMX port with no line", "dmx", wired=False),
}
PIN_KEYS = ("device", "gpio", "dma", "allow_unpinned_clock")
