"""Which DMA channels the kernel has handed to its own drivers.

It reserves none for us and hands them out from the lowest up. On a Pi 3 with SPI on, the SD card may get 8.
"""

import re

from pixelnode.host.system import System

# A channel has an interrupt handler for as long as a driver holds it. Some channels share an interrupt.
_CHANNELS_OF_INTERRUPT: dict[tuple[str, int], tuple[int, ...]] = {
    ("ARMCTRL-level", 56): (8,),
    ("ARMCTRL-level", 57): (9,),
    ("ARMCTRL-level", 58): (10,),
    ("ARMCTRL-level", 59): (11, 12, 13, 14),
    ("GICv2", 119): (7, 8),
    ("GICv2", 120): (9, 10),
}
_INTERRUPT = re.compile(r"(ARMCTRL-level|GICv2) +(\d{1,4}) +(?:Edge|Level) +(.*)")


def kernel_dma_channels(system: System) -> set[int]:
    """Those among the ones that we might use, up to the Pi 4. Empty where a container hides them."""
    return {
        channel
        for controller, number, handlers in _INTERRUPT.findall(system.text("/proc/interrupts") or "")
        for channel in _CHANNELS_OF_INTERRUPT.get((controller, int(number)), ())[: handlers.count("DMA IRQ")]
    }
