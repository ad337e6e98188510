"""The verb `setup`. The config comes from the node, so root writes only settings of a known shape.

A config chooses among lines that our code derives. The shapes are a second fence: a line that could name a
kernel, an init or a file is refused, whichever code made it. Access to /dev/mem is never granted here.
"""

import re
from contextlib import suppress
from dataclasses import replace

from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError, InputError
from pixelnode.core.text import quoted
from pixelnode.host.admin import notes
from pixelnode.host.admin.programs import ProgramFailed, run
from pixelnode.host.admin.verbs import Setup
from pixelnode.host.board import this_board
from pixelnode.host.setup.driver_host import host_settings
from pixelnode.host.setup.edits import SYSCTL_FILE, Edit, apply_edit, host_edits, owners_lines
from pixelnode.host.setup.settings import HostSettings
from pixelnode.host.setup.wifi import WIFI_FILE, wifi_interfaces
from pixelnode.host.system import System

MOST_BACKUPS = 20  # of one file, so that requests cannot fill the boot partition

_OVERLAYS = (
    r"spi\d-\dcs(-pi5)?|uart\d(-pi5)?|disable-bt(-pi5)?|miniuart-bt|i2c-rtc"
    r"|vc4-kms-v3d|vc4-kms-dpi-generic|pixelnode[a-z-]*"
)
_CONFIG_LINE = (
    rf"dtoverlay=({_OVERLAYS})(,[a-z0-9_]{{1,20}}(=\d{{1,5}})?){{0,4}}"
    r"|dtparam=(spi|audio|i2s|i2c\w{0,4}|uart0(_console)?|strict_gpiod)=(on|off)"
    r"|(core_freq|core_freq_min|enable_uart|init_uart_clock)=\d{1,9}"
    r"|gpio=[0-9,-]{1,70}=(ip|op)(,(dl|dh|pu|pd|pn|np)){0,2}"
)
_CMDLINE_WORD = r"(spidev\.bufsiz|drm_kms_helper\.fbdev_emulation)=\d{1,9}"


def apply_boot_settings(request: Setup, system: System) -> dict[str, object]:
    board = this_board(system)  # never the config's word for it
    if board is None:
        fix = "set its buses up with this machine's own tools"
        raise InputError("this machine is no Raspberry Pi that pixelnode knows", fix)
    try:
        plan = plan_node(ConfigText(request.config).part(request.node), board)
    except ConfigError as error:
        raise InputError(error.problems[0].cause, error.problems[0].fix) from None
    settings = host_settings(plan, owners_lines(board, system))
    require_known_shapes(settings)
    edits = [edit for edit in host_edits(settings, board, system) if edit.pending]
    if any(edit.needs_reboot or (edit.file == WIFI_FILE and wifi_interfaces(system)) for edit in edits):
        notes.leave(system, notes.REBOOT_DUE)
    for edit in edits:
        write_edit(edit, system)
        if edit.file == SYSCTL_FILE:
            with suppress(ProgramFailed):  # they take effect at the next boot in any case
                run(system, "sysctl", "--quiet", "--load", SYSCTL_FILE)
    return {"changed": [edit.file for edit in edits], "reboot": system.exists(notes.REBOOT_DUE)}


def write_edit(edit: Edit, system: System) -> None:
    has_enough = system.exists(f"{edit.file}.{MOST_BACKUPS}.bak")
    apply_edit(replace(edit, old=None) if has_enough else edit, system)


def require_known_shapes(settings: HostSettings) -> None:
    for shape, values in (
        (_CONFIG_LINE, settings.config_lines),
        (_CMDLINE_WORD, settings.cmdline_words),
        (r"console=(serial|ttyAMA|ttyS)\d+", settings.cmdline_drops),
        (r"snd_bcm2835", settings.blacklist),
        (r"net\.core\.rmem_max=\d{1,10}", settings.sysctls),
        (r"pixelnode[a-z-]*", [overlay.name for overlay in settings.overlays]),
    ):
        for value in values:
            if not re.fullmatch(shape, value, re.ASCII):
                fix = "in a shell, run `sudo pixelnode setup /etc/pixelnode/pixelnode.yaml --apply`"
                raise InputError(f"the root service does not write {quoted(value)}", fix)
