"""Which hat this Pi wears, where its EEPROM tells. The common hats have none, so this only ever suggests."""

import ctypes
import fcntl
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from pydantic import ValidationError

from pixelnode.config.edit.writing import Value, inline
from pixelnode.config.plan.boards import HEADER_PINS
from pixelnode.config.schema.hat_catalogue import LATCHES, UNKNOWN_PINS, refusal_of
from pixelnode.config.schema.hats import Hat, find_hat
from pixelnode.core.errors import Mistake
from pixelnode.core.notices import Notice
from pixelnode.core.text import quoted
from pixelnode.formats.fpp_eeprom import SIZE, Eeprom, PortList, Read, parse_eeprom
from pixelnode.host.system import System

I2C_BUS = "/dev/i2c-1"
_KERNELS_FILE = "/sys/bus/i2c/devices/1-0050/eeprom"  # if its at24 driver has been told of the chip
_HAT_PRODUCT = "/proc/device-tree/hat/product"  # from the other EEPROM, which the firmware reads
_ADDRESS, _I2C_RDWR, _I2C_M_RD = 0x50, 0x0707, 1
_LONGEST_MESSAGE = 4096
_GPIO_OF_PIN = {f"P1-{pin}": str(gpio) for gpio, pin in enumerate(HEADER_PINS)} | {"spidev0.0": "spi"}


class Candidate(NamedTuple):
    hat: Hat
    setting: Value  # for the `hat` key: a shipped hat's name, or the pins


@dataclass(frozen=True)
class Suggestion:
    """One EEPROM may serve boards with different pins, as a PB16's does. Then the user must choose."""

    name: str  # as the EEPROM has it
    candidates: tuple[Candidate, ...] = ()
    refusal: Notice | None = None  # if there is no candidate

    def fits(self, chosen: Hat) -> bool:
        return any(chosen.ports == each.hat.ports for each in self.candidates)


def detect_hat(system: System) -> Suggestion | None:
    """It only reads, and it blocks for up to some seconds."""
    if eeprom := _read_eeprom(system):
        return suggestion_for(eeprom)
    product = system.text(_HAT_PRODUCT) or ""
    return Suggestion(shipped.hat.title, (shipped,)) if (shipped := _shipped(product)) else None


def suggestion_for(eeprom: Eeprom) -> Suggestion:
    """A candidate for each list of ports: the shipped hat of that name and those pins, or else the pins."""
    name, refusal = eeprom.name, refusal_of(eeprom.name)

    def refused(cause: str, fix: str) -> Suggestion:
        return Suggestion(name, refusal=Notice(f"{quoted(name)} {cause}", fix))

    extras = dict.fromkeys(key for variant in eeprom.variants for key in variant.extras)
    if extras.keys() & {"latches", "sharedOutput"}:
        refusal = LATCHES
    if refusal and refusal is not UNKNOWN_PINS:
        return refused(refusal.cause, refusal.fix)
    listed = [each for variant in eeprom.variants if (each := _listed(name, variant))]
    if extras:
        listed = [each for each in listed if isinstance(each.setting, str)]  # those are known to need none
    if candidates := listed or list(filter(None, [_shipped(name)])):
        return Suggestion(name, tuple({inline(each.setting): each for each in candidates}.values()))
    if extras:
        return refused(
            f"needs {' and '.join(extras)} beside its ports, which pixelnode does not drive", LATCHES.fix
        )
    fix = "ask its maker for the pins, and give their GPIOs, as in hat: {ports: [18, 19]}"
    return refused("lists no ports in its EEPROM that pixelnode can use", fix)


def _shipped(name: str) -> Candidate | None:
    with suppress(Mistake):
        hat = find_hat(name)
        return Candidate(hat, hat.name)
    return None


def _listed(name: str, variant: PortList) -> Candidate | None:
    ports: list[Value] = [_GPIO_OF_PIN.get(pin.replace("P1-0", "P1-")) for pin in variant.pins]
    setting: Value = {"name": name, "title": name, "ports": ports, "xlights": variant.variant}
    if not ports or None in ports:
        return None
    try:
        own = Candidate(Hat.model_validate(setting), setting)
    except ValidationError:
        return None
    known = (_shipped(variant.variant), _shipped(name))
    return next((each for each in known if each and each.hat.ports == own.hat.ports), own)


def _read_eeprom(system: System) -> Eeprom | None:
    for path, reader in (_KERNELS_FILE, _read_file), (I2C_BUS, _read_bus):
        with suppress(OSError), system.path(path).open("rb", buffering=0) as file:
            read: Read = partial(reader, file.fileno())
            return parse_eeprom(read)
    return None


def _read_file(descriptor: int, offset: int, size: int) -> bytes:
    """sysfs gives a page at most for each read."""
    data = b""
    while len(data) < size and (more := os.pread(descriptor, size - len(data), offset + len(data))):
        data += more
    return data


class _Message(ctypes.Structure):
    """struct i2c_msg"""

    _fields_ = (
        ("address", ctypes.c_uint16),
        ("flags", ctypes.c_uint16),
        ("length", ctypes.c_uint16),
        ("buffer", ctypes.c_void_p),
    )


class _Transfer(ctypes.Structure):
    """struct i2c_rdwr_ioctl_data"""

    _fields_ = (("messages", ctypes.POINTER(_Message)), ("count", ctypes.c_uint32))


def _read_bus(descriptor: int, offset: int, size: int) -> bytes:
    """The offset and the read are one transfer. After a stop, a smaller EEPROM would store the offset."""
    data, end = b"", min(offset + size, SIZE)
    for start in range(offset, end, _LONGEST_MESSAGE):
        where = ctypes.create_string_buffer(start.to_bytes(2, "big"), 2)
        found = ctypes.create_string_buffer(min(_LONGEST_MESSAGE, end - start))
        messages = (_Message * 2)(
            _Message(_ADDRESS, 0, len(where), ctypes.addressof(where)),
            _Message(_ADDRESS, _I2C_M_RD, len(found), ctypes.addressof(found)),
        )
        fcntl.ioctl(descriptor, _I2C_RDWR, _Transfer(messages, len(messages)))
        data += found.raw
    return data
