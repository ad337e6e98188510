"""RDM (ANSI E1.20) messages as Art-Net carries them: without the start code, which the sum counts."""

from enum import IntEnum
from struct import Struct
from typing import NamedTuple
from unicodedata import normalize

from pixelnode.formats.packets.fields import Malformed

GET, SET = 0x20, 0x30  # command classes; a response's is one more
ROOT_DEVICE, ALL_SUB_DEVICES = 0, 0xFFFF
ALL_DEVICES = b"\xff\xff\xff\xff"  # the device ID of a broadcast
MOST_DATA = 231
LONGEST_TEXT = 32

_START_CODE, _SUB_START_CODE = 0xCC, 0x01
_ACK, _NACK = 0x00, 0x02
_HEADER = Struct(">BB6s6sBBBHBHB")
_ALL_MANUFACTURERS = b"\xff\xff"


class Pid(IntEnum):
    """Parameter IDs. Those from 0x8000 are each manufacturer's own."""

    SUPPORTED_PARAMETERS = 0x0050
    PARAMETER_DESCRIPTION = 0x0051
    DEVICE_INFO = 0x0060
    PRODUCT_DETAIL_ID_LIST = 0x0070
    DEVICE_MODEL_DESCRIPTION = 0x0080
    MANUFACTURER_LABEL = 0x0081
    DEVICE_LABEL = 0x0082
    FACTORY_DEFAULTS = 0x0090
    SOFTWARE_VERSION_LABEL = 0x00C0
    DMX_PERSONALITY = 0x00E0
    DMX_PERSONALITY_DESCRIPTION = 0x00E1
    DMX_START_ADDRESS = 0x00F0
    SLOT_INFO = 0x0120
    SLOT_DESCRIPTION = 0x0121
    DEFAULT_SLOT_VALUE = 0x0122
    IDENTIFY_DEVICE = 0x1000
    START_UNIVERSE = 0x8000


class Reason(IntEnum):
    UNKNOWN_PID = 0
    FORMAT_ERROR = 1
    WRITE_PROTECT = 4
    UNSUPPORTED_COMMAND_CLASS = 5
    DATA_OUT_OF_RANGE = 6
    BUFFER_FULL = 7
    SUB_DEVICE_OUT_OF_RANGE = 9


class Nack(Exception):
    """A responder's refusal of a request."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason.name)
        self.reason = reason


class RdmRequest(NamedTuple):
    destination: bytes  # a UID: two bytes of manufacturer, four of device
    source: bytes
    transaction: int
    sub_device: int
    command_class: int
    pid: int
    data: bytes

    @property
    def broadcast(self) -> bool:
        return self.destination[2:] == ALL_DEVICES

    def is_for(self, uid: bytes) -> bool:
        if self.broadcast:
            return self.destination[:2] in (_ALL_MANUFACTURERS, uid[:2])
        return self.destination == uid


def parse(message: bytes) -> RdmRequest | None:
    """None for a response, and for discovery, which Art-Net does by ArtTodRequest. Raises Malformed.

    Bytes after the checksum are padding.
    """
    if len(message) < _HEADER.size + 2:
        raise Malformed("cut short")
    code, length, to, source, transaction, _, _, sub_device, command_class, pid, size = _HEADER.unpack_from(
        message
    )
    end = _HEADER.size + size
    if code != _SUB_START_CODE:
        raise Malformed("not RDM")
    if length != end + 1:
        raise Malformed("wrong length")
    if len(message) < end + 2:
        raise Malformed("cut short")
    if message[end : end + 2] != _checksum(message[:end]):
        raise Malformed("wrong checksum")
    if command_class not in (GET, SET):
        return None
    return RdmRequest(to, source, transaction, sub_device, command_class, pid, message[_HEADER.size : end])


def response(request: RdmRequest, answer: bytes | Reason) -> bytes:
    """An ACK with this data, or a NACK with this reason."""
    kind, data = (_NACK, answer.to_bytes(2)) if isinstance(answer, Reason) else (_ACK, answer)
    queued_messages = 0
    header = _HEADER.pack(
        _SUB_START_CODE,
        1 + _HEADER.size + len(data),
        request.source,
        request.destination,
        request.transaction,
        kind,
        queued_messages,
        request.sub_device,
        request.command_class + 1,
        request.pid,
        len(data),
    )
    return header + data + _checksum(header + data)


def text(words: str) -> bytes:
    """Desks show ASCII only, so accents are dropped and other characters become `?`."""
    letters = (normalize("NFKD", character)[0] for character in normalize("NFC", words)[:LONGEST_TEXT])
    return "".join(letters).encode("ascii", errors="replace")


def _checksum(message: bytes) -> bytes:
    return (_START_CODE + sum(message)).to_bytes(2)
