"""What the engine tells about its outputs without a chip. These fields are the JSON of `/api/status`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pixelnode.config.plan.dmx import DmxPlan
from pixelnode.config.plan.forward import ForwardPlan
from pixelnode.core.notices import Notice, Remedy
from pixelnode.outputs.engine.lineup import OutputSlot

_ANSWERS = {"pixels": "Pixels", "dmx": "DMX fixtures"}


@dataclass(frozen=True)
class ForwardStatus:
    name: str
    protocol: str
    address: str | None  # None for multicast
    port: int
    data: str  # dmx or pixels
    show_channel: int
    channels: int
    universes: tuple[int, ...]  # as numbered on the wire
    showing: str  # as for an output. While it is dark, nothing is sent.
    error: str | None  # why the controller may not be getting the frames
    fps: float
    frames: int
    skipped: int


def forward_status(plan: ForwardPlan, place: OutputSlot) -> ForwardStatus:
    entry, writer, tally = plan.entry, place.device.writer, place.device.writer.tallies.of(place.lane)
    trouble = writer.error or next(iter(writer.troubles()), None)
    return ForwardStatus(
        name=plan.output.name,
        protocol=entry.protocol,
        address=entry.address,
        port=plan.port,
        data=entry.carries,
        show_channel=entry.show_channel,
        channels=entry.channels,
        universes=tuple(plan.universes),
        showing=place.output.arbiter.showing,
        error=trouble.cause if trouble else None,
        fps=round(tally.fps, 1),
        frames=tally.frames,
        skipped=tally.skipped,
    )


@dataclass(frozen=True)
class DmxStatus:
    name: str
    kind: str
    device: str | None  # None if it is virtual
    universes: tuple[int, ...]
    show_channel: int
    channels: int
    slot: int  # on the line, of the first channel
    values: tuple[int, ...]  # of its channels, as last sent
    showing: str  # as for an output. While it is dark, the line carries zeros.
    error: str | None  # why the line is down
    failures: int
    fps: float  # new frames in the last second
    frames: int
    packets: int  # on the line, repeats included


def dmx_status(plan: DmxPlan, place: OutputSlot) -> DmxStatus:
    output, writer = plan.output, place.device.writer
    return DmxStatus(
        name=output.name,
        kind=plan.setup.kind,
        device=plan.setup.device if plan.device.kind.wired else None,
        universes=output.footprint.universes,
        show_channel=output.show_span.start + 1,
        channels=output.size,
        slot=plan.setup.slots.start,
        values=tuple(writer.codes(0).tobytes()),
        showing=place.output.arbiter.showing,
        error=writer.error.cause if writer.error else None,
        failures=writer.failures,
        fps=round(writer.tallies.of(0).fps, 1),
        frames=writer.tallies.of(0).frames,
        packets=writer.writes,
    )


def withheld_hints(
    forwards: Iterable[tuple[ForwardPlan, OutputSlot]], dimmed_or_look: bool
) -> Iterator[Notice]:
    """For each target that only the default of `data` keeps a look or a brightness from."""
    for plan, place in forwards:
        name, is_unsaid = plan.output.name, plan.entry.data is None and plan.entry.carries == "dmx"
        if is_unsaid and (dimmed_or_look or place.output.arbiter.policy.brightness < 1):
            yield Notice(
                f"{name} gets no look and no brightness, since its channels may be DMX fixtures",
                "say which they are, with `data: pixels` or `data: dmx`",
                subject="output",
                names=(name,),
                actions=tuple(
                    Remedy(label, "/api/config/forward", {"name": name, "data": data})
                    for data, label in _ANSWERS.items()
                ),
            )
