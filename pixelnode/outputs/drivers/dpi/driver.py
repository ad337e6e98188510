"""Sends each frame as one picture, which the display repeats until the next.

Nothing but whole frames may reach a strip, since an SK9816 takes the last 16 bits of any fragment as its
gain. So there are three buffers. Frames take turns in two, and neither is written while it is shown or
about to be. The third stays all zeros, which keeps every pin low: scan-out starts and stops on that one.
If the process is killed, the kernel finishes the frame that is going out.
"""

import errno
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from math import ceil
from statistics import median

from pixelnode.config.plan.devices import DevicePlan, DpiSetup, Mode
from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.core.feed import Bytes
from pixelnode.host.system import LIVE
from pixelnode.outputs.drivers.dpi.card import Buffer, Card, DisplayPipe, Flip
from pixelnode.outputs.drivers.dpi.display import console_enabled, find_connector
from pixelnode.outputs.drivers.dpi.host import SET_UP
from pixelnode.outputs.drivers.dpi.transposer import Transposer
from pixelnode.outputs.drivers.driver import Driver
from pixelnode.outputs.drivers.ownership import holder, own, taken

LONGEST_FLIP = 2.0  # seconds
_MOST_CLOCK_ERROR = 0.01
# An event's time may be off by an interrupt's delay, so a doubtful measurement goes on for longer.
_LEAST_MEASURING, _MOST_MEASURING = 0.04, 1.0  # seconds
_LEAST_REFRESHES = 3
_MASTER_TRIES, _MASTER_PAUSE = 4, 0.05
_UNSEEN_NODE = "another pixelnode, perhaps in or outside a container"
_DMESG = "see what dmesg says of DPI"


class DpiDriver(Driver):
    """Owns the card and its three buffers. It runs on the device's thread."""

    def __init__(self, plan: DevicePlan, mode: Mode) -> None:
        self.latch_delay = mode.seconds
        self._mode, self._transposer = mode, Transposer(mode, plan.lanes)
        self._pending = False
        with ExitStack() as cleanup:
            try:
                self._path, descriptor = _open_card(cleanup)
                own("dpi", descriptor, cleanup)
                self._card = Card(descriptor)
                self._output = _take_output(self._card, self._path)
                self._zeros, *self._frames = (self._make_buffer(cleanup) for _ in range(3))
                self._card.reset_gamma(self._output)
                self._card.start(self._output, mode, self._zeros)
                cleanup.callback(self._stop)
                self._card.reset_gamma(self._output)  # again, since vc4 loads a table only while it scans out
                self._check_clock()
            except OSError as error:
                raise _failure(error) from None
            self._cleanup = cleanup.pop_all()

    def hold_low(self, lanes: frozenset[int]) -> None:
        super().hold_low(lanes)
        self._transposer.hold_low(lanes)

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        if not self._frames:
            raise DeviceError("the device is closed")
        self.wait_ready()
        free = self._frames[0]
        self._transposer.draw(codes, gains, free.memory, free.pitch)
        self._flip(free)
        self._frames.reverse()

    def wait_ready(self) -> None:
        """Returns as the frame starts to go out, so the next one is drawn meanwhile."""
        if self._pending:
            self._flipped()

    def close(self) -> None:
        self._cleanup.close()
        self._frames, self._pending = [], False

    def _make_buffer(self, cleanup: ExitStack) -> Buffer:
        buffer = self._card.make_buffer(self._mode)
        cleanup.callback(buffer.memory.close)  # a mapping would keep the card open
        return buffer

    def _flip(self, buffer: Buffer) -> None:
        try:
            self._card.flip(self._output, buffer)
        except OSError as error:
            raise _failure(error) from None
        self._pending = True

    def _flipped(self) -> Flip:
        try:
            flip = self._card.wait_for_flip(LONGEST_FLIP)
        except OSError as error:
            raise _failure(error) from None
        if flip is None:
            raise DeviceError(f"the DPI display of {self._path} has stopped refreshing", _DMESG)
        self._pending = False
        return flip

    def _show_zeros(self) -> Flip:
        self.wait_ready()
        self._flip(self._zeros)
        return self._flipped()

    def _check_clock(self) -> None:
        """vc4 silently takes the nearest rate that it can make, and at a wrong one a 0 may read as a 1.

        vc4 only estimates how many refreshes have passed, and after a late flip it can be a billion out.
        So only the time between two flips whose numbers differ by one counts.
        """
        self._show_zeros()  # the first refresh after a start is not trusted
        planned, last, refreshes = self._mode.seconds, self._show_zeros(), list[float]()
        for flips in range(1, ceil(_MOST_MEASURING / planned) + 1):
            before, last = last, self._show_zeros()
            if (last.sequence - before.sequence) % (1 << 32) == 1 and last.seconds > before.seconds:
                refreshes.append(last.seconds - before.seconds)
            enough = len(refreshes) >= _LEAST_REFRESHES
            if (
                enough
                and flips * planned >= _LEAST_MEASURING
                and abs(planned / median(refreshes) - 1) <= _MOST_CLOCK_ERROR
            ):
                return
        if len(refreshes) < _LEAST_REFRESHES:
            raise DeviceError(
                "DPI's clock could not be measured, since nearly every flip was late; nothing was sent",
                "stop what keeps the Pi busy; on an idle Pi the clock is far too slow, so update the kernel",
            )
        raise DeviceRefused(
            f"DPI refreshes at {1 / median(refreshes):.1f} Hz, not {1 / planned:.1f}, so its clock is not "
            f"{self._mode.khz:,} kHz; that would bend every pulse, and nothing was sent",
            "update the kernel with sudo apt full-upgrade; until then, use another driver",
        )

    def _stop(self) -> None:
        """If the zeros cannot be shown, stopping might cut a frame. Closing the card never does."""
        with suppress(DeviceError, OSError):
            self._show_zeros()
            self._card.stop(self._output)


def _open_card(cleanup: ExitStack) -> tuple[str, int]:
    connector = find_connector(LIVE)
    if connector is None:
        raise DeviceError("the kernel has no DPI display", "run pixelnode doctor")
    descriptor = os.open(connector.card, os.O_RDWR | os.O_NOCTTY)
    # Whoever opens the card first is its master, even a `doctor` that only looks and soon lets go.
    for _ in range(_MASTER_TRIES):
        with suppress(OSError):
            if Card(descriptor).is_master():
                break
        os.close(descriptor)
        time.sleep(_MASTER_PAUSE)
        descriptor = os.open(connector.card, os.O_RDWR | os.O_NOCTTY)
    cleanup.callback(os.close, descriptor)
    return connector.card, descriptor


def _take_output(card: Card, path: str) -> DisplayPipe:
    if not card.is_master():
        if card.shows_our_mode():
            raise taken("dpi", _UNSEEN_NODE)
        raise DeviceRefused(
            f"another program holds {path}, most likely a desktop, and only one can set its displays",
            "boot to the console: sudo systemctl set-default multi-user.target, and reboot; "
            f"sudo fuser -v {path} names the program",
        )
    output = card.find_output()
    if output is None:
        raise DeviceError(f"{path} has no DPI connector", "run pixelnode doctor")
    # sysfs lists no mode until somebody has asked for them, so the host's findings may have missed this.
    if output.has_modes and console_enabled(LIVE):
        raise DeviceRefused("the console would be drawn on DPI once the node stops", SET_UP)
    if output.forced_off:
        cause = "the DPI connector is forced off, so the kernel would send 18 bits and scramble the lanes"
        raise DeviceRefused(cause, "remove video=DPI-1:d from cmdline.txt, and reboot")
    return output


def _failure(error: OSError) -> DeviceError:
    if error.errno == errno.ENOMEM:
        fix = "raise the pool for displays, as in dtoverlay=vc4-kms-v3d,cma-128, and reboot"
        return DeviceError("the kernel has no memory for DPI's buffers", fix)
    if error.errno in (errno.ENODEV, errno.ENOENT):
        return DeviceError("the card of DPI has gone", "load its driver again, or reboot")
    return DeviceError(f"DPI failed: {error.strerror}", _DMESG)


def try_card() -> str:
    """For `doctor`: who has the card. It sets no mode. Raises DeviceError."""
    with ExitStack() as cleanup:
        try:
            path, descriptor = _open_card(cleanup)
            card = Card(descriptor)
            if node := holder("dpi", descriptor) or (
                not card.is_master() and card.shows_our_mode() and _UNSEEN_NODE
            ):
                return f"{path} is held by a running node, {node}"
            _take_output(card, path)
        except OSError as error:
            raise _failure(error) from None
    return f"no other program holds {path}"


def open_device(plan: DevicePlan) -> Driver:
    assert isinstance(plan.setup, DpiSetup)
    return DpiDriver(plan, plan.setup.mode)
