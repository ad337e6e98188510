"""A DMX512 packet, and the message that hands one to an Enttec DMX USB Pro."""

BAUD = 250_000
SLOT_TIME = 11 / BAUD  # a start bit, eight bits and two stop bits
# The standard asks for 92 and 12 µs at least. A late thread only lengthens them, which is allowed.
BREAK, MARK = 200e-6, 20e-6
FEWEST_SLOTS = 24  # so that two breaks are the standard's 1,204 µs apart

_START_CODE = b"\0"
_PRO_SEND, _PRO_END = b"\x7e\x06", b"\xe7"


def packet(values: bytes, first_slot: int) -> bytes:
    """The start code and the slots. Those before `first_slot`, which counts from 1, are 0."""
    return _START_CODE + (bytes(first_slot - 1) + values).ljust(FEWEST_SLOTS, b"\0")


def pro_message(packet: bytes) -> bytes:
    return _PRO_SEND + len(packet).to_bytes(2, "little") + packet + _PRO_END
