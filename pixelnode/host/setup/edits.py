"""The edits to a host's files that give it the settings a config needs."""

import re
from dataclasses import dataclass
from itertools import count

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.registry import PinRegistry
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice
from pixelnode.host.setup.boot_files import (
    BootConfig,
    boot_folder,
    cmdline_file,
    overlay_folder,
    read_boot_config,
)
from pixelnode.host.setup.boot_pins import config_rivals, with_boot_lines
from pixelnode.host.setup.settings import ANALOGUE_AUDIO, HostSettings, Overlay
from pixelnode.host.setup.wifi import WIFI_FILE, WIFI_LINES
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.system import System

SYSCTL_FILE = "/etc/sysctl.d/90-pixelnode.conf"
MODPROBE_FILE = "/etc/modprobe.d/pixelnode.conf"

_BEGIN, _END = "# BEGIN pixelnode", "# END pixelnode"
# Where a marker has been deleted, the lines that are left count as the user's.
_BLOCK = re.compile(rf"^{_BEGIN}.*\n(?:(?!{_BEGIN}).*\n)*?{_END}.*\n?", re.MULTILINE)
_SECTION = re.compile(r"^[ \t]*(\[.*?\]|include\b)", re.MULTILINE)  # an included file may leave one open
_SETTING = re.compile(r"^[ \t]*([^#\s].*)", re.MULTILINE)
_AUDIO_OFF = f"blacklist {ANALOGUE_AUDIO}"
_BYTES = "latin-1"  # keeps every byte of a file as it is


@dataclass(frozen=True)
class Edit:
    file: str
    settings: tuple[str, ...]  # what the config needs of this file
    old: str | None
    new: str | None  # None for a boot file that this host does not have

    @property
    def pending(self) -> bool:
        return self.new is not None and self.new != (self.old or "")

    @property
    def needs_reboot(self) -> bool:
        """Before the outputs can work."""
        return self.pending and self.file not in (SYSCTL_FILE, WIFI_FILE)


def host_edits(settings: HostSettings, board: Board, system: System) -> list[Edit]:
    folder = boot_folder(system)
    edits = [
        # An overlay goes first, so that config.txt never names one that a full disk kept out.
        *(_overlay(overlay, board, system) for overlay in settings.overlays),
        _config_txt(f"{folder}/config.txt", settings, board, system),
        _cmdline_txt(cmdline_file(system, board), settings, system),
        _blacklist(tuple(f"blacklist {module}" for module in settings.blacklist), system),
        _sysctls(settings.sysctls, system),
        Edit(WIFI_FILE, WIFI_LINES, _read(WIFI_FILE, system), "\n".join([*WIFI_LINES, ""])),
    ]
    return [edit for edit in edits if edit.settings or edit.pending]


def apply_edit(edit: Edit, system: System) -> str | None:
    """Returns the name of the backup, if there was a file. No backup is ever overwritten."""
    assert edit.new is not None
    path, backup, mode = system.path(edit.file), None, 0o644
    try:
        if edit.old is not None:
            mode = path.stat().st_mode & 0o777
            backup = next(name for n in count(1) if not system.exists(name := f"{edit.file}.{n}.bak"))
            write_atomic(system.path(backup), edit.old.encode(_BYTES), mode)
        write_atomic(path, edit.new.encode(_BYTES), mode)
    except OSError as error:
        fix = "run this with sudo, and see that the file system is writable and has room"
        raise PixelnodeError(f"cannot write {path}: {error.strerror}", fix) from None
    return backup


def _read(file: str, system: System) -> str | None:
    try:
        return system.path(file).read_bytes().decode(_BYTES)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise PixelnodeError(f"cannot read {file}: {error.strerror}", "run this with sudo") from None


@dataclass(frozen=True)
class _WithoutBlock(System):
    """The host as its owner has set it up."""

    def text(self, name: str) -> str | None:
        text = super().text(name)
        return text and _without_block(text)


def _without_block(text: str) -> str:
    """Lines that were added below the block stand under its [all], which therefore stays for them."""

    def remains(block: re.Match[str]) -> str:
        above, below = _SECTION.findall(text, 0, block.start()), _SETTING.search(text, block.end())
        if not above or above[-1].lower() == "[all]" or not below or below[1].startswith("[all]"):
            return ""
        return "[all]\r\n" if "\r\n" in text else "[all]\n"

    return _BLOCK.sub(remains, text)


def owners_lines(board: Board, system: System) -> BootConfig | None:
    return read_boot_config(_WithoutBlock(system.root), board)


def lasting_rivals(pins: PinRegistry, board: Board, system: System) -> list[Notice]:
    """The owner's overlays that take what the config needs. No later line can switch an overlay off."""
    found = [
        notice for line, notice in config_rivals(pins, board, _WithoutBlock(system.root)) if not line.undo
    ]
    own = owners_lines(board, system)
    if own and any(held.claim.peripheral == "dpi" for held in pins):
        harm = f"in {boot_folder(system)}/config.txt leaves the displays to the firmware, so DPI stays off"
        legacy = (name for name in own.overlays() if name.startswith("vc4-fkms"))
        found += (Notice(f"dtoverlay={name} {harm}", "remove that line") for name in legacy)
    return found


def _overlay(overlay: Overlay, board: Board, system: System) -> Edit:
    file = f"{overlay_folder(system, board)}{overlay.name}.dtbo"
    boots = system.exists(f"{boot_folder(system)}/config.txt")
    return Edit(file, (overlay.summary,), _read(file, system), overlay.blob.decode(_BYTES) if boots else None)


def _config_txt(file: str, settings: HostSettings, board: Board, system: System) -> Edit:
    """What the user's own lines lack goes into one block at the end, where it has the last word."""
    old, own = _read(file, system), owners_lines(board, system)
    lines = settings.config_lines
    if old is None or own is None:
        return Edit(file, lines, None, None)
    rivals = with_boot_lines(settings.pins, own, board).rivals()
    lines += tuple(rival.undo for rival in rivals if rival.undo and rival.name not in lines)
    needless = _needless(lines, settings, board, system)
    lines = tuple(line for line in lines if line not in needless)
    # A dtparam that follows an overlay is offered to that overlay first, and vc4-kms-v3d has an `audio`.
    lacking = sorted(
        (line for line in lines if not _in_force(line, own)), key=lambda line: line.startswith("dtoverlay")
    )
    if own.overlays() and any(line.startswith("dtparam") for line in lacking):
        lacking.insert(0, "dtoverlay=")  # ends the last overlay's scope
    new, end = _without_block(old), "\r\n" if "\r\n" in old else "\n"
    if lacking:
        block = end.join([f"{_BEGIN} (`pixelnode setup` rewrites this block)", "[all]", *lacking, _END, ""])
        whole = read_boot_config(system, board) or own
        # Other installers append their lines. Moving the block past harmless ones would only cost a reboot.
        if _BLOCK.findall(old) == [block] and all(_in_force(line, whole) for line in lines):
            return Edit(file, lines, old, old)
        new += (end if new and not new.endswith("\n") else "") + block
    return Edit(file, lines, old, new)


def _needless(lines: tuple[str, ...], settings: HostSettings, board: Board, system: System) -> set[str]:
    """The lines whose goal the owner's file reaches without them, whichever of its sections apply.

    Our other lines count too: enable_uart=1 pins a core clock only until we switch it off to free its pins.
    """
    optional = {line for goal in settings.goals for line in goal.lines}
    ours = tuple(line.partition("=")[::2] for line in lines if line not in optional)
    readings = [
        BootConfig(own.lines + ours)
        for doubtful in (False, True)
        if (own := read_boot_config(_WithoutBlock(system.root), board, doubtful))
    ]
    open_goals = [goal for goal in settings.goals if not all(goal.reached(each, system) for each in readings)]
    in_force = {line for line in optional if _in_force(line, readings[0])}
    return optional - in_force - {line for goal in open_goals for line in goal.lines}


def _in_force(line: str, config: BootConfig) -> bool:
    key, _, value = line.partition("=")
    if key == "dtparam":
        name, _, state = value.partition("=")
        return config.switched_on(name) == (state == "on")
    if key == "dtoverlay":
        if "," in value:
            return value in config.values(key)
        if value == "disable-bt" and "miniuart-bt" in config.overlays():  # which frees the UART too
            return True
        # spi1-3cs does for spi1-1cs, but spi0-1cs is asked for in order to free the second chip select.
        if spi := re.match(r"(spi[1-9])-(\d)cs", value):
            return any(re.match(f"{spi[1]}-[{spi[2]}-9]cs", overlay) for overlay in config.overlays())
        return any(overlay.startswith(value) for overlay in config.overlays())
    if key == "gpio":
        pin, _, state = value.partition("=")
        return config.gpio_state(int(pin)) == state
    return config.number(key) == int(value)


def _cmdline_txt(file: str, settings: HostSettings, system: System) -> Edit:
    """The firmware passes on only the first line."""
    words = (*settings.cmdline_words, *(f"no {word}" for word in settings.cmdline_drops))
    old = _read(file, system)
    if old is None:
        return Edit(file, words, None, None)
    first = re.split(r"[\r\n]", old)[0]
    line = first
    if dropped := [word for word in line.split() if word.partition(",")[0] in settings.cmdline_drops]:
        line = " ".join(word for word in line.split() if word not in dropped)
    for key, _, size in (word.partition("=") for word in settings.cmdline_words):
        setting = re.compile(rf"(?:^|\s+){re.escape(key)}=(\S*)")
        present = ["", *setting.findall(line)][-1]
        # A larger value than ours will do. Where we ask for 0, which means off, only 0 will.
        if not (present == size or (present.isdecimal() and int(present) > int(size) > 0)):
            line = f"{setting.sub('', line).strip()} {key}={size}"
    return Edit(file, words, old, line + old[len(first) :])


def _blacklist(lines: tuple[str, ...], system: System) -> Edit:
    old = _read(MODPROBE_FILE, system)
    present = (old or "").splitlines()
    # Once no output needs PWM, the headphone jack comes back.
    wanted = [line for line in present if line != _AUDIO_OFF or line in lines]
    wanted += (line for line in lines if line not in present)
    return Edit(MODPROBE_FILE, lines, old, (old or "") if wanted == present else "\n".join([*wanted, ""]))


def _sysctls(settings: tuple[str, ...], system: System) -> Edit:
    """Each is a ceiling, so one that is already higher is not lowered."""
    old = _read(SYSCTL_FILE, system)
    new = old or ""
    for key, _, size in (setting.partition("=") for setting in settings):
        line = re.compile(rf"^[ \t]*{re.escape(key)}[ \t]*=[ \t]*(\d+).*\n?", re.MULTILINE)
        if int(["0", *line.findall(new)][-1]) < int(size):
            running = system.number(f"/proc/sys/{key.replace('.', '/')}") or 0
            new = "\n".join([*line.sub("", new).splitlines(), f"{key}={max(int(size), running)}", ""])
    return Edit(SYSCTL_FILE, settings, old, new)
