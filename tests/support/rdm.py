"""RDM over Art-Net as a desk speaks it. It shares no code with pixelnode."""

import struct
from typing import NamedTuple

DESK = bytes.fromhex("7a70 00000001")
EVERYONE = b"\xff" * 6
GET, SET = 0x20, 0x30

SUPPORTED, DESCRIPTION, INFO, MODEL, LABEL, FACTORY = 0x50, 0x51, 0x60, 0x80, 0x82, 0x90
PERSONALITY, PERSONALITY_TEXT, ADDRESS, SLOT_INFO, SLOT_TEXT = 0xE0, 0xE1, 0xF0, 0x120, 0x121
IDENTIFY, UNIVERSE = 0x1000, 0x8000
NACKS = {0: "unknown", 1: "format", 4: "protected", 5: "class", 6: "range", 7: "full", 9: "sub-device"}


class Response(NamedTuple):
    port_address: int
    to: bytes
    source: bytes
    transaction: int
    command_class: int
    pid: int
    answer: bytes | str  # an ACK's data, or a NACK's reason


def word(number):
    return number.to_bytes(2)


def _art(opcode, port_address, last):
    return (
        b"Art-Net\0"
        + struct.pack("<H", opcode)
        + b"\0\x0e\1"
        + bytes(8)
        + bytes([port_address >> 8, 0, last])
    )


def tod_request(*port_addresses):
    return _art(0x8000, port_addresses[0], len(port_addresses)) + bytes(each & 255 for each in port_addresses)


def tod_control(port_address):
    return _art(0x8200, port_address, 0)[:-2] + bytes([1, port_address & 255])


def request(port_address, uid, command_class, pid, data=b"", transaction=0, sub_device=0):
    message = struct.pack(
        ">BBB6s6sBBBHBHB",
        0xCC,
        1,
        24 + len(data),
        uid,
        DESK,
        transaction,
        1,
        0,
        sub_device,
        command_class,
        pid,
        len(data),
    )
    message += data
    return _art(0x8300, port_address, port_address & 255) + message[1:] + word(sum(message))


def read_tod(packet):
    """The Port-Address, and the UIDs in this block."""
    assert packet[:13] == b"Art-Net\0\0\x81\0\x0e\1" and len(packet) == 28 + 6 * packet[27]
    return packet[21] << 8 | packet[23], [packet[at : at + 6] for at in range(28, len(packet), 6)]


def read_response(packet):
    assert packet[:13] == b"Art-Net\0\0\x83\0\x0e\1"
    message, data = b"\xcc" + packet[24:-2], packet[47:-2]
    assert (message[1], message[2], message[23], word(sum(message))) == (
        1,
        len(message),
        len(data),
        packet[-2:],
    )
    to, source, transaction, kind, _, _, command_class, pid = struct.unpack_from(">6s6sBBBHBH", message, 3)
    assert kind in (0, 2)
    answer = NACKS[int.from_bytes(data)] if kind else data
    return Response(packet[21] << 8 | packet[23], to, source, transaction, command_class, pid, answer)
