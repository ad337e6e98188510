"""All that we know of rpi-ws281x. It sets up clock, pins and DMA; we fill its buffer with our own ticks.

Its own symbols break the SK datasheets at every rate. The calls go through ctypes, since its Python
binding holds the GIL while it waits.
"""

import ctypes
import mmap
import os
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from ctypes import POINTER, Structure, byref, c_char_p, c_int, c_uint8, c_uint32, c_uint64, c_void_p
from functools import cache
from importlib import metadata, util

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.host.board import revision
from pixelnode.outputs.drivers.dma.planner import USE_SPI, DmaSetup

VERSION = "5.0.0"
_INSTALL = f"install it beside pixelnode: pip install rpi-ws281x=={VERSION}"
_CONTROL_BLOCK_BYTES = 32
_PAGE_BYTES = 4096
_LENGTH_WORD = 3
_OUT_OF_MEMORY = -2
_NO_PERIPHERAL = 0
# A DMA channel's registers, by word, and their bits.
_STATUS, _DEBUG = 0, 8
_ACTIVE, _ERROR, _RESET = 1, 1 << 8, 1 << 31
_ERROR_FLAGS = 7
# The function that connects each pin to PWM: ALT0 or ALT5.
_PWM_FUNCTIONS = {12: 4, 13: 4, 18: 2, 19: 2}
_POLL_SECONDS = 50e-6
LONGEST_OVERRUN = 1.0  # seconds

# A failed init leaks what it had opened, so one that cannot mend is not tried again.
_failed_inits: dict[tuple[int, ...], str] = {}

_munmap = ctypes.CFUNCTYPE(c_int, c_void_p, ctypes.c_size_t)(("munmap", ctypes.CDLL(None)))


class _Channel(Structure):
    _fields_ = (
        ("gpionum", c_int),
        ("invert", c_int),
        ("count", c_int),
        ("strip_type", c_int),
        ("leds", c_void_p),
        ("brightness", c_uint8),
        ("shifts", c_uint8 * 4),
        ("gamma", c_void_p),
    )


class _Device(Structure):
    """The start of a private struct, which is why the version is pinned."""

    _fields_ = (
        ("driver_mode", c_int),
        ("pxl_raw", c_void_p),
        ("dma", c_void_p),
        ("pwm", c_void_p),
        ("pcm", c_void_p),
        ("spi_fd", c_int),
        ("dma_cb", c_void_p),
        ("dma_cb_addr", c_uint32),
        ("gpio", c_void_p),
        ("cm_clk", c_void_p),
        ("mailbox", c_int),
    )


class _Ws2811(Structure):
    _fields_ = (
        ("render_wait_time", c_uint64),
        ("device", POINTER(_Device)),
        ("rpi_hw", c_void_p),
        ("freq", c_uint32),
        ("dmanum", c_int),
        ("channel", _Channel * 2),
    )


@cache
def _library() -> ctypes.CDLL:
    spec = util.find_spec("_rpi_ws281x")
    try:
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError
        if (found := metadata.version("rpi-ws281x")) != VERSION:
            raise DeviceRefused(f"PWM and PCM need rpi-ws281x {VERSION}, not {found}", _INSTALL)
        library = ctypes.CDLL(spec.origin)
    except (ModuleNotFoundError, OSError):
        raise DeviceRefused(
            "PWM and PCM need the rpi-ws281x package, which does not load", _INSTALL
        ) from None
    library.rpi_hw_detect.restype = c_void_p
    library.ws2811_get_return_t_str.restype = c_char_p
    library.ws2811_fini.restype = None
    return library


def check_library() -> None:
    """Raises DeviceRefused unless the library is there and knows this board. Touches no hardware."""
    if not _library().rpi_hw_detect():
        cause = f"rpi-ws281x does not know this board (revision {revision() or 0:x})"
        raise DeviceRefused(cause, f"{USE_SPI}; in a container, the library must see /proc/device-tree")


def _words(address: int, count: int) -> NDArray[np.uint32]:
    return np.frombuffer(memoryview((c_uint32 * count).from_address(address)), np.uint32)


def _release_other_pins(functions: NDArray[np.uint32], ours: Collection[int]) -> None:
    """The library never gives a pin back, so a strip of an earlier config would get our frames too.

    An SK9816 there would take another chip's last pixel as its gain. An input is pulled low.
    """
    for gpio, function in _PWM_FUNCTIONS.items():
        word, shift = gpio // 10, gpio % 10 * 3
        selected = int(functions[word])
        if gpio not in ours and selected >> shift & 7 == function:
            functions[word] = selected & ~(7 << shift)


def _now() -> float:
    """On the clock that the library paces by."""
    return time.clock_gettime(time.CLOCK_MONOTONIC_RAW)


class DmaBuffer:
    """A peripheral that is set up, and the buffer that DMA feeds it from."""

    def __init__(self, setup: DmaSetup, gpios: Mapping[int, int], channels: int) -> None:
        """`gpios` gives the pin of each hardware channel that is used."""
        check_library()
        self._library = _library()
        self._state = _Ws2811(freq=setup.freq, dmanum=setup.channel)
        for number, gpio in gpios.items():
            self._state.channel[number].gpionum = gpio
            self._state.channel[number].count = setup.count
        self._init(tuple(gpios.values()))
        for channel in self._state.channel:
            channel.count = 0  # so that render only starts the transfer
        size = setup.lane_bytes * channels
        device = self._state.device.contents
        block, buffer = device.dma_cb or 0, device.pxl_raw
        in_place = block and block % _PAGE_BYTES == 0 and buffer == block + _CONTROL_BLOCK_BYTES
        if not in_place or _words(block, _LENGTH_WORD + 1)[_LENGTH_WORD] != size:
            self._fini()
            raise DeviceRefused("the DMA buffer of rpi-ws281x is not where or what we expect", _INSTALL)
        self._buffer = _words(buffer, size // 4)
        self._registers = _words(device.dma, _DEBUG + 1)
        # An error outlives its process, and the library would never start that channel again.
        self._reset()
        if channels == 2:
            _release_other_pins(_words(device.gpio, 2), gpios.values())

    def _init(self, gpios: tuple[int, ...]) -> None:
        """After a failure, fini would crash."""
        if gpios not in _failed_inits:
            status = self._library.ws2811_init(byref(self._state))
            if not status:
                return
            cause = f"rpi-ws281x could not start: {self._reason(status)}"
            if status == _OUT_OF_MEMORY:
                if self._state.device and (mailbox := self._state.device.contents.mailbox) > 0:
                    os.close(mailbox)
                fix = "reboot, which frees what killed nodes left; if it recurs, raise gpu_mem in config.txt"
                raise DeviceRefused(cause, fix)
            _failed_inits[gpios] = cause
        raise DeviceRefused(_failed_inits[gpios], USE_SPI)

    def fill(self, words: NDArray[np.uint32]) -> None:
        """Only between transfers."""
        # On arm64 this is Device memory, where memcpy, memmove and memset can die of SIGBUS.
        # With a stride, numpy stores one aligned word at a time instead.
        self._buffer[0::2] = words[0::2]
        self._buffer[1::2] = words[1::2]

    def start(self) -> None:
        self._state.render_wait_time = 0  # its pacing is process-wide, so PWM and PCM would delay each other
        if status := self._library.ws2811_render(byref(self._state)):
            raise self._failure(self._reason(status))

    def wait(self) -> None:
        """Until DMA has read the whole buffer. It polls, so sleep first.

        The library's own wait never returns once an audio driver has stopped the peripheral's clock.
        """
        deadline = _now() + LONGEST_OVERRUN
        while True:
            late = _now() > deadline
            status = int(self._registers[_STATUS])
            if status & _ERROR:
                raise self._failure(f"error flags {int(self._registers[_DEBUG]) & _ERROR_FLAGS:03b}")
            if not status & _ACTIVE:
                return
            if late:
                self._reset()
                # Otherwise fini would wait for PCM's FIFO to drain. The next init stops the peripheral.
                self._state.device.contents.driver_mode = _NO_PERIPHERAL
                raise self._failure("the transfer never ended")
            time.sleep(_POLL_SECONDS)

    def close(self) -> None:
        if self._state.device:
            with suppress(DeviceError):
                self.wait()
            self._buffer = self._registers = np.empty(0, np.uint32)  # about to be unmapped
            self._fini()

    def _fini(self) -> None:
        """The library cuts each address to 32 bits before it unmaps it, so on 64 bits it unmaps nothing."""
        device = self._state.device.contents
        mappings = [(at, 1) for at in (device.dma, device.pwm, device.pcm, device.gpio, device.cm_clk) if at]
        if device.dma_cb:
            length = int(_words(device.dma_cb, _LENGTH_WORD + 1)[_LENGTH_WORD])
            mappings.append((device.dma_cb, _CONTROL_BLOCK_BYTES + length))
        self._library.ws2811_fini(byref(self._state))
        for address, length in mappings:
            if address >> 32:
                _munmap(address - address % mmap.PAGESIZE, length)

    def _reset(self) -> None:
        self._registers[_STATUS] = _RESET
        self._registers[_DEBUG] = _ERROR_FLAGS

    def _failure(self, reason: str) -> DeviceError:
        fix = "if this recurs, audio or another program uses the same hardware: run pixelnode doctor"
        return DeviceError(f"DMA channel {self._state.dmanum} failed: {reason}", fix)

    def _reason(self, status: int) -> str:
        return str(self._library.ws2811_get_return_t_str(status).decode())
