"""Whether the clock that feeds SPI stands still.

Up to the Pi 4 the firmware slows it when the CPU idles. A 0 then stretches into a valid 1,
so black turns into full white at the highest gain.
"""

import fcntl
import os
import struct
from array import array
from dataclasses import replace
from math import ceil

from pixelnode.config.plan.boards import Board, CoreClock
from pixelnode.core.notices import Notice, Severity
from pixelnode.formats.chips.framing import Framing
from pixelnode.host.board import model_type
from pixelnode.host.setup.boot_files import BootConfig, boot_folder, changed_since_boot, read_boot_config
from pixelnode.host.setup.settings import Goal
from pixelnode.host.system import System
from pixelnode.outputs.drivers.spi.planner import SpiSetup

_MAILBOX_PROPERTY = 0xC0006400 | struct.calcsize("P") << 16
_LEAST_RATE, _MOST_RATE = 0x30007, 0x30004
_CORE = 4
_ANSWERED = 0x80000000
_4KP60_MHZ = 550
# The 3B, Zero W, 3B+, 3A+ and Zero 2 W. Their serial port runs from the core clock, so enable_uart fixes it.
_MINI_UART_MODELS = (0x08, 0x0C, 0x0D, 0x0E, 0x12)
_MINI_UART_MHZ = 250


def pinning_lines(clock: CoreClock) -> tuple[str, ...]:
    return f"core_freq={clock.pin_mhz}", f"core_freq_min={clock.pin_mhz}"


def configured_range(
    config: BootConfig, board: Board, clock: CoreClock, model: int | None
) -> tuple[int, int]:
    """The least and most MHz that the boot settings allow."""
    usual = _4KP60_MHZ if board.name == "pi4" and config.number("hdmi_enable_4kp60") else clock.busy_mhz
    # An overlay that disables or moves Bluetooth gives the serial port another UART.
    serial = config.number("enable_uart") and not any(name.endswith("-bt") for name in config.overlays())
    if serial and model in _MINI_UART_MODELS and not config.number("force_turbo"):
        usual = _MINI_UART_MHZ
    most = config.number("core_freq") or config.number("gpu_freq") or usual
    least = config.number("core_freq_min") or config.number("gpu_freq_min") or clock.idle_mhz
    # For its serial port, a Pi 4 holds the clock at the top, where the older boards hold it at the bottom.
    at_top = (
        config.number("force_turbo") or config.number("core_freq_fixed") or (serial and board.name == "pi4")
    )
    return most if at_top else min(least, most), most


def pinning_goal(setup: SpiSetup, framing: Framing, board: Board, clock: CoreClock) -> Goal:
    """Any way to pin the clock will do, at any rate that keeps the pulses inside their windows."""

    def reached(config: BootConfig, system: System) -> bool:
        least, most = configured_range(config, board, clock, model_type(system))
        return least == most and not _bent_pulse(setup, framing, most)

    return Goal(pinning_lines(clock), reached)


def tick_ns(speed_hz: int, core_mhz: int) -> float:
    """The controller takes the smallest even divider that is not too fast."""
    return 1000 * 2 * ceil(core_mhz * 1e6 / speed_hz / 2) / core_mhz


def real_tick_ns(speed_hz: int, board: Board, system: System) -> float:
    """What a bus makes of a rate while the core clock is at its most, from which the kernel divides."""
    if (clock := board.core_clock) is None:
        return 1e9 / speed_hz
    config = read_boot_config(system, board) or BootConfig(())
    _, most = running_range(system) or configured_range(config, board, clock, model_type(system))
    return tick_ns(speed_hz, most)


def running_range(system: System) -> tuple[int, int] | None:
    """The least and most MHz that the firmware reports, if we may ask it."""
    try:
        mailbox = os.open(system.path("/dev/vcio"), os.O_RDONLY)
    except OSError:
        return None
    rates = []
    try:
        for tag in _LEAST_RATE, _MOST_RATE:
            message = array("I", [32, 0, tag, 8, 0, _CORE, 0, 0])
            fcntl.ioctl(mailbox, _MAILBOX_PROPERTY, message)
            rates.append(round(message[6] / 1e6) if message[1] == _ANSWERED else 0)
    except OSError:
        return None
    finally:
        os.close(mailbox)
    return (rates[0], rates[1]) if all(rates) else None


def clock_finding(
    setup: SpiSetup, framing: Framing, board: Board, clock: CoreClock, system: System
) -> Notice:
    file = f"{boot_folder(system)}/config.txt"
    pin = f"put {' and '.join(pinning_lines(clock))} at the end of {file}, under [all], and reboot"
    # The clock must stand still whether or not a section in doubt applies.
    readings = [config for assumed in (False, True) if (config := read_boot_config(system, board, assumed))]
    ranges = [configured_range(config, board, clock, model_type(system)) for config in readings]
    configured = max(ranges, key=lambda span: span[1] - span[0], default=None)
    running = running_range(system)
    # The firmware may report a least rate that it never uses. If config.txt pins the clock and this
    # boot has read it, we cannot tell which of the two is right. Only force_turbo leaves no doubt.
    doubt = None
    if running and running[0] != running[1] and configured and not changed_since_boot(system):
        doubt, running = (None if readings[0].number("force_turbo") else running), None
    known = running or configured
    if known is None:
        if clock.idle_mhz == clock.busy_mhz:
            return Notice(f"the core clock of a {board.title} is fixed", severity=Severity.OK)
        cause = f"cannot tell whether the core clock is pinned, since {file} cannot be read"
        return Notice(cause, f"unless that is done, {pin}")
    harm = "which stretches SPI's pulses until black turns into full white"
    if configured and configured[0] != configured[1]:
        cause = f"{file} lets the core clock move between {configured[0]} and {configured[1]} MHz, {harm}"
    elif known[0] != known[1]:
        cause = f"the core clock moves between {known[0]} and {known[1]} MHz, {harm}"
        pin = f"reboot, so that {file} takes effect; if it still moves, {pin}" if configured else pin
    elif not (cause := _bent_pulse(setup, framing, known[0])):
        if not running and clock.idle_mhz != clock.busy_mhz and changed_since_boot(system):
            cause = f"cannot tell whether the core clock is pinned yet, since {file} is newer than this boot"
            return Notice(cause, "reboot")
        if doubt:
            cause = f"{file} pins the core clock at {known[0]} MHz, but the firmware allows {doubt[0]}"
            fix = f"pixelnode measure shows whether it moves; only if it does, add force_turbo=1 to {file}"
            return Notice(cause, fix)
        return Notice(f"the core clock is pinned at {known[0]} MHz", severity=Severity.OK)
    if setup.allow_unpinned_clock:
        return Notice(cause, pin)
    return Notice(cause, f"{pin} (allow_unpinned_clock: true on the output overrides this)", Severity.ERROR)


def _bent_pulse(setup: SpiSetup, framing: Framing, core_mhz: int) -> str:
    """At an unusual core clock, the nearest even divider gives another tick width than the planned one."""
    if framing.plan is None or framing.chip.timing is None:
        return ""
    pulse = replace(framing.plan, tick_ns=tick_ns(setup.speed_hz, core_mhz)).tightest(framing.chip.timing)
    if pulse.margin >= 0:
        return ""
    return (
        f"with the core clock at {core_mhz} MHz, {pulse.name} is {pulse.actual:.0f} ns, "
        f"and {framing.chip.name} needs {pulse.window}"
    )
