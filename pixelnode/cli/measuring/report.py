"""What a bug report needs to know of the host. Only listed facts go in, so nothing personal can."""

import os
import platform
import re
import struct
from collections.abc import Iterator

from pixelnode.cli.measuring.capacity import FPS, OUTPUTS, PIXELS, pixels_on_one_core
from pixelnode.config.plan.boards import Board
from pixelnode.core.version import __version__
from pixelnode.host.board import model, revision
from pixelnode.host.setup.boot_files import cmdline_file, read_boot_config
from pixelnode.host.system import System

_NUMBER_KEYS = re.compile(
    r"(core|gpu|arm)_freq(_min|_fixed)?|force_turbo|arm_boost|arm_64bit|enable_uart|hdmi_enable_4kp60|gpu_mem"
)
_PARAMETERS = re.compile(r"(spi|audio|i2s|i2c|i2c_arm|uart0)(=\w{1,5})?")
# Other overlays, and other parameters, may hold names and addresses.
_OVERLAYS = re.compile(r"(spi\d|i2[cs]|uart\d|vc4|pwm|w1-gpio|pixelnode)[\w-]*|(disable|miniuart)-bt")
_OVERLAY_PARAMETERS = re.compile(r"rgb\d+|[hv]active=\d+|cma-\d+|\w*pin=\d+|no_miso")
_CMDLINE_WORDS = re.compile(
    r"spidev\.bufsiz=\d+|drm_kms_helper\.fbdev_emulation=\w|video=DPI-1:\w+|isolcpus=[\d,-]+"
)


def host_rows(board: Board, system: System) -> Iterator[tuple[str, str]]:
    """Labels and texts. It takes a few seconds."""
    yield "pixelnode", f"{__version__}, Python {platform.python_version()}, {8 * struct.calcsize('P')}-bit"
    code = revision(system)
    yield "board", (model(system) or "unknown") + (f", revision {code:x}" if code else "")
    named = re.search(r'^PRETTY_NAME="?([^"\n]*)', system.text("/etc/os-release") or "", re.MULTILINE)
    yield "system", named[1] if named else "unknown"
    yield "kernel", f"{platform.release()} {platform.machine()}"
    yield "config.txt", "; ".join(_boot_lines(board, system))
    words = (system.text("/proc/cmdline") or system.text(cmdline_file(system, board)) or "").split()
    yield "cmdline", " ".join(filter(_CMDLINE_WORDS.fullmatch, words)) or "nothing that bears on this"
    load = f"{OUTPUTS} dimmed DPI lanes of {PIXELS} pixels, by sACN over loopback"
    pixels = pixels_on_one_core(board)
    carried = f"about {float(f'{pixels:.2g}'):,.0f} pixels at {FPS} fps" if pixels else "no frame at all"
    yield "CPU", f"one of {os.cpu_count()} cores carries {carried} (from {load})"


def _boot_lines(board: Board, system: System) -> Iterator[str]:
    config = read_boot_config(system, board)
    if config is None:
        yield "cannot be read"
        return
    for key, text in config.lines:
        value = text.partition("#")[0].strip()
        if _NUMBER_KEYS.fullmatch(key):
            yield f"{key}={config.number(key)}"
        elif key == "dtparam":
            yield from (f"dtparam={each}" for each in value.split(",") if _PARAMETERS.fullmatch(each))
        elif key == "dtoverlay" and value:
            name, *parameters = re.split(r"[,:\s]", value)
            shown = [name, *filter(_OVERLAY_PARAMETERS.fullmatch, parameters)]
            yield f"dtoverlay={','.join(shown)}" if _OVERLAYS.fullmatch(name) else "another overlay"


def impersonal(message: str) -> str:
    """An error without the command line of a process that it names."""
    return re.sub(r"process \d+ \(.*\)", "another process", message)
