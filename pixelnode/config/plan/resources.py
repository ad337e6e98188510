"""The parts of a board that only one device can have at a time."""

from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    """The values are how a resource reads in a message."""

    GPIO = "GPIO {}"
    SPI_BUS = "SPI{}"
    PWM_CHANNEL = "PWM channel {}"
    PCM = "PCM"
    DMA_CHANNEL = "DMA channel {}"
    DISPLAY = "the display interface"


@dataclass(frozen=True)
class Resource:
    kind: Kind
    number: int = 0

    def __str__(self) -> str:
        return self.kind.value.format(self.number)


def gpio(number: int) -> Resource:
    return Resource(Kind.GPIO, number)


@dataclass(frozen=True)
class Claim:
    """One resource that a claimant takes, and what to say if another has it."""

    resource: Resource
    key: str = ""  # the claimant's key that chose it
    fix: str = ""
    note: str = ""
    role: str = ""  # for a pin that the kernel takes along, though nothing is wired to it: "MISO of SPI0"
    strict: bool = False  # the claimant cannot work even where the other only takes the pin along
    peripheral: str = ""  # the kernel's device that has the pin, such as "spi0"; empty if there is none
