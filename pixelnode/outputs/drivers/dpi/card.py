"""A DRM card with a DPI connector, through the plain ioctls of Linux's drm.h and drm_mode.h.

Each request has the same number and layout on 32 and 64 bits. Any method may raise OSError.
"""

import errno
import fcntl
import mmap
import os
import select
import struct
from array import array
from itertools import accumulate
from typing import Any, NamedTuple

from pixelnode.config.plan.devices import Mode

_MODE = "I10H3I32s"
_SET_MASTER = 0x641E
# The number of each request, and its fields.
_GET_RESOURCES = 0xA0, "4Q8I"
_GET_CRTC = 0xA1, f"Q7I{_MODE}"
_SET_CRTC = 0xA2, f"Q7I{_MODE}"
_SET_GAMMA = 0xA5, "II3Q"
_GET_ENCODER = 0xA6, "5I"
_GET_CONNECTOR = 0xA7, "4Q12I"
_PAGE_FLIP = 0xB0, "4IQ"
_CREATE_DUMB = 0xB2, "6IQ"
_MAP_DUMB = 0xB3, "IIQ"
_ADD_FB2 = 0xB8, "17I4x4Q"
_EVENT = struct.Struct("=IIQ4I")  # type, length, user data, seconds, microseconds, sequence, CRTC

_CONNECTOR_DPI, _DISCONNECTED = 17, 2
_XRGB8888 = int.from_bytes(b"XR24", "little")
_POSITIVE_SYNCS = 5
_WITH_EVENT, _FLIP_COMPLETE = 1, 2
_NO_MODE = (0,) * 14 + (b"",)
_MOST_OBJECTS = 64  # a card has at most 32 CRTCs, and as many connectors and encoders


class DisplayPipe(NamedTuple):
    """The DPI connector, and the CRTC that can feed it."""

    connector: int
    crtc: int
    has_modes: bool
    forced_off: bool


class Buffer(NamedTuple):
    id: int
    memory: mmap.mmap  # write-combined: fast to copy into, very slow to read
    pitch: int  # bytes from one line to the next


class Flip(NamedTuple):
    """When a refresh began, and its number."""

    seconds: float
    sequence: int


class Card:
    """The card's open descriptor, with a method for each request that the driver needs."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._events = select.poll()
        self._events.register(descriptor, select.POLLIN)

    def is_master(self) -> bool:
        """The first to open a card is, and nobody can take that away. Only the master may set a mode."""
        try:
            fcntl.ioctl(self._descriptor, _SET_MASTER)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EINVAL):
                return False
            raise
        return True

    def find_output(self) -> DisplayPipe | None:
        """Call it as master: only listing the modes makes the kernel learn that the bus has 24 bits."""
        crtcs, connectors, encoders = (array("I", [0] * _MOST_OBJECTS) for _ in range(3))
        lists = 0, _address(crtcs), _address(connectors), 0
        counts = self._call(_GET_RESOURCES, *lists, 0, _MOST_OBJECTS, _MOST_OBJECTS, *[0] * 5)
        for connector in connectors[: counts[6]]:
            # With room for no mode, the kernel probes the connector anew.
            found = self._call(
                _GET_CONNECTOR, _address(encoders), 0, 0, 0, 0, 0, _MOST_OBJECTS, 0, connector, *[0] * 7
            )
            if found[9] == _CONNECTOR_DPI and found[6]:
                possible = self._call(_GET_ENCODER, encoders[0], 0, 0, 0, 0)[3]
                for place, crtc in enumerate(crtcs[: counts[5]]):
                    if possible >> place & 1:
                        return DisplayPipe(connector, crtc, bool(found[4]), found[11] == _DISCONNECTED)
        return None

    def make_buffer(self, mode: Mode) -> Buffer:
        """It is all zeros. Closing the card frees it, once its memory is closed too."""
        *_, handle, pitch, size = self._call(_CREATE_DUMB, mode.height, mode.width, 32, 0, 0, 0, 0)
        planes = handle, 0, 0, 0, pitch, 0, 0, 0, *[0] * 8
        buffer = self._call(_ADD_FB2, 0, mode.width, mode.height, _XRGB8888, 0, *planes)[0]
        offset = self._call(_MAP_DUMB, handle, 0, 0)[2]
        return Buffer(buffer, mmap.mmap(self._descriptor, size, offset=offset), pitch)

    def reset_gamma(self, output: DisplayPipe) -> None:
        """On a Pi 3, an earlier program's colour correction would mix the lanes up."""
        if size := self._call(_GET_CRTC, 0, 0, output.crtc, *[0] * 5, *_NO_MODE)[6]:
            linear = array("H", (step * 0xFFFF // (size - 1) for step in range(size)))
            self._call(_SET_GAMMA, output.crtc, size, *[_address(linear)] * 3)

    def start(self, output: DisplayPipe, mode: Mode, buffer: Buffer) -> None:
        across, down = (
            accumulate((mode.width, *mode.line_blanking)),
            accumulate((mode.height, *mode.frame_blanking)),
        )
        info = mode.khz, *across, 0, *down, 0, 0, _POSITIVE_SYNCS, 0, b"pixelnode"
        connectors = array("I", [output.connector])
        self._call(_SET_CRTC, _address(connectors), 1, output.crtc, buffer.id, 0, 0, 0, 1, *info)

    def stop(self, output: DisplayPipe) -> None:
        """vc4 stops its clock at once, in the middle of a frame, and the pins freeze as they are."""
        self._call(_SET_CRTC, 0, 0, output.crtc, *[0] * 5, *_NO_MODE)

    def flip(self, output: DisplayPipe, buffer: Buffer) -> None:
        """Show `buffer` from the next refresh on. Only one flip may be pending."""
        self._call(_PAGE_FLIP, output.crtc, buffer.id, _WITH_EVENT, 0, 0)

    def wait_for_flip(self, seconds: float) -> Flip | None:
        """None if it has not come. Once it has, the buffer that was shown before is free."""
        while self._events.poll(seconds * 1000):
            event = os.read(self._descriptor, _EVENT.size)
            if len(event) < _EVENT.size:
                raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
            kind, _, _, whole, microseconds, sequence, _ = _EVENT.unpack(event)
            if kind == _FLIP_COMPLETE:
                return Flip(whole + microseconds / 1e6, sequence)
        return None

    def _call(self, request: tuple[int, str], *fields: object) -> tuple[Any, ...]:
        """The fields as the kernel has filled them in."""
        number, layout = request
        argument = bytearray(struct.pack(f"={layout}", *fields))
        while True:
            try:
                fcntl.ioctl(self._descriptor, 0xC0006400 | len(argument) << 16 | number, argument)
            except (InterruptedError, BlockingIOError):
                continue
            return struct.unpack(f"={layout}", argument)


def _address(numbers: "array[int]") -> int:
    return numbers.buffer_info()[0]
