"""Reads config.txt and cmdline.txt as the Pi's firmware does."""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass

from pixelnode.config.plan.boards import Board
from pixelnode.host.board import model_type
from pixelnode.host.system import System

_DEEPEST_INCLUDE = 3
_MOST_INCLUDES = 16
_LONGEST_LINE = 98  # the firmware ignores the rest
_EARLY_BOOT = 20  # seconds, before anyone can log in
_FAT_STEP = 2  # seconds
_MODEL_FILTER = re.compile(r"pi\d+[w+]?|cm\d[s+]?")
_FILTERS_OF_BOARD = {"zero": {"pi0"}, "zero2": {"pi0", "pi0w", "pi02"}}
_CM0 = 0x1B
_FILTERS_OF_TYPE = {
    0x06: {"cm1"},
    0x0A: {"cm3"},
    0x0C: {"pi0w"},
    0x0D: {"pi3+"},
    0x0E: {"pi3+"},
    0x10: {"pi3+", "cm3+"},
    0x13: {"pi400"},
    0x14: {"cm4"},
    0x15: {"cm4s"},
    0x18: {"cm5"},
    0x19: {"pi500"},
    0x1A: {"cm5"},
}


def boot_folder(system: System) -> str:
    """Since Bookworm, /boot/config.txt is only a note that points to /boot/firmware."""
    if system.read("/boot/firmware/config.txt") is None:
        older = system.text("/boot/config.txt")
        if older is not None and not older.startswith("DO NOT EDIT"):
            return "/boot"
    return "/boot/firmware"


@dataclass(frozen=True)
class BootConfig:
    """The lines of config.txt that apply to this board, in order."""

    lines: tuple[tuple[str, str], ...]

    def text(self, key: str) -> str | None:
        return dict(self.lines).get(key)

    def number(self, key: str) -> int | None:
        return _number(self.text(key) or "")

    def switched_on(self, parameter: str) -> bool:
        """A `dtparam` of the board itself, such as spi or audio. Its name alone means on."""
        on, overlay = False, ""
        for key, value in self.lines:
            if key == "dtoverlay":
                overlay = value
            # The last overlay gets a parameter first, and the display's has an `audio` of its own.
            elif key == "dtparam" and not (parameter == "audio" and overlay.startswith("vc4-kms-v3d")):
                for name, _, state in (s.strip().partition("=") for s in value.partition("#")[0].split(",")):
                    if name == parameter:
                        on = state.lower() in ("", "on", "true", "yes", "y", "1", "okay")
        return on

    def values(self, key: str) -> list[str]:
        """Of a key that may stand many times."""
        return [value.partition("#")[0].strip() for name, value in self.lines if name == key]

    def gpio_state(self, pin: int) -> str | None:
        """What the last `gpio` line that names the pin asks for, as in gpio=5,17-21=op,dh."""
        for pins, _, state in (value.partition("=") for value in reversed(self.values("gpio"))):
            for first, last in re.findall(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", pins):
                if int(first) <= pin <= int(last or first):
                    return state
        return None

    def overlays(self) -> list[str]:
        return [re.split(r"[,:\s]", value)[0] for value in self.values("dtoverlay")]

    def overlays_with_parameters(self) -> list[tuple[str, dict[str, str]]]:
        """An overlay's parameters follow its name, or stand in `dtparam` lines before the next overlay."""
        found: list[tuple[str, dict[str, str]]] = []
        for key, value in self.lines:
            words = value.partition("#")[0].strip()
            if key == "dtoverlay":
                name, words = re.split(r"[,:\s]", f"{words},", maxsplit=1)
                found.append((name, {}))
            if key in ("dtoverlay", "dtparam") and found:
                found[-1][1].update(word.strip().partition("=")[::2] for word in words.split(","))
        return found


def _number(text: str) -> int | None:
    match = re.match(r"0x[0-9a-f]{1,8}|[0-9]{1,9}", text.strip().lower())
    return int(match[0], 16 if "x" in match[0] else 10) if match else None


def read_boot_config(system: System, board: Board, assume_unknown: bool = False) -> BootConfig | None:
    """None if the file cannot be read, as in most containers.

    Some sections depend on what only the firmware saw, such as a pin or a monitor. With `assume_unknown`
    they count, and otherwise they do not.
    """
    folder = boot_folder(system)
    text = system.text(f"{folder}/config.txt")
    if text is None:
        return None
    lines = []
    filters: dict[str, bool] = {}  # one replaces another of its kind, and different kinds combine
    for line in _with_includes(system, folder, text, _DEEPEST_INCLUDE):
        if line.startswith("["):
            kind, holds = _filter(line[1:].partition("]")[0].lower(), board, system)
            filters = {} if kind == "all" else filters | {kind: assume_unknown if holds is None else holds}
        elif all(filters.values()) and "=" in line:
            key, _, value = line[:_LONGEST_LINE].partition("=")
            lines.append((key, value))
    return BootConfig(tuple(lines))


def _filter(condition: str, board: Board, system: System) -> tuple[str, bool | None]:
    """A conditional filter's kind, and whether it holds, if we can tell."""
    if condition in ("all", "none"):
        return condition, condition == "all"
    model = model_type(system)
    if _MODEL_FILTER.fullmatch(condition):
        family = {"cm0", "pi02"} if model == _CM0 else _FILTERS_OF_BOARD.get(board.name, {board.name})
        return "model", condition in family | _FILTERS_OF_TYPE.get(model or 0, set())
    kind, _, value = condition.partition("=")
    if kind == "board-type":
        return "model", None if model is None else _number(value) == model
    if condition.startswith("0x"):
        serial = re.search(r"^Serial\s*:\s*\w*(\w{8})$", system.text("/proc/cpuinfo") or "", re.MULTILINE)
        return "serial", _number(condition) == _number(f"0x{serial[1]}") if serial else None
    return kind, None


def _with_includes(system: System, folder: str, text: str, depth: int) -> Iterator[str]:
    included = 0
    for line in map(str.strip, text.splitlines()):
        if match := re.fullmatch(r"include\s+(\S+)", line):
            included += 1
            if depth and included <= _MOST_INCLUDES:
                yield from _with_includes(
                    system, folder, system.text(f"{folder}/{match[1]}") or "", depth - 1
                )
        elif not line.startswith("#"):
            yield line


def changed_since_boot(system: System) -> bool:
    """A hint only: a Pi has no battery for its clock, and FAT knows no time zone.

    Without a network, the clock resumes some seconds into the boot from the time of the shutdown. An edit
    just before the reboot then dates from those seconds, and one made on another computer from the future.
    """
    booted = re.search(r"^btime (\d+)$", system.text("/proc/stat") or "", re.MULTILINE)
    try:
        changed = system.path(f"{boot_folder(system)}/config.txt").stat().st_mtime
    except OSError:
        return False
    return booted is not None and int(booted[1]) + _EARLY_BOOT < changed <= time.time() + _FAT_STEP


def cmdline_file(system: System, board: Board) -> str:
    """config.txt may give it another name, and another folder."""
    config = read_boot_config(system, board) or BootConfig(())
    folder, name = boot_folder(system), config.text("cmdline") or "cmdline.txt"
    prefixed = f"{folder}/{config.text('os_prefix') or ''}{name}"
    return prefixed if system.exists(prefixed) else f"{folder}/{name}"


def overlay_folder(system: System, board: Board) -> str:
    """The firmware heeds os_prefix for overlays only if it finds a README there."""
    config = read_boot_config(system, board) or BootConfig(())
    folder, name = boot_folder(system), config.text("overlay_prefix") or "overlays/"
    prefixed = f"{folder}/{config.text('os_prefix') or ''}{name}"
    return prefixed if system.exists(f"{prefixed}README") else f"{folder}/{name}"


def bufsiz_at_next_boot(system: System, board: Board) -> int | None:
    """The firmware passes on only the first line of cmdline.txt."""
    line = (system.text(cmdline_file(system, board)) or "").partition("\n")[0]
    sizes = re.findall(r"(?:^|\s)spidev\.bufsiz=(\d{1,10})(?=\s|$)", line)
    return int(sizes[-1]) if sizes else None


def blacklisted(system: System, module: str) -> bool:
    pattern = re.compile(rf"^\s*blacklist\s+{module.replace('_', '[-_]')}\s*$", re.MULTILINE)
    files = system.path("/etc/modprobe.d").glob("*.conf")
    return any(pattern.search(system.text(f"/etc/modprobe.d/{file.name}") or "") for file in files)
