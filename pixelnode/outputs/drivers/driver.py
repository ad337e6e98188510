"""What the engine needs of a device."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from pixelnode.core.feed import Bytes
from pixelnode.core.notices import Notice


class Driver(ABC):
    """Turns codes into its own format, and sends them. Only one thread at a time may use it.

    A frame is presented, the driver becomes ready for the next, and `latch_delay` later the chips show it.
    """

    warnings: tuple[Notice, ...] = ()
    held_low: frozenset[int] = frozenset()  # lanes whose strips have no power, and must get no waveform
    latch_delay = 0.0  # seconds; above 0 where the next frame can be drawn while this one is going out

    def hold_low(self, lanes: frozenset[int]) -> None:
        """From the next `present` on."""
        self.held_low = lanes

    def note_idle(self, idle: Iterable[bool]) -> None:  # noqa: B027
        """For each lane of the next `present`, whether nothing has it. A strip still needs its black."""

    @abstractmethod
    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        """Start a frame: for each lane, its bytes in wire order and its gain. Raises DeviceError."""

    def rest(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        """In place of `present` while nothing has any lane. A strip still needs these black codes."""
        self.present(codes, gains)

    def troubles(self) -> tuple[Notice, ...]:
        """What goes wrong now without stopping the device. Any thread may ask."""
        return ()

    @abstractmethod
    def wait_ready(self) -> None:
        """Return when the next frame may be presented. Raises DeviceError."""

    def read_back(self, lane: int) -> Bytes | None:
        """The codes that a lane's last waveform decodes to, from a driver that keeps it for that."""
        return None

    @abstractmethod
    def close(self) -> None:
        """Let the last frame latch, and give the device up. A second call does nothing."""
