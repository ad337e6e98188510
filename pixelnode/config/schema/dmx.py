"""The `dmx` section: DMX512 lines, for moving heads, dimmers and relays."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from pixelnode.config.schema.outputs import Channel, ShowChannel, Universe
from pixelnode.config.schema.quantities import whole
from pixelnode.config.schema.scalars import Name, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.core.errors import Mistake
from pixelnode.core.feed import SLOTS
from pixelnode.core.text import printable, quoted

DmxKind = Literal["uart", "open-dmx", "pro", "virtual"]

HEADER_UART, HEADER_GPIO = "/dev/ttyAMA0", 14
_USB_FIX = "give the adapter's path, as `ls /dev/serial/by-id/*` lists it"


def _device(value: object) -> str:
    text = scalar(value)
    if not text.startswith("/") or len(text) > 255 or printable(text) != text:
        raise Mistake(f"{quoted(text)} is not the path of a serial port", _USB_FIX)
    if text in ("/dev/serial0", "/dev/serial1"):
        cause = f"{text} may be Bluetooth's port, the debug socket, or a UART with an unsteady rate"
        raise Mistake(cause, f"remove device, which gives {HEADER_UART}")
    return text


class DmxPort(Section):
    """One line. Its address is given as an output's is, and by default follows the outputs."""

    name: Name | None = None
    kind: Annotated[DmxKind, choice("uart", "open-dmx", "pro", "virtual")]
    device: Annotated[str, BeforeValidator(_device)] | None = None
    gpio: Annotated[int, whole(0, 27)] = HEADER_GPIO
    port: Annotated[int, whole(1, 256)] | None = None  # the serial port's number in xLights

    universe: Universe | None = None
    channel: Channel | None = None
    universe_size: Channel | None = None
    show_channel: ShowChannel | None = None
    channels: Channel = SLOTS
    slot: Channel = 1  # on the line, of the first channel

    fps: Annotated[int, whole(2, 44)] = 40
    on_loss: Annotated[Literal["hold", "blackout"], choice("hold", "blackout")] | None = None

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        if self.kind in ("open-dmx", "pro") and not self.device:
            raise Mistake("device is missing", _USB_FIX, "device")
        if self.kind != "uart" and "gpio" in self.model_fields_set:
            raise Mistake(f"kind {self.kind} takes no gpio", "remove it, or use kind: uart", "gpio")
        if self.gpio != HEADER_GPIO and not self.device:
            cause = f"the device of the UART on GPIO {self.gpio} varies with the kernel"
            raise Mistake(cause, "add it, as in device: /dev/ttyAMA2; `ls /dev/ttyAMA*` lists them", "device")
        if (last := self.slot - 1 + self.channels) > SLOTS:
            cause = f"these channels end at slot {last}, and a line has {SLOTS}"
            raise Mistake(cause, "lower channels or slot", "channels")
        return self
