"""Whether this host can drive PWM or PCM by DMA."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan
from pixelnode.core.errors import DeviceRefused
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.board import this_board
from pixelnode.host.setup.boot_files import blacklisted, boot_folder, read_boot_config
from pixelnode.host.setup.boot_pins import rival_findings
from pixelnode.host.setup.driver_host import DriverHost
from pixelnode.host.setup.findings import try_opening
from pixelnode.host.setup.settings import ANALOGUE_AUDIO, HostSettings
from pixelnode.host.system import System
from pixelnode.outputs.drivers.dma.channels import kernel_dma_channels
from pixelnode.outputs.drivers.dma.planner import USE_SPI, DmaSetup, unknown_board

_I2S_AUDIO = "snd_soc_bcm2835_i2s"


class DmaHost(DriverHost[DevicePlan]):
    def findings(self, device: DevicePlan, board: Board, system: System) -> Iterator[Notice]:
        return _findings(device, board, system)

    def trial(self, device: DevicePlan, found: Sequence[Notice]) -> Iterator[Notice]:
        from pixelnode.outputs.drivers.dma.ws281x import check_library

        if (board := this_board()) and board.unknown_to_ws281x:
            return  # the findings have said so
        try:
            check_library()
            yield Notice("rpi-ws281x knows this board", severity=Severity.OK)
        except DeviceRefused as error:
            yield Notice(error.cause, error.fix, Severity.ERROR)

    def survey(self, driver: str, board: Board, system: System) -> dict[str, list[Notice]]:
        if driver != "pwm":
            return {}
        absent = Notice("this board has no pwm or pcm driver", severity=Severity.OK)
        found = [analogue_audio_finding(board, system) if board.crystal_hz else absent]
        if hint := unknown_board(board):
            found.append(hint)
        return {driver: found}

    def settings(self, device: DevicePlan, board: Board, other_pins: frozenset[int]) -> HostSettings:
        if device.driver != "pwm":
            return HostSettings()
        return HostSettings(("dtparam=audio=off",), blacklist=(ANALOGUE_AUDIO,))


def _findings(device: DevicePlan, board: Board, system: System) -> Iterator[Notice]:
    driver, setup = device.driver, device.setup
    assert isinstance(setup, DmaSetup)
    if hint := unknown_board(board):
        yield replace(hint, severity=Severity.ERROR)
    if board.crystal_hz != setup.crystal_hz or setup.channel not in board.dma_channels:
        cause = f"the waveform was planned for another board than this {board.title}"
        yield Notice(cause, f"plan it for board {board.name}", Severity.ERROR)
    elif setup.channel in (taken := kernel_dma_channels(system)):
        free = " or ".join(str(channel) for channel in reversed(board.dma_channels) if channel not in taken)
        cause = f"the kernel is using DMA channel {setup.channel}, and sharing it can corrupt the SD card"
        yield Notice(cause, f"set dma to {free}" if free else USE_SPI, Severity.ERROR)
    as_root = (
        f"run as root, which the {driver} driver needs; a container must be privileged, "
        "and the service needs deploy/install.sh run again"
    )
    privileged = "run the container privileged, or use driver: spi"
    # No group lets a user open /dev/mem, so waiting would not help.
    yield try_opening(system, "/dev/mem", privileged, as_root, forbidden=Severity.ERROR)
    yield try_opening(system, "/dev/vcio", privileged, as_root, os.O_RDONLY)
    if driver == "pwm":
        yield analogue_audio_finding(board, system)
    elif not any(
        rival_findings(driver, device.claims, board, system)
    ):  # which name the line that is to blame
        yield _i2s_audio(system)


def analogue_audio_finding(board: Board, system: System) -> Notice:
    config = read_boot_config(system, board)
    at_next_boot = config and config.switched_on("audio") and not blacklisted(system, ANALOGUE_AUDIO)
    # Newer kernels load the module in any case, and audio=off only takes its headphone output away.
    silent = (system.text(f"/sys/module/{ANALOGUE_AUDIO}/parameters/enable_headphones") or "").strip() == "N"
    if not at_next_boot and (silent or ANALOGUE_AUDIO not in system.modules()):
        return Notice("analogue audio is off", severity=Severity.OK)
    return Notice(
        "analogue audio is on, and it shares the PWM hardware: any sound garbles the strips",
        (
            f"change dtparam=audio=on to dtparam=audio=off in {boot_folder(system)}/config.txt, "
            f"put blacklist {ANALOGUE_AUDIO} in /etc/modprobe.d/pixelnode.conf, and reboot; "
            "USB audio still works"
        ),
    )


def _i2s_audio(system: System) -> Notice:
    """A hat's EEPROM can load a sound card with no line in config.txt."""
    if _I2S_AUDIO not in system.modules():
        return Notice("I2S audio is off", severity=Severity.OK)
    return Notice(
        "I2S audio is on, and it shares the PCM hardware: any sound on it garbles the strip",
        (
            f"remove dtparam=i2s=on and any sound card's dtoverlay from {boot_folder(system)}/config.txt, "
            "and reboot; USB audio still works"
        ),
    )


HOST = DmaHost()
