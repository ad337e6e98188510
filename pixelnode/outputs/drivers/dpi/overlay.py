"""The overlay that gives DPI only the pins in use. The stock one takes GPIO 0 to 27, with no way to choose.

It is written as a flattened device tree (Devicetree Specification, chapter 5), so `setup` needs no dtc.
"""

import struct
from collections.abc import Collection

ALT2 = 6  # the pin function of DPI, as brcm,function numbers it on every board
_PULL_DOWN = 1
_UNRESOLVED = 0xFFFFFFFF  # the firmware fills in the phandle of the label that __fixups__ names
_MAGIC, _VERSION, _COMPATIBLE_VERSION = 0xD00DFEED, 17, 16
_BEGIN_NODE, _END_NODE, _PROPERTY, _END = 1, 2, 3, 9
_HEADER_BYTES, _NO_RESERVATIONS = 40, bytes(16)

_Node = dict[str, "bytes | _Node"]  # properties first, then children


def pins_overlay(gpios: Collection[int]) -> bytes:
    pins: _Node = {
        "brcm,pins": _cells(*sorted(gpios)),
        "brcm,function": _cells(ALT2),
        "brcm,pull": _cells(_PULL_DOWN),
        "phandle": _cells(1),
    }
    display: _Node = {"pinctrl-names": b"default\0", "pinctrl-0": _cells(1)}
    return _flattened(
        {
            "compatible": b"brcm,bcm2835\0",
            "fragment@0": {"target": _cells(_UNRESOLVED), "__overlay__": {"pixelnode_pins": pins}},
            "fragment@1": {"target": _cells(_UNRESOLVED), "__overlay__": display},
            "__fixups__": {"gpio": b"/fragment@0:target:0\0", "dpi": b"/fragment@1:target:0\0"},
            "__local_fixups__": {"fragment@1": {"__overlay__": {"pinctrl-0": _cells(0)}}},
        }
    )


def _cells(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}I", *numbers)


def _flattened(root: _Node) -> bytes:
    names = bytearray()

    def padded(data: bytes) -> bytes:
        return data + bytes(-len(data) % 4)

    def entry(name: str, value: bytes | _Node) -> bytes:
        if isinstance(value, dict):
            inside = b"".join(entry(*each) for each in value.items())
            return _cells(_BEGIN_NODE) + padded(f"{name}\0".encode()) + inside + _cells(_END_NODE)
        offset = len(names)
        names.extend(f"{name}\0".encode())
        return _cells(_PROPERTY, len(value), offset) + padded(value)

    structure = entry("", root) + _cells(_END)
    structure_at = _HEADER_BYTES + len(_NO_RESERVATIONS)
    names_at = structure_at + len(structure)
    header = _cells(_MAGIC, names_at + len(names), structure_at, names_at, _HEADER_BYTES)
    header += _cells(_VERSION, _COMPATIBLE_VERSION, 0, len(names), len(structure))
    return header + _NO_RESERVATIONS + structure + names
