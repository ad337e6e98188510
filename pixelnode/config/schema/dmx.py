"""The `dmx` section: DMX512 lines, for moving heads, dimmers and relays."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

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

    name: Name | None = Field(
        default=None, description="What the page calls it. By default dmx-1, dmx-2 and so on."
    )
    kind: Annotated[DmxKind, choice("uart", "open-dmx", "pro", "virtual")] = Field(
        description="uart is a hat's socket, open-dmx and pro are USB adapters, and virtual has no line."
    )
    device: Annotated[str, BeforeValidator(_device)] | None = Field(
        default=None,
        description="The serial port. For an adapter, its path in /dev/serial/by-id/ outlasts replugging.",
    )
    gpio: Annotated[int, whole(0, 27)] = Field(
        default=HEADER_GPIO,
        title="GPIO",
        description="The pin on which the UART sends. Any but 14 needs a device.",
    )
    port: Annotated[int, whole(1, 256)] | None = Field(
        default=None,
        title="xLights port",
        description="The serial port's number in xLights, which then moves or removes this line.",
    )

    universe: Universe | None = Field(
        default=None, description="The sACN universe that it takes. By default it follows the outputs."
    )
    channel: Channel | None = Field(
        default=None, title="First channel", description="Its first channel in that universe."
    )
    universe_size: Channel | None = Field(
        default=None, description="The last channel used in every universe."
    )
    show_channel: ShowChannel | None = Field(
        default=None,
        description="Its first channel for DDP and sequences. By default it follows the outputs.",
    )
    channels: Channel = Field(default=SLOTS, description="How many channels it sends.")
    slot: Channel = Field(
        default=1, title="First slot", description="The slot on the line that its first channel goes to."
    )

    fps: Annotated[int, whole(2, 44)] = Field(
        default=40, title="Frames a second", description="Lower it for a fixture that cannot keep up."
    )
    on_loss: Annotated[Literal["hold", "blackout"], choice("hold", "blackout")] | None = Field(
        default=None,
        title="When data stops",
        description="By default as the node, whose fade, pattern or look means blackout here.",
    )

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
