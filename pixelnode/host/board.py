"""Which board this is."""

import re
from dataclasses import replace

from pixelnode.config.plan.boards import Board, find_board
from pixelnode.host.setup.ws281x_boards import ws281x_knows
from pixelnode.host.system import LIVE, System

_NEW_STYLE = 1 << 23
_BY_PROCESSOR = ("pi1", "pi2", "pi3", "pi4", "pi5")
_BY_TYPE = {0x04: "pi2", 0x09: "zero", 0x0C: "zero", 0x12: "zero2", 0x1B: "zero2"}


def model(system: System = LIVE) -> str:
    """The board's own name, or nothing. Containers hide the device tree, but not /proc/cpuinfo."""
    listed = re.search(r"^Model\s*:\s*(.+)", system.text("/proc/cpuinfo") or "", re.MULTILINE)
    return system.text("/proc/device-tree/model") or (listed[1] if listed else "")


def revision(system: System = LIVE) -> int | None:
    """A Raspberry Pi's revision code."""
    if code := system.read("/proc/device-tree/system/linux,revision"):
        return int.from_bytes(code[:4], "big")
    listed = re.search(r"^Revision\s*:\s*([0-9a-f]+)", system.text("/proc/cpuinfo") or "", re.MULTILINE)
    return int(listed[1], 16) if listed else None


def model_type(system: System = LIVE) -> int | None:
    """The model's number in a new-style revision code."""
    code = revision(system) or 0
    return code >> 4 & 0xFF if code & _NEW_STYLE else None


def this_board(system: System = LIVE) -> Board | None:
    """None on anything but a Raspberry Pi that we know."""
    name, code = model(system), revision(system) or 0
    board = _family(name, code) if "Raspberry Pi" in name else None
    if board and board.crystal_hz and code and not ws281x_knows(code):
        return replace(board, unknown_to_ws281x=f"this board (revision {code:x})")
    return board


def _family(name: str, code: int) -> Board | None:
    if code & _NEW_STYLE:
        processor = code >> 12 & 0xF
        if processor >= len(_BY_PROCESSOR):
            return None
        return find_board(_BY_TYPE.get(code >> 4 & 0xFF, _BY_PROCESSOR[processor]))
    if "Zero" in name:
        return find_board("zero2" if "Zero 2" in name else "zero")
    generation = re.search(r"(?:Pi|Module) (\d)", name)
    number = int(generation[1]) if generation else 1
    return find_board(f"pi{number}") if 1 <= number <= len(_BY_PROCESSOR) else None
