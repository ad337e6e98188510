"""A DRM card with a DPI connector, through the plain ioctls of Linux's drm.h and drm_mode.h.

Each request has the same number and layout on 32 and 64 bits. Any method may raise OSError.
"""

import errno
import fcntl
import mmap
import os
import select
from contextlib import suppress
from ctypes import Structure, addressof, c_char, c_uint16, c_uint32, c_uint64, sizeof
from itertools import accumulate
from typing import Any, NamedTuple, TypeVar

from pixelnode.config.plan.devices import Mode

_SET_MASTER = 0x641E
_GET_RESOURCES, _GET_CRTC, _SET_CRTC, _SET_GAMMA = 0xA0, 0xA1, 0xA2, 0xA5
_GET_ENCODER, _GET_CONNECTOR = 0xA6, 0xA7
_PAGE_FLIP, _CREATE_DUMB, _MAP_DUMB, _ADD_FB2 = 0xB0, 0xB2, 0xB3, 0xB8

_CONNECTOR_DPI, _DISCONNECTED = 17, 2
_XRGB8888 = int.from_bytes(b"XR24", "little")
_POSITIVE_SYNCS = 5
_WITH_EVENT, _FLIP_COMPLETE = 1, 2
_MODE_NAME = b"pixelnode"
_MOST_OBJECTS = 64  # a card has at most 32 CRTCs, and as many connectors and encoders


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class _Resources(Structure):
    _fields_ = _fields(c_uint64, "fb_list crtc_list connector_list encoder_list") + _fields(
        c_uint32, "fbs crtcs connectors encoders min_width max_width min_height max_height"
    )


class _Connector(Structure):
    _fields_ = _fields(c_uint64, "encoder_list mode_list property_list value_list") + _fields(
        c_uint32, "modes properties encoders encoder id type type_id status mm_width mm_height subpixel pad"
    )


class _Encoder(Structure):
    _fields_ = _fields(c_uint32, "id type crtc possible_crtcs possible_clones")


class _ModeInfo(Structure):
    """`across` and `down` are the picture's size, the start and end of the sync, and the total."""

    _fields_ = [("khz", c_uint32), *_fields(c_uint16 * 5, "across down")]
    _fields_ += [*_fields(c_uint32, "refresh flags type"), ("name", c_char * 32)]


class _Crtc(Structure):
    _fields_ = [
        ("connector_list", c_uint64),
        *_fields(c_uint32, "connectors id fb x y gamma_size mode_valid"),
    ]
    _fields_ += [("mode", _ModeInfo)]


class _Gamma(Structure):
    _fields_ = _fields(c_uint32, "crtc size") + _fields(c_uint64, "red green blue")


class _Dumb(Structure):
    _fields_ = _fields(c_uint32, "height width depth flags handle pitch") + _fields(c_uint64, "size")


class _MapDumb(Structure):
    _fields_ = _fields(c_uint32, "handle pad") + _fields(c_uint64, "offset")


class _Framebuffer(Structure):
    _fields_ = _fields(c_uint32, "id width height format flags")
    _fields_ += [
        *_fields(c_uint32 * 4, "handles pitches offsets"),
        ("pad", c_uint32),
        ("modifiers", c_uint64 * 4),
    ]


class _PageFlip(Structure):
    _fields_ = _fields(c_uint32, "crtc fb flags reserved") + _fields(c_uint64, "user_data")


class _Event(Structure):
    _fields_ = [*_fields(c_uint32, "type length"), ("user_data", c_uint64)]
    _fields_ += _fields(c_uint32, "seconds microseconds sequence crtc")


_Argument = TypeVar("_Argument", bound=Structure)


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

    def shows_our_mode(self) -> bool:
        """Whether a node is sending. Anyone may ask, also from a container that sees no other process."""
        crtcs = (c_uint32 * _MOST_OBJECTS)()
        card = self._call(_GET_RESOURCES, _Resources(crtc_list=addressof(crtcs), crtcs=_MOST_OBJECTS))
        states = (self._call(_GET_CRTC, _Crtc(id=number)) for number in crtcs[: card.crtcs])
        return any(crtc.fb and crtc.mode_valid and crtc.mode.name == _MODE_NAME for crtc in states)

    def find_output(self) -> DisplayPipe | None:
        """Call it as master: only listing the modes makes the kernel learn that the bus has 24 bits."""
        crtcs, connectors, encoders = ((c_uint32 * _MOST_OBJECTS)() for _ in range(3))
        card = _Resources(crtc_list=addressof(crtcs), connector_list=addressof(connectors))
        card.crtcs = card.connectors = _MOST_OBJECTS
        for number in connectors[: self._call(_GET_RESOURCES, card).connectors]:
            # With room for no mode, the kernel probes the connector anew.
            connector = _Connector(id=number, encoder_list=addressof(encoders), encoders=_MOST_OBJECTS)
            if self._call(_GET_CONNECTOR, connector).type == _CONNECTOR_DPI and connector.encoders:
                possible = self._call(_GET_ENCODER, _Encoder(id=encoders[0])).possible_crtcs
                for place, crtc in enumerate(crtcs[: card.crtcs]):
                    if possible >> place & 1:
                        return DisplayPipe(
                            number, crtc, bool(connector.modes), connector.status == _DISCONNECTED
                        )
        return None

    def make_buffer(self, mode: Mode) -> Buffer:
        """It is all zeros. Closing the card frees it, once its memory is closed too."""
        dumb = self._call(_CREATE_DUMB, _Dumb(height=mode.height, width=mode.width, depth=32))
        fb = _Framebuffer(width=mode.width, height=mode.height, format=_XRGB8888)
        fb.handles[0], fb.pitches[0] = dumb.handle, dumb.pitch
        self._call(_ADD_FB2, fb)
        offset = self._call(_MAP_DUMB, _MapDumb(handle=dumb.handle)).offset
        return Buffer(fb.id, mmap.mmap(self._descriptor, dumb.size, offset=offset), dumb.pitch)

    def reset_gamma(self, output: DisplayPipe) -> None:
        """On a Pi 3, an earlier program's colour correction would mix the lanes up."""
        if size := self._call(_GET_CRTC, _Crtc(id=output.crtc)).gamma_size:
            # Linux 6.1 adds 128 and shifts, and later kernels round. Only this gives n under both rules.
            linear = (c_uint16 * size)(*(n * 256 + n // 2 for n in range(size)))
            table = addressof(linear)
            self._call(_SET_GAMMA, _Gamma(crtc=output.crtc, size=size, red=table, green=table, blue=table))

    def start(self, output: DisplayPipe, mode: Mode, buffer: Buffer) -> None:
        connector = c_uint32(output.connector)
        crtc = _Crtc(id=output.crtc, fb=buffer.id, connector_list=addressof(connector), connectors=1)
        crtc.mode_valid, crtc.mode = 1, _ModeInfo(khz=mode.khz, flags=_POSITIVE_SYNCS, name=_MODE_NAME)
        crtc.mode.across = tuple(accumulate((mode.width, *mode.line_blanking)))
        crtc.mode.down = tuple(accumulate((mode.height, *mode.frame_blanking)))
        self._call(_SET_CRTC, crtc)

    def stop(self, output: DisplayPipe) -> None:
        """vc4 stops its clock at once, in the middle of a frame, and the pins freeze as they are."""
        self._call(_SET_CRTC, _Crtc(id=output.crtc))

    def flip(self, output: DisplayPipe, buffer: Buffer) -> None:
        """Show `buffer` from the next refresh on. Only one flip may be pending."""
        self._call(_PAGE_FLIP, _PageFlip(crtc=output.crtc, fb=buffer.id, flags=_WITH_EVENT))

    def wait_for_flip(self, seconds: float) -> Flip | None:
        """None if it has not come. Once it has, the buffer that was shown before is free."""
        while self._events.poll(seconds * 1000):
            data = os.read(self._descriptor, sizeof(_Event))
            if len(data) < sizeof(_Event):
                raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
            event = _Event.from_buffer_copy(data)
            if event.type == _FLIP_COMPLETE:
                return Flip(event.seconds + event.microseconds / 1e6, event.sequence)
        return None

    def _call(self, number: int, argument: _Argument) -> _Argument:
        """Returns `argument`, which the kernel has filled in."""
        while True:
            with suppress(InterruptedError, BlockingIOError):
                fcntl.ioctl(self._descriptor, 0xC0006400 | sizeof(argument) << 16 | number, argument)
                return argument
