"""What the packet formats share."""

from pixelnode.core.text import printable


class Malformed(ValueError):
    """Not a packet of this protocol. The message is fixed text, and completes "it is malformed: ..."."""


def read_text(field: bytes) -> str:
    """A NUL-ended name, safe to print whatever its bytes."""
    return printable(field.partition(b"\0")[0].decode(errors="replace"))


def write_text(text: str, size: int) -> bytes:
    """A NUL-ended field of `size` bytes, cut between characters."""
    return text.encode()[: size - 1].decode(errors="ignore").encode().ljust(size, b"\0")
