"""Why frames that are shown are not whole, or not all shown. As in `advice`, no hint holds a counter."""

from collections.abc import Iterator, Sequence

from pixelnode.core.notices import Notice
from pixelnode.inputs.ddp.ddp_input import DdpInput
from pixelnode.inputs.frames.layout import bits
from pixelnode.inputs.input import Input
from pixelnode.inputs.report.snapshot import Showing
from pixelnode.inputs.universes.universe_input import UniverseInput

GRACE = 0.3  # beyond the time within which a sender repeats every universe
DDP_KEEP_ALIVE = 1.0  # the protocol names none
MOST_NAMED = 4


def frame_hints(input_: Input, now: float) -> Iterator[Notice]:
    title, incomplete, wait = input_.title, input_.open_frames.incomplete, input_.open_frames.fixed_wait
    if input_.overload.lasts(now):
        fix = "send fewer universes or frames, or stop other programs on this host"
        yield Notice(f"the node is overloaded, and skips {title} frames to keep up", fix)
    if incomplete.lasts("lost", now):
        fix = "use a cable in place of Wi-Fi, and check the switch"
        yield Notice(f"{title} frames go out incomplete because packets are lost", fix)
    if incomplete.lasts("late", now):
        cause = f"{title} frames go out incomplete because some of their packets come late"
        if wait:
            fix = "remove inputs.frame_wait so that the node learns the sender's pace, or raise it"
            yield Notice(f"{cause}, after the frame_wait of {wait * 1000:g}ms", fix)
        else:
            yield Notice(cause, "check the load on the sender and the network, or turn on its sync packets")


def silent_universes(input_: UniverseInput, showing: Showing) -> Iterator[Notice]:
    """Lanes that are shown although part of them is dark or frozen."""
    for assembly in input_.assemblies:
        for lane in bits(assembly.live):
            footprint, universes = assembly.target.footprints[lane], input_.lane_universes(assembly, lane)
            shown = [source for universe in universes for source in universe.shown]
            name = footprint.name
            if footprint.unused or not shown or showing.get(name, input_.name) != input_.name:
                continue
            # Judged by the lane's other universes, so that a sender that stops altogether gives no hint.
            since = max(source.heard for source in shown) - input_.keep_alive - GRACE
            if min(source.joined for source in shown) < since and (
                silent := [each.wire_number for each in universes if each.last_heard < since]
            ):
                cause = f"{name}: {input_.title} {_universes(silent)} silent, so part of it is dark or frozen"
                yield Notice(cause, "compare the sender's universes and their size with `pixelnode check`")


def silent_channels(input_: DdpInput, showing: Showing) -> Iterator[Notice]:
    unused = {f.name for lane in input_.lanes for f in lane.assembly.target.footprints if f.unused}
    for lane in input_.lanes:
        if lane.name in unused or not lane.owner or lane.owner_heard - lane.since < DDP_KEEP_ALIVE + GRACE:
            continue
        if (silent := lane.parts & ~lane.assembly.fed) and showing.get(lane.name, "ddp") == "ddp":
            first = lane.assembly.layout.addresses(silent).start - input_.base
            cause = (
                f"{lane.name}: DDP from {lane.owner.address} leaves out offset {first}, so part of it is dark"
            )
            yield Notice(cause, "compare the sender's channels with `pixelnode check`")


def _universes(numbers: Sequence[int]) -> str:
    if len(numbers) == 1:
        return f"universe {numbers[0]} is"
    named = ", ".join(map(str, numbers[:MOST_NAMED]))
    return f"universes {named}{' and more' * (len(numbers) > MOST_NAMED)} are"
