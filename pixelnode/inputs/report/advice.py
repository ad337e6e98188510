"""Why data that arrives is not shown, and the likely fix.

A hint's text holds no counter and no time, so that it stays the same while its cause lasts.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice

from pixelnode.core.live_protocols import PROTOCOLS
from pixelnode.core.notices import Notice
from pixelnode.formats.packets.fields import read_text
from pixelnode.inputs.ddp.ddp_input import MOST_SENDERS, DdpInput
from pixelnode.inputs.input import Input
from pixelnode.inputs.report.frame_advice import frame_hints, silent_channels, silent_universes
from pixelnode.inputs.report.snapshot import Showing, rival_protocol, standing
from pixelnode.inputs.strays import Stray
from pixelnode.inputs.universes.artnet_input import MOST_MERGED, ArtnetInput
from pixelnode.inputs.universes.source import Source
from pixelnode.inputs.universes.universe import MOST_SOURCES
from pixelnode.inputs.universes.universe_input import UniverseInput

MOST_PER_KIND = 4
_TO_SHOW_IT = "to show it, stop the other sender or rank this one higher in inputs.sources"


def advise(input_: UniverseInput | DdpInput, showing: Showing, now: float) -> list[Notice]:
    input_.settle()
    if isinstance(input_, DdpInput):
        kinds = [_offsets(input_, now), silent_channels(input_, showing), _ddp_rivals(input_)]
        kinds += [_destinations(input_, now)]
    else:
        kinds = [_unpatched(input_, now), silent_universes(input_, showing), _rivals(input_)]
        kinds += [_previews(input_, now), _frozen(input_, now)]
    kinds += [_other_protocols(input_, showing), frame_hints(input_, now)]
    kinds += [each(input_, now) for each in (_unlisted, _over_limit, _malformed, _refused)]
    return [hint for kind in kinds for hint in islice(kind, MOST_PER_KIND)]


def _first_by_address(strays: Iterable[Stray]) -> Iterator[Stray]:
    for _, of_host in groupby(strays, lambda stray: stray.address):
        yield next(of_host)


def _named(source: Source) -> str:
    name = read_text(source.name)
    return f"{source.address} ({name})" if name else source.address


def _unpatched(input_: UniverseInput, now: float) -> Iterator[Notice]:
    strays = input_.strays.of("unpatched", now)
    # No hint for a host that has been corrected: it has started on a patched universe since its last
    # stray packet, and has sent that more than once.
    moved: dict[str, float] = {}
    for source in input_.sources() if strays else ():
        if source.packets > 1:
            moved[source.address] = max(source.joined, moved.get(source.address, source.joined))
    strays = [stray for stray in strays if stray.heard >= moved.get(stray.address, stray.heard)]
    for stray in _first_by_address(strays):
        cause = f"{input_.title} universe {stray.number} from {stray.address} is not patched"
        footprints = (each for assembly in input_.assemblies for each in assembly.target.footprints)
        first = min((number for each in footprints for number in each.universes), default=None)
        start = (first or 0) + input_.offset
        shift = None if first is None else _likely_shift(input_, strays, stray, start)
        if shift is None:
            universe = stray.number - input_.offset
            fix = f"give an output universe: {universe}" if universe >= 0 else "change inputs.artnet.offset"
            yield Notice(cause, f"{fix}, if it is meant for this node")
        elif isinstance(input_, ArtnetInput):
            fix = f"set inputs.artnet.offset: {input_.offset + shift}"
            yield Notice(f"{cause}; outputs start at {start}", fix)
        else:
            fix = f"send from universe {max(start, 1)} on, or give the first output universe: {start + shift}"
            yield Notice(f"{cause}; outputs start at {start}", fix)


def _likely_shift(input_: UniverseInput, strays: list[Stray], lowest: Stray, start: int) -> int | None:
    """How far a sender's numbers are off the outputs'. None if its strays are rather for other nodes."""
    patched = input_.universes
    if patched and all(universe.sources for universe in patched.values()):
        return -1 if (lowest.number, start) == (0, 1) else None  # the usual mistake
    fed = [number for number, universe in patched.items() if universe.has_host(lowest.address)]
    if fed:
        sent = {*fed, *(each.number for each in strays if each.address == lowest.address)}
        for shift in max(fed) - max(patched), min(fed) - min(patched):
            if all(number + shift in sent for number in patched):
                return shift
    return None if fed and lowest.number > start else lowest.number - start


def _rivals(input_: UniverseInput) -> Iterator[Notice]:
    told = set()
    for universe in input_.universes.values():
        if universe.sole and len(universe.sources) == 1:
            continue
        place = f"{input_.title} universe {universe.wire_number}"
        for source in universe.sources.values():
            state, reason = standing(source)
            if state == "outranked" and source.sender not in told and not _stands_by(input_, source):
                told.add(source.sender)
                fix = _TO_SHOW_IT if universe.shown else ""
                yield Notice(f"{place} from {_named(source)} is outranked; {reason}", fix)
        senders = frozenset(source.sender for source in universe.shown)
        merged = len(universe.shown) > 1 and all(won is None for won in universe.shown.values())
        if merged and senders not in told:
            told.add(senders)
            names = " and ".join(sorted(map(_named, universe.shown)))
            cause = f"{place} is merged ({'LTP' if universe.ltp else 'HTP'}) from {names}"
            yield Notice(cause, "if one is a backup, rank them in inputs.sources")


def _stands_by(input_: UniverseInput, source: Source) -> bool:
    """It is a backup that the config knows of, so being outranked is its job."""
    outranked = any(shown.priority > source.priority for shown in source.universe.shown)
    return outranked and input_.ranking.lists(source.address)


def _other_protocols(input_: UniverseInput | DdpInput, showing: Showing) -> Iterator[Notice]:
    if all(holder == input_.name or holder not in PROTOCOLS for holder in showing.values()):
        return
    if isinstance(input_, DdpInput):
        fed = [(lane.owner.address, lane.name) for lane in input_.lanes if lane.owner]
    else:
        universes = input_.universes.values()
        fed = [(source.address, name) for each in universes for source in each.shown for name in each.outputs]
    told = set()
    for address, name in fed:
        if address in told or input_.ranking.lists(address):
            continue
        if reason := rival_protocol(input_, [name], showing):
            told.add(address)
            fix = f"to show it, stop the other sender or set inputs.{showing[name]}.enabled: false"
            yield Notice(f"{input_.title} from {address} is not shown on {name}; {reason}", fix)


def _previews(input_: UniverseInput, now: float) -> Iterator[Notice]:
    for stray in _first_by_address(input_.strays.of("preview", now)):
        if not input_.universes[stray.number].shown:
            cause = f"sACN universe {stray.number} from {stray.address} is preview data, which is never shown"
            yield Notice(cause, "take the desk out of blind or preview mode")


def _frozen(input_: UniverseInput, now: float) -> Iterator[Notice]:
    for gate in input_.gates.values():
        if gate.holding and now - gate.heard > 1:
            cause = f"{input_.title} data is held because the sync packets from {gate.address} have stopped"
            yield Notice(cause, f"check the sender, or set inputs.{input_.name}.sync: false")


def _offsets(input_: DdpInput, now: float) -> Iterator[Notice]:
    for stray in _first_by_address(input_.strays.of("unpatched", now)):
        first, last = input_.channels.start - input_.base, input_.channels.stop - 1 - input_.base
        cause = f"DDP offset {stray.number} from {stray.address} is not patched"
        if input_.channels:
            cause += f"; outputs take offsets {first} to {last}"
        sender = input_.senders.get(stray.address)
        if sender and sender.packets > 1 and sender.joined > stray.heard:
            continue  # it has been put right
        if sender and sender.packets:
            for_others = stray.number > first
        else:
            for_others = all(lane.owner for lane in input_.lanes)
        if for_others:
            yield Notice(cause, "add pixels or an output, if it is meant for this node")
        elif not input_.settings.keep_channel_numbers:
            fix = "set inputs.ddp.keep_channel_numbers: true"
            if stray.number + 1 != input_.first_channel:
                fix += f" and first_channel: {stray.number + 1}"
            yield Notice(cause, fix)
        elif stray.number == 0:
            yield Notice(cause, "set inputs.ddp.keep_channel_numbers: false")
        else:
            fix = f"set first_channel: {stray.number + 1}, or turn off Keep Channel Numbers in the sender"
            yield Notice(cause, fix)


def _ddp_rivals(input_: DdpInput) -> Iterator[Notice]:
    for sender in input_.senders.values():
        if sender.beaten_by and not (sender.is_backup and input_.ranking.lists(sender.address)):
            yield Notice(f"DDP from {sender.address} is outranked by {sender.beaten_by.address}", _TO_SHOW_IT)


def _destinations(input_: DdpInput, now: float) -> Iterator[Notice]:
    for stray in _first_by_address(input_.strays.of("destination", now)):
        yield Notice(
            f"DDP from {stray.address} is for id {stray.number}, not for the display", "send to id 1"
        )


def _unlisted(input_: Input, now: float) -> Iterator[Notice]:
    for stray in input_.strays.of("unlisted", now):
        cause = f"{input_.title} from {stray.address} is ignored because the sender is not listed"
        yield Notice(cause, "add it to inputs.sources, or set inputs.unlisted_sources: accept")


def _over_limit(input_: Input, now: float) -> Iterator[Notice]:
    for stray in _first_by_address(input_.strays.of("over_limit", now)):
        if isinstance(input_, DdpInput):
            cause = f"DDP from {stray.address} is ignored; {MOST_SENDERS} senders is the limit"
        else:
            limit = f"at most {MOST_MERGED} senders are merged, and one after a cancelled merge"
            if not isinstance(input_, ArtnetInput):
                limit = f"{MOST_SOURCES} sources is the limit"
            cause = f"{input_.title} universe {stray.number} from {stray.address} is ignored; {limit}"
        yield Notice(cause, "stop another sender, or rank this one higher in inputs.sources")


def _malformed(input_: Input, now: float) -> Iterator[Notice]:
    for stray in input_.strays.of("malformed", now):
        cause = f"{stray.address} sends malformed packets to the {input_.title} port ({stray.detail})"
        yield Notice(cause, "check that sender's protocol and port, or update it")


def _refused(input_: Input, now: float) -> Iterator[Notice]:
    for stray in input_.strays.of("refused", now):
        if stray.number:
            cause = f"{stray.address} tried to change a universe with ArtAddress"
            yield Notice(cause, "set it in the node's config, or allow this with inputs.artnet.rdm: program")
        else:
            cause = f"ArtAddress from {stray.address} is ignored"
            yield Notice(cause, "set inputs.artnet.remote_programming: true to allow it")
