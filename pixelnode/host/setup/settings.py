"""The boot settings and sysctls that a node's devices need. An installer applies them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from pixelnode.config.plan.registry import PinRegistry
from pixelnode.host.setup.boot_files import BootConfig
from pixelnode.host.system import System

RECEIVE_BUFFER_SYSCTL = "net.core.rmem_max"
# The kernel charges a packet for its whole network buffer, and grants a socket twice rmem_max.
_BYTES_A_PACKET = 2304
_FRAMES_BUFFERED = 6
_USUAL_RECEIVE_BUFFER = 8 << 20

ANALOGUE_AUDIO = "snd_bcm2835"  # the kernel module of the headphone jack, which needs the PWM


@dataclass(frozen=True)
class Overlay:
    """A compiled device tree overlay of our own, which a `dtoverlay` line names."""

    name: str
    summary: str
    blob: bytes


@dataclass(frozen=True)
class Goal:
    """What some lines of config.txt are for, where the owner's lines may reach it another way."""

    lines: tuple[str, ...]
    reached: Callable[[BootConfig, System], bool]


@dataclass(frozen=True)
class HostSettings:
    config_lines: tuple[str, ...] = ()  # for the end of config.txt, under [all]
    cmdline_words: tuple[str, ...] = ()  # for the one line of cmdline.txt, as key=number
    blacklist: tuple[str, ...] = ()  # kernel modules
    sysctls: tuple[str, ...] = ()  # as key=value
    overlays: tuple[Overlay, ...] = ()
    goals: tuple[Goal, ...] = field(default=(), compare=False)  # of some of `config_lines`
    pins: PinRegistry = field(default_factory=PinRegistry, compare=False)  # that no other line may take
    cmdline_drops: tuple[str, ...] = ()  # words to take out of cmdline.txt, whatever follows a comma in them

    def plus(self, other: "HostSettings") -> "HostSettings":
        """Of two numbers for one word of the command line, the higher stands."""
        words = sorted(self.cmdline_words + other.cmdline_words, key=lambda word: int(word.partition("=")[2]))
        return HostSettings(
            tuple(dict.fromkeys(self.config_lines + other.config_lines)),
            tuple({word.partition("=")[0]: word for word in words}.values()),
            self.blacklist + other.blacklist,
            self.sysctls + other.sysctls,
            self.overlays + other.overlays,
            self.goals + other.goals,
            self.pins,
            self.cmdline_drops + other.cmdline_drops,
        )


def receive_buffer_need(universes: int) -> int:
    """The least rmem_max at which one frame's packets all fit."""
    return universes * _BYTES_A_PACKET // 2


def receive_buffer_for(universes: int) -> int:
    """With room for several frames, so that a busy moment loses nothing."""
    return max(_USUAL_RECEIVE_BUFFER, _FRAMES_BUFFERED * universes * _BYTES_A_PACKET)
