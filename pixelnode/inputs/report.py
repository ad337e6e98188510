"""Builds the status of the inputs."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import inf
from uuid import UUID

from pixelnode.inputs.ddp_input import DdpInput, DdpSender
from pixelnode.inputs.input import Input
from pixelnode.inputs.source import Source, Tally
from pixelnode.inputs.status import ProtocolStatus, SourceState, SourceStatus, UniverseStatus, UnpatchedStatus
from pixelnode.inputs.universe_input import UniverseInput
from pixelnode.protocols.fields import read_text


def protocol_status(
    input_: UniverseInput | DdpInput,
    now: float,
    *,
    enabled: bool,
    port: int,
    drops: int,
    buffer: int,
    groups: int,
) -> ProtocolStatus:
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
        enabled=enabled,
        port=port,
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
    )


def universe_statuses(input_: UniverseInput | DdpInput, now: float) -> Iterator[UniverseStatus]:
    """Packets and reloads may come between one and the next."""
    if isinstance(input_, DdpInput):
        yield from _ddp_status(input_, now)
        return
    for universe in list(input_.universes.values()):
        live = list(universe.sources.values())
        if live or universe.departed or universe.past.malformed:
            listed = live or ([universe.departed] if universe.departed else [])
            sources = tuple(_source_status(source, now) for source in listed)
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
        for stray in input_.strays.of("unpatched")
    ]


def standing(source: Source) -> tuple[SourceState, str]:
    """A source's state, and why it is not shown."""
    universe = source.universe
    if universe.sources.get(source.key) is not source:
        return "lost", "it has stopped sending"
    if source in universe.shown:
        return "merged" if len(universe.shown) > 1 else "live", ""
    if source.levels is None:
        return "waiting", "it has sent no levels yet" if source.held is None else "no sync packet yet"
    if source.doubtful:
        return "waiting", "it fell silent together with the source that was shown"
    winner = max(universe.shown, key=lambda shown: shown.priority, default=None)
    if source.waiting and not (winner and winner.priority > source.priority and not winner.priorities):
        return "waiting", "it has just joined, and may yet send per-address priorities"
    if winner is None:
        return "outranked", "its per-address priorities are all 0"
    if source.priorities is not None or winner.priorities is not None:
        return "outranked", f"{winner.address} has higher per-address priorities"
    return "outranked", f"{winner.address} has priority {winner.priority}"


def _age(heard: float, now: float) -> float | None:
    return None if heard == -inf else round(max(now - heard, 0), 3)


def _source_status(source: Source, now: float) -> SourceStatus:
    state, reason = standing(source)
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


def _ddp_status(input_: DdpInput, now: float) -> list[UniverseStatus]:
    live = [sender for sender in input_.senders.values() if sender.packets]
    if not live and not input_.past.packets:
        return []
    owners = {display.owner for display in input_.displays}
    sources = tuple(_sender_status(sender, sender in owners, now) for sender in live)
    footprints = (each for display in input_.displays for each in display.assembly.target.footprints)
    outputs = tuple(footprint.name for footprint in footprints if footprint.show_spans)
    return [_summed(input_, (None, None), outputs, sources, "none", input_.past, live, now)]


def _sender_status(sender: DdpSender, winning: bool, now: float) -> SourceStatus:
    reason = ""
    if not winning:
        rival = sender.beaten_by
        reason = "another sender has taken over"
        if rival:
            advantage = f"has priority {rival.priority}" if rival.priority > sender.priority else "came first"
            reason = f"{rival.address} {advantage}"
    return SourceStatus(
        address=sender.address,
        name="",
        cid="",
        priority=sender.priority,
        per_address_priority=False,
        state="live" if winning else "outranked",
        winning=winning,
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
