"""What an output asks of the hardware, and the plan that a driver is opened with."""

from dataclasses import dataclass, field

from pixelnode.config.plan.resources import Kind, Resource
from pixelnode.config.schema.drivers import CHANNEL_DRIVERS, DRIVERS, DriverKind
from pixelnode.core.errors import KeyPath, Problem
from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.chip import Chip
from pixelnode.formats.chips.decoder import Decoded, decode
from pixelnode.formats.chips.framing import Framing
from pixelnode.formats.chips.ticks import Pulse

DriverName = str  # a key of DRIVERS or of CHANNEL_DRIVERS

BOARD_KEY = ("board",)
IDLE_REPEAT = 1.0  # a strip that is plugged in again gets its gain back within this


@dataclass(frozen=True)
class OutputWiring:
    """The hardware keys of one output. None stands for a key that was left out."""

    path: KeyPath = field(compare=False)
    name: str
    chip: Chip
    leds: int  # null pixels included
    driver: DriverName
    device: str | None = None
    gpio: int | None = None
    dma: int | None = None
    allow_unpinned_clock: bool = False

    def problem(self, key: str, cause: str, fix: str, warning: bool = False) -> Problem:
        return Problem((*self.path, key), cause, fix, warning)

    def board_problem(self, key: str, cause: str, fix: str) -> Problem:
        """A mistake on this board that need not be one on another."""
        return Problem((*self.path, key), cause, fix, rests_on=BOARD_KEY)


@dataclass(frozen=True)
class PinChoice:
    """Where an output is plugged in, as the config says it."""

    driver: DriverName = "virtual"
    gpio: int | None = None
    device: str | None = None

    @property
    def wired(self) -> bool:
        """False for the virtual driver, which has no pin."""
        return DRIVERS[self.driver].wired

    def wire(self, name: str, chip: Chip, leds: int) -> OutputWiring:
        return OutputWiring((), name, chip, leds, self.driver, self.device, self.gpio)


@dataclass(frozen=True)
class LanePlan:
    """One output on its pin."""

    name: str
    framing: Framing
    pin: str  # for people
    max_fps: float
    gpio: int | None = None
    line_gap: tuple[int, float] | None = None  # after so many bits, the pin stays low for so many ns more

    @property
    def chip(self) -> Chip:
        return self.framing.chip

    @property
    def leds(self) -> int:
        return self.framing.leds

    def timing(self) -> tuple[Pulse, ...]:
        """Every width on the wire against the datasheet. Empty for a clocked chip."""
        framing, timing = self.framing, self.chip.timing
        if framing.plan is None or timing is None:
            return ()
        reset = Pulse("reset", framing.tail * 8 * framing.tick_ns, timing.reset_ns, float("inf"))
        return (*framing.plan.pulses(timing), reset)

    def decode(self, ticks: Bytes | bytes) -> Decoded:
        return decode(self.framing, ticks)


@dataclass(frozen=True)
class Mode:
    """A display mode. Each blanking is front porch, sync and back porch: in pixels, and in lines."""

    khz: int
    width: int
    line_blanking: tuple[int, int, int]
    height: int
    frame_blanking: tuple[int, int, int]

    @property
    def ticks(self) -> int:
        """The ticks of the pixel clock in one refresh."""
        return (self.width + sum(self.line_blanking)) * (self.height + sum(self.frame_blanking))

    @property
    def seconds(self) -> float:
        return self.ticks / self.khz / 1000


@dataclass(frozen=True)
class DpiSetup:
    mode: Mode
    crystal_hz: int  # that the clock is divided from; 0 for a PLL
    jitter_ns: float  # how far that division may move an edge


@dataclass(frozen=True)
class ChannelLane:
    """One run of channels on a device without chips."""

    name: str
    pin: str  # for people
    max_fps: float
    gpio: int | None = None


@dataclass(frozen=True)
class ChannelDevice:
    """A device that sends channels, and its lanes. While two plans are equal, an open driver serves both."""

    key: str
    driver: DriverName
    lanes: tuple[ChannelLane | LanePlan, ...]
    setup: object = None  # the driver's own, a frozen dataclass
    blocking: bool = True  # its driver waits for a wire, so it needs a thread
    claims: frozenset[Resource] = frozenset()
    repeat: float = IDLE_REPEAT  # seconds after which an unchanged frame is sent again

    @property
    def kind(self) -> DriverKind:
        return DRIVERS.get(self.driver) or CHANNEL_DRIVERS[self.driver]

    @property
    def gpios(self) -> frozenset[int]:
        """Every pin that it takes, whether or not a strip is on it."""
        return frozenset(resource.number for resource in self.claims if resource.kind is Kind.GPIO)

    def excludes(self, other: "ChannelDevice") -> bool:
        """Whether the two cannot be open at once."""
        return self.key == other.key or not self.claims.isdisjoint(other.claims)

    @property
    def max_fps(self) -> float:
        return min(lane.max_fps for lane in self.lanes)


@dataclass(frozen=True)
class DevicePlan(ChannelDevice):
    """A peripheral with strips on its pins, so each lane has a chip and a waveform."""

    lanes: tuple[LanePlan, ...]
