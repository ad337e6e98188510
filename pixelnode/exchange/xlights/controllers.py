"""xlights_networks.xml: the controllers, and the show channels that each universe carries."""

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property

from pixelnode.core.errors import InputError
from pixelnode.core.feed import LAST_UNIVERSE, SLOTS
from pixelnode.exchange.xlights.document import MOST_NETWORKS, Element, Unreadable

MOST_CONTROLLERS = 2000


@dataclass(frozen=True)
class Network:
    """One universe, or all the channels of a protocol that has none."""

    protocol: str  # in lower case: e131, artnet, ddp, null...
    address: str
    universe: int
    first: int  # show channel
    channels: int
    element: int  # its number in the file, by which old start channels name it
    keeps_channel_numbers: bool = True
    priority: int = 100  # of sACN

    @property
    def is_universe(self) -> bool:
        fits = 0 <= self.universe <= LAST_UNIVERSE and 0 < self.channels <= SLOTS
        return fits and self.protocol in ("e131", "artnet")


@dataclass(eq=False)
class Controller:
    name: str
    first: int  # show channel
    address: str = ""
    vendor: str = ""
    product: str = ""
    variant: str = ""
    active: bool = True
    full_control: bool = False  # xLights uploads every setting, so the defaults below hold
    brightness: float = 100
    gamma: float = 1
    networks: list[Network] = field(default_factory=list)
    bounded: bool = True  # false where it is not known how many channels xLights sends

    @property
    def end(self) -> int:
        """The show channel after its last."""
        return self.networks[-1].first + self.networks[-1].channels if self.networks else self.first

    @property
    def protocol(self) -> str:
        return self.networks[0].protocol if self.networks else ""

    @cached_property
    def has_universes(self) -> bool:
        return bool(self.networks) and all(network.is_universe for network in self.networks)

    def network_index(self, channel: int) -> int:
        """Of the network that carries a show channel. Past the end it is the last one's."""
        return bisect_right(self.networks, channel, key=lambda network: network.first) - 1


def read_controllers(root: Element, file: str) -> list[Controller]:
    """In the file's order. Channels add up through all of them, active or not. Raises InputError."""
    reader = _Reader()
    try:
        reader.read(root)
    except Unreadable as error:
        cause = f"{file}:{reader.line}: this controller cannot be read: {error}"
        raise InputError(cause, "mend it on xLights' Controllers tab and save") from None
    return reader.controllers


class _Reader:
    def __init__(self) -> None:
        self.controllers: list[Controller] = []
        self.line = 0
        self._channel = 1
        self._elements = self._networks = 0

    def read(self, root: Element) -> None:
        legacy: Controller | None = None
        for element in root.children:
            self.line = element.line
            if element.tag == "controller":
                legacy, controller = None, self._controller(element)
                for child in element.all("network"):
                    controller.networks += (n for n in self._expand(child, controller.address) if n.channels)
                self.controllers.append(controller)
            elif element.tag == "network":
                networks = self._expand(element, "")
                if not (legacy and _continues(legacy.networks[-1], networks[0])):
                    name = element.label("Description", "ComPort", "NetworkType") or "controller"
                    legacy = Controller(name, networks[0].first, networks[0].address)
                    legacy.product = element.label("Controller")
                    legacy.active = element.flag("Enabled", True)
                    self.controllers.append(legacy)
                legacy.networks += networks
            if len(self.controllers) > MOST_CONTROLLERS:
                raise Unreadable(f"a show may have {MOST_CONTROLLERS:,} controllers at most")

    def _controller(self, element: Element) -> Controller:
        brightness = element.number("DefaultBrightnessUnderFullControl")
        return Controller(
            name=element.label("Name", "IP") or "controller",
            first=self._channel,
            address=element.label("IP"),
            vendor=element.label("Vendor"),
            product=element.label("Model"),
            variant=element.label("Variant"),
            active=element.text("ActiveState").lower() != "inactive" and element.flag("Active", True),
            full_control=element.flag("FullxLightsControl"),
            brightness=100 if brightness is None else brightness,
            gamma=element.number("DefaultGammaUnderFullControl") or 1,
        )

    def _expand(self, element: Element, address: str) -> list[Network]:
        self.line = element.line
        protocol = element.text("NetworkType").lower().replace(".", "").replace("-", "")
        # A serial output has a real baud rate here, or "n/a".
        numbered = protocol in ("e131", "artnet") or element.text("BaudRate").isdecimal()
        universe = element.whole("BaudRate", default=1) if numbered else -1
        channels = element.whole("MaxChannels", default=0)
        count = element.whole("NumUniverses", default=1) or 1
        self._elements += 1
        self._networks += count
        if self._networks > MOST_NETWORKS:
            raise Unreadable(f"a show may have {MOST_NETWORKS:,} universes at most")
        first, self._channel = self._channel, self._channel + count * channels
        address = element.label("ComPort") or address
        keeps = element.flag("KeepChannelNumbers", True)
        priority = element.whole("Priority", default=100) if protocol == "e131" else 100
        return [
            Network(
                protocol,
                address,
                universe + n,
                first + n * channels,
                channels,
                self._elements,
                keeps,
                priority,
            )
            for n in range(count)
        ]


def _continues(last: Network, following: Network) -> bool:
    """Whether two outputs of a file from before controllers had names go to one device."""
    if not following.is_universe or (last.protocol, last.address) != (following.protocol, following.address):
        return False
    return last.address.upper() != "MULTICAST" or following.universe == last.universe + 1
