"""Opens an spidev node as its only owner."""

import errno
import fcntl
import os
import stat
import struct
from contextlib import ExitStack

from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.outputs.drivers.ownership import own

# From linux/spi/spidev.h and the kernel's spidev.c.
_SET_MODE = 0x40016B01
_SET_BITS_PER_WORD = 0x40016B03
_SET_SPEED = 0x40046B04
_SPIDEV_MAJOR = 153


def open_spidev(device: str, bus: int, speed_hz: int, cleanup: ExitStack) -> int:
    """Its descriptor, in mode 0 and at this rate, until `cleanup` ends. Raises DeviceError."""
    try:
        descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY)
        cleanup.callback(os.close, descriptor)
        _check_node(device, descriptor)
        own(f"spi{bus}", descriptor, cleanup)
        fcntl.ioctl(descriptor, _SET_MODE, b"\0")
        fcntl.ioctl(descriptor, _SET_BITS_PER_WORD, b"\x08")
        fcntl.ioctl(descriptor, _SET_SPEED, struct.pack("I", speed_hz))
    except OSError as error:
        raise failure(device, error) from None
    return descriptor


def _check_node(device: str, descriptor: int) -> None:
    """The name alone could be a link or a mount, and we must never write to a file or a disk."""
    node = os.fstat(descriptor)
    if not stat.S_ISCHR(node.st_mode) or os.major(node.st_rdev) != _SPIDEV_MAJOR:
        fix = "remove whatever stands at that path, and switch SPI on; pixelnode doctor says how"
        raise DeviceRefused(f"{device} is not an spidev device", fix)


def failure(device: str, error: OSError) -> DeviceError:
    if error.errno in (errno.ESHUTDOWN, errno.ENODEV, errno.ENOENT):
        return DeviceError(f"{device} has gone", "load its overlay or driver again, or reboot")
    return DeviceError(f"{device} failed: {error.strerror}", "see what dmesg says of SPI")
