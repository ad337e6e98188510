"""The hats' ports as header pins, copied from their sources and not from the product, and made-up EEPROMs."""

import io
import json
import os
import random
import tarfile
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from support.browser import web_node

SPI = "spi"  # data on header pin 19, and the clock on 23
_ZERO_16 = [32, 26, 23, 24, 21, 22, 19, 18, 16, 15, 13, 12, 11, 10, 8, 7]
HEADER_PINS_OF = {
    "pi-hat": [12, 35],
    "picap-v1": [12, 35],
    "pi_zero_w_2": [12, 35],
    "rpi-28d": [12, 35, SPI],
    "rpi-28d-dpipixels": [12, 35],
    "rpi-28d-dpipixels-4": [12, 35, 23, 19],
    "rpi-mfc": [35],
    "dpipixels-24": [8, 16, 12, 10, 21, 15, 13, 11, 31, 7, 19, 22,
                     24, 18, 26, 29, 36, 40, 37, 33, 23, 38, 35, 32],
    "pi_zero_w_16": [*_ZERO_16, 37, 40, 38, 36, 29, 31, 33, 35],
    "pi_zero_expansion": _ZERO_16,
    "pi_expansion": [32, 26, 23, 24, 21, 22, 19, 18, 15, 16, 13, 12, 11, 10, 8, 7],
    "pi_zero_24_diff": [40, 38, 37, 36, 35, 33, 32, 31, 29, 26, 23, 24,
                        22, 21, 19, 18, 15, 16, 13, 11, 12, 10, 7, 8],
    "pb16_2_pi": [22, 19, 13, 16, 18, 15, 10, 7, 24, 32, 35, 37, 29, 40, 33, 31],
    "pb16v2_2_pi": [40, 36, 33, 26, 24, 22, 21, 19, 13, 16, 12, 18, 15, 11, 10, 7, 37, 38, 32, 35],
    "plain-24": [7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10,
                 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13],
    "unicorn-hat": [12],
    "waveshare-rgb-led-hat": [12],
    "inventor-hat-mini": [32],
    "discohat": [SPI],
    "bitwizard-dmx": [],
    "automation-hat": [],
    "automation-phat": [],
}  # fmt: skip
GPIO_OF_PIN = {
    7: 4, 8: 14, 10: 15, 11: 17, 12: 18, 13: 27, 15: 22, 16: 23, 18: 24, 19: 10, 21: 9, 22: 25,
    23: 11, 24: 8, 26: 7, 29: 5, 31: 6, 32: 12, 33: 13, 35: 19, 36: 16, 37: 26, 38: 20, 40: 21,
}  # fmt: skip
EEPROM_FILE = "/sys/bus/i2c/devices/1-0050/eeprom"


def lanes_of(hat):
    """The GPIOs that DPI has after `setup`."""
    return [GPIO_OF_PIN[pin] for pin in HEADER_PINS_OF[hat] if pin != SPI]


def strings(pins, **keys):
    outputs = [{"pin": pin if isinstance(pin, str) else f"P1-{pin}"} for pin in pins]
    return json.dumps({"driver": "DPIPixels", "outputs": outputs, **keys})


def record(code, data, name=""):
    head = str(len(data)).encode().ljust(6, b"\0") + str(code).encode().ljust(2, b"\0")
    return head + (name.encode().ljust(64, b"\0") if code < 50 else b"") + data


def eeprom(name, variants, filler=0):
    """`variants` are the texts of the port lists. `filler` is the size of a file that does not compress."""
    files = {"./logo.png": random.Random(0).randbytes(filler)}
    files |= {f"./strings/{variant}.json": text.encode() for variant, text in variants.items()}
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        for path, data in files.items():
            (member := tarfile.TarInfo(path)).size = len(data)
            archive.addfile(member, io.BytesIO(data))
    header = b"FPP02\0" + name.encode().ljust(26, b"\0") + b"1.0".ljust(26, b"\0")
    return header + record(96, bytes(20)) + record(2, packed.getvalue(), "tmp/cape-info.tgz") + b"0\0\0\0\0\0"


@contextmanager
def node_on(pi, folder, text):
    """A node with a page, on a simulated Pi."""
    with ExitStack() as stack:
        with patch.dict(os.environ, pi.variables):
            node = stack.enter_context(web_node(folder, text))
        yield node
