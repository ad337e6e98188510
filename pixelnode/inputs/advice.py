"""Why data that arrives is not shown, and the likely fix.

A hint's text holds no counter and no time, so that it stays the same while its cause lasts.
"""

from collections.abc import Iterator
from itertools import groupby, islice

from pixelnode.hints import Hint
from pixelnode.inputs.artnet_input import MOST_MERGED, ArtnetInput
from pixelnode.inputs.ddp_input import MOST_SENDERS, DdpInput
from pixelnode.inputs.input import Input
from pixelnode.inputs.report import standing
from pixelnode.inputs.source import Source
from pixelnode.inputs.strays import Kind, Stray
from pixelnode.inputs.universe import MOST_SOURCES
from pixelnode.inputs.universe_input import LATE_WINDOW, UniverseInput
from pixelnode.protocols.fields import read_text

MOST_PER_KIND = 4


def advise(input_: UniverseInput | DdpInput, now: float) -> list[Hint]:
    if isinstance(input_, DdpInput):
        kinds = [_offsets(input_), _ddp_rivals(input_), _destinations(input_)]
    else:
        kinds = [_unpatched(input_), _rivals(input_), _previews(input_), _stuck(input_), _frozen(input_, now)]
    kinds += [_unlisted(input_), _over_limit(input_), _malformed(input_), _refused(input_)]
    return [hint for kind in kinds for hint in islice(kind, MOST_PER_KIND)]


def _first_by_address(input_: Input, kind: Kind) -> Iterator[Stray]:
    for _, strays in groupby(input_.strays.of(kind), lambda stray: stray.address):
        yield next(strays)


def _named(source: Source) -> str:
    name = read_text(source.name)
    return f"{source.address} ({name})" if name else source.address


def _unpatched(input_: UniverseInput) -> Iterator[Hint]:
    for stray in _first_by_address(input_, "unpatched"):
        cause = f"{input_.title} universe {stray.number} from {stray.address} is not patched"
        footprints = (each for assembly in input_.frames.assemblies for each in assembly.target.footprints)
        first = min((number for each in footprints for number in each.universes), default=None)
        start = (first or 0) + input_.offset
        shift = None if first is None else _likely_shift(input_, stray, start)
        if shift is None:
            universe = stray.number - input_.offset
            fix = f"give an output universe: {universe}" if universe >= 0 else "change inputs.artnet.offset"
            yield Hint(cause, f"{fix}, if it is meant for this node")
        elif isinstance(input_, ArtnetInput):
            fix = f"set inputs.artnet.offset: {input_.offset + shift}"
            yield Hint(f"{cause}; outputs start at {start}", fix)
        else:
            fix = f"send from universe {max(start, 1)} on, or give the first output universe: {start + shift}"
            yield Hint(f"{cause}; outputs start at {start}", fix)


def _likely_shift(input_: UniverseInput, lowest: Stray, start: int) -> int | None:
    """How far a sender's numbers are off the outputs'. None if its strays are rather for other nodes."""
    patched = input_.universes
    if patched and all(universe.sources for universe in patched.values()):
        return -1 if (lowest.number, start) == (0, 1) else None  # the usual mistake
    fed = [number for number, universe in patched.items() if universe.has_host(lowest.address)]
    if fed:
        sent = {
            *fed,
            *(each.number for each in input_.strays.of("unpatched") if each.address == lowest.address),
        }
        for shift in max(fed) - max(patched), min(fed) - min(patched):
            if all(number + shift in sent for number in patched):
                return shift
    return None if fed and lowest.number > start else lowest.number - start


def _rivals(input_: UniverseInput) -> Iterator[Hint]:
    told = set()
    for universe in input_.universes.values():
        if universe.sole and len(universe.sources) == 1:
            continue
        place = f"{input_.title} universe {universe.wire_number}"
        for source in universe.sources.values():
            state, reason = standing(source)
            if state == "outranked" and source.sender not in told:
                told.add(source.sender)
                fix = "to show it, stop the other sender or rank this one higher in inputs.sources"
                yield Hint(
                    f"{place} from {_named(source)} is outranked; {reason}", fix if universe.shown else ""
                )
        senders = frozenset(source.sender for source in universe.shown)
        merged = len(universe.shown) > 1 and all(won is None for won in universe.shown.values())
        if merged and senders not in told:
            told.add(senders)
            names = " and ".join(sorted(map(_named, universe.shown)))
            cause = f"{place} is merged ({'LTP' if universe.ltp else 'HTP'}) from {names}"
            yield Hint(cause, "if one is a backup, rank them in inputs.sources")


def _previews(input_: UniverseInput) -> Iterator[Hint]:
    for stray in _first_by_address(input_, "preview"):
        if not input_.universes[stray.number].shown:
            cause = f"sACN universe {stray.number} from {stray.address} is preview data, which is never shown"
            yield Hint(cause, "take the desk out of blind or preview mode")


def _stuck(input_: UniverseInput) -> Iterator[Hint]:
    stuck = (each for each in input_.sources() if each.late > LATE_WINDOW * max(each.packets, 1))
    for address in sorted({source.address for source in stuck}):
        cause = f"{input_.title} from {address} is dropped because its sequence number does not rise"
        yield Hint(cause, "make the sender count its packets, for each universe")


def _frozen(input_: UniverseInput, now: float) -> Iterator[Hint]:
    for gate in input_.gates.values():
        if gate.holding and now - gate.heard > 1:
            cause = f"{input_.title} data is held because the sync packets from {gate.address} have stopped"
            yield Hint(cause, f"check the sender, or set inputs.{input_.name}.sync: false")


def _offsets(input_: DdpInput) -> Iterator[Hint]:
    for stray in _first_by_address(input_, "unpatched"):
        first, last = input_.channels.start - input_.base, input_.channels.stop - 1 - input_.base
        cause = f"DDP offset {stray.number} from {stray.address} is not patched"
        if input_.channels:
            cause += f"; outputs take offsets {first} to {last}"
        sender = input_.senders.get(stray.address)
        if sender and sender.packets:
            for_others = stray.number > first
        else:
            for_others = all(display.owner for display in input_.displays)
        if for_others:
            yield Hint(cause, "add pixels or an output, if it is meant for this node")
        elif not input_.settings.keep_channel_numbers:
            fix = "set inputs.ddp.keep_channel_numbers: true"
            if stray.number + 1 != input_.first_channel:
                fix += f" and first_channel: {stray.number + 1}"
            yield Hint(cause, fix)
        elif stray.number == 0:
            yield Hint(cause, "set inputs.ddp.keep_channel_numbers: false")
        else:
            fix = f"set first_channel: {stray.number + 1}, or turn off Keep Channel Numbers in the sender"
            yield Hint(cause, fix)


def _ddp_rivals(input_: DdpInput) -> Iterator[Hint]:
    for sender in input_.senders.values():
        if sender.beaten_by:
            fix = "to show it, stop the other sender or rank this one higher in inputs.sources"
            yield Hint(f"DDP from {sender.address} is outranked by {sender.beaten_by.address}", fix)


def _destinations(input_: DdpInput) -> Iterator[Hint]:
    for stray in _first_by_address(input_, "destination"):
        yield Hint(f"DDP from {stray.address} is for id {stray.number}, not for the display", "send to id 1")


def _unlisted(input_: Input) -> Iterator[Hint]:
    for stray in input_.strays.of("unlisted"):
        cause = f"{input_.title} from {stray.address} is ignored because the sender is not listed"
        yield Hint(cause, "add it to inputs.sources, or set inputs.unlisted_sources: accept")


def _over_limit(input_: Input) -> Iterator[Hint]:
    for stray in _first_by_address(input_, "over_limit"):
        if isinstance(input_, DdpInput):
            cause = f"DDP from {stray.address} is ignored; {MOST_SENDERS} senders is the limit"
        else:
            limit = f"at most {MOST_MERGED} senders are merged, and one after a cancelled merge"
            if not isinstance(input_, ArtnetInput):
                limit = f"{MOST_SOURCES} sources is the limit"
            cause = f"{input_.title} universe {stray.number} from {stray.address} is ignored; {limit}"
        yield Hint(cause, "stop another sender, or rank this one higher in inputs.sources")


def _malformed(input_: Input) -> Iterator[Hint]:
    for stray in input_.strays.of("malformed"):
        cause = f"{stray.address} sends malformed packets to the {input_.title} port ({stray.detail})"
        yield Hint(cause, "check that sender's protocol and port, or update it")


def _refused(input_: Input) -> Iterator[Hint]:
    for stray in input_.strays.of("refused"):
        if stray.number:
            cause = f"{stray.address} tried to change a universe with ArtAddress"
            yield Hint(cause, "set it in the node's config, or allow this with inputs.artnet.rdm: program")
        else:
            cause = f"ArtAddress from {stray.address} is ignored"
            yield Hint(cause, "set inputs.artnet.remote_programming: true to allow it")
