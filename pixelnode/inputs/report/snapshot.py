"""Builds the status of the inputs."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from math import inf
from uuid import UUID

from pixelnode.core.live_protocols import PROTOCOLS
from pixelnode.formats.packets.fields import read_text
from pixelnode.inputs.ddp.ddp_input import DdpInput
from pixelnode.inputs.ddp.ddp_sender import DdpSender
from pixelnode.inputs.input import Input
from pixelnode.inputs.report.status import (
    IncompleteStatus,
    ProtocolStatus,
    SourceState,
    SourceStatus,
    UniverseStatus,
    UnpatchedStatus,
)
from pixelnode.inputs.tally import Tally
from pixelnode.inputs.universes.source import Presence, Source
from pixelnode.inputs.universes.universe_input import UniverseInput

Showing = Mapping[str, str]  # the protocol that has each output, or else what does, by the output's name


def protocol_status(
    input_: UniverseInput | DdpInput,
    now: float,
    *,
    drops: int,
    buffer: int,
    groups: int,
) -> ProtocolStatus:
    input_.settle()
    if isinstance(input_, DdpInput):
        senders = [sender for sender in input_.senders.values() if sender.packets]
        tallies: list[Tally] = [input_.past, *senders]
        count, synchronised = len(senders), any(sender.pushes for sender in senders)
    else:
        sources = list(input_.sources())
        tallies = [*sources, *(universe.past for universe in input_.universes.values())]
        count, synchronised = len({source.sender for source in sources}), any(each.gate for each in sources)
    tally = input_.tally
    return ProtocolStatus(
        protocol=input_.name,
        enabled=input_.settings.enabled,
        port=input_.settings.port,
        packets=tally.packets,
        rate=round(tally.rate, 1),
        malformed=tally.malformed,
        lost=tally.lost,
        late=tally.late,
        kernel_drops=drops,
        unpatched=input_.unpatched,
        ignored=input_.ignored,
        sync_packets=input_.sync_packets,
        synchronised=synchronised,
        sources=count,
        age=_age(max((each.heard for each in tallies), default=-inf), now),
        receive_buffer=buffer,
        groups=groups,
        skipped=input_.skipped,
        overloaded=input_.overload.lasts(now),
        incomplete=tuple(IncompleteStatus(*each) for each in input_.open_frames.incomplete.counts.items()),
    )


def universe_statuses(
    input_: UniverseInput | DdpInput, showing: Showing, now: float
) -> Iterator[UniverseStatus]:
    """Packets and reloads may come between one and the next."""
    input_.settle()
    if isinstance(input_, DdpInput):
        yield from _ddp_status(input_, showing, now)
        return
    for universe in list(input_.universes.values()):
        live = list(universe.sources.values())
        if live or universe.departed or universe.past.malformed:
            listed = live or ([universe.departed] if universe.departed else [])
            rival = rival_protocol(input_, universe.outputs, showing)
            sources = tuple(_source_status(source, rival, now) for source in listed)
            numbers, merge = (universe.number, universe.wire_number), "ltp" if universe.ltp else "htp"
            yield _summed(input_, numbers, universe.outputs, sources, merge, universe.past, live, now)


def unpatched_statuses(input_: Input, now: float) -> list[UnpatchedStatus]:
    ddp = isinstance(input_, DdpInput)
    return [
        UnpatchedStatus(
            input_.name,
            None if ddp else stray.number,
            stray.number if ddp else None,
            stray.address,
            stray.packets,
            _age(stray.heard, now) or 0.0,
        )
        for stray in input_.strays.of("unpatched", now)
    ]


def rival_protocol(input_: Input, outputs: Iterable[str], showing: Showing) -> str:
    """Why data for these outputs is not shown, if other protocols have them all. Otherwise empty."""
    holders = {name: showing.get(name) for name in outputs}
    if not holders or any(holder == input_.name or holder not in PROTOCOLS for holder in holders.values()):
        return ""
    name, holder = next(iter(holders.items()))
    return f"{PROTOCOLS[str(holder)].title} came first, and keeps {name} until it stops"


def standing(source: Source) -> tuple[SourceState, str]:
    """A source's state among those of its universe, and why it is not shown."""
    universe = source.universe
    if source.presence is Presence.LOST:
        return "lost", "it has stopped sending"
    if source in universe.shown:
        return "merged" if len(universe.shown) > 1 else "live", ""
    if source.levels is None:
        return "waiting", "it has sent no levels yet" if source.held is None else "no sync packet yet"
    if not source.online:
        return "waiting", "it fell silent together with the source that was shown"
    winner = max(universe.shown, key=lambda shown: shown.priority, default=None)
    if source.sampling and not (winner and winner.priority > source.priority and not winner.priorities):
        return "waiting", "it has just joined, and may yet send per-address priorities"
    if winner is None:
        return "outranked", "its per-address priorities are all 0"
    if source.priorities is not None or winner.priorities is not None:
        return "outranked", f"{winner.address} has higher per-address priorities"
    return "outranked", f"{winner.address} has priority {winner.priority}"


def _age(heard: float, now: float) -> float | None:
    return None if heard == -inf else round(max(now - heard, 0), 3)


def _source_status(source: Source, rival: str, now: float) -> SourceStatus:
    state, reason = standing(source)
    if rival and not reason:
        state, reason = "outranked", rival
    return SourceStatus(
        address=source.address,
        name=read_text(source.name),
        cid=_cid(source.cid),
        priority=source.priority,
        per_address_priority=source.priorities is not None,
        state=state,
        winning=state in ("live", "merged"),
        reason=reason,
        slots=len(source.levels or b""),
        rate=0.0 if state == "lost" else round(source.rate, 1),
        packets=source.packets,
        lost=source.lost,
        late=source.late,
        malformed=source.malformed,
        age=_age(source.heard, now) or 0.0,
    )


@lru_cache(maxsize=64)
def _cid(cid: bytes) -> str:
    return str(UUID(bytes=cid)) if cid else ""


def _ddp_status(input_: DdpInput, showing: Showing, now: float) -> list[UniverseStatus]:
    live = [sender for sender in input_.senders.values() if sender.packets]
    if not live and not input_.past.packets:
        return []
    sources = tuple(_sender_status(sender, ddp_standing(input_, sender, showing), now) for sender in live)
    outputs = tuple(lane.name for lane in input_.lanes)
    return [_summed(input_, (None, None), outputs, sources, "none", input_.past, live, now)]


def ddp_standing(input_: DdpInput, sender: DdpSender, showing: Showing) -> str:
    """Why a sender is not shown, or nothing."""
    if owned := [lane.name for lane in input_.lanes if lane.owner is sender]:
        return rival_protocol(input_, owned, showing)
    if rival := sender.beaten_by:
        advantage = f"has priority {rival.priority}" if rival.priority > sender.priority else "came first"
        return f"{rival.address} {advantage}"
    return "another sender has taken over"


def _sender_status(sender: DdpSender, reason: str, now: float) -> SourceStatus:
    return SourceStatus(
        address=sender.address,
        name="",
        cid="",
        priority=sender.priority,
        per_address_priority=False,
        state="outranked" if reason else "live",
        winning=not reason,
        reason=reason,
        slots=sender.size,
        rate=round(sender.rate, 1),
        packets=sender.packets,
        lost=sender.lost,
        late=sender.late,
        malformed=sender.malformed,
        age=_age(sender.heard, now) or 0.0,
    )


def _summed(
    input_: Input,
    numbers: tuple[int | None, int | None],
    outputs: tuple[str, ...],
    sources: tuple[SourceStatus, ...],
    merge: str,
    past: Tally,
    live: Iterable[Tally],
    now: float,
) -> UniverseStatus:
    total = Tally()
    for tally in past, *live:
        total.absorb(tally)
    return UniverseStatus(
        input_.name,
        *numbers,
        outputs=outputs,
        sources=sources,
        merge=merge,
        rate=round(sum(source.rate for source in sources), 1),
        packets=total.packets,
        lost=total.lost,
        late=total.late,
        malformed=total.malformed,
        age=_age(total.heard, now),
    )
